"""A tournament among any number of agents."""

import contextlib
import hashlib
import itertools
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from sparring.agents import Agent
from sparring.base.errors import InputError
from sparring.base.paths import expanded
from sparring.games import Game
from sparring.games.user.sources import inputs_of
from sparring.judge.arena.journal import Journal, note_beside
from sparring.judge.arena.matches import seatings
from sparring.judge.arena.openings import choose_openings
from sparring.judge.arena.pairings import Schedule
from sparring.judge.arena.saved_arena import SavedArena
from sparring.judge.arena.standings import Standings, UnsavedError
from sparring.records.arena_file import MOST_SEATS, ArenaGame
from sparring.search.settings import MOST_SIMULATIONS
from sparring.store.loading import AgentLike, load_agents
from sparring.text.outputs import refuse_input
from sparring.workers.cluster import cluster_of
from sparring.workers.matches import Entrants

USUAL_GAMES = 100
MOST_GAMES = 500_000
"""In one tournament. All are kept in memory."""

LONGEST_MOVE = 86_400
"""Seconds."""

log = logging.getLogger("sparring")


def arena(
    agents: Sequence[AgentLike],
    game: Game | str | None = None,
    *,
    games: int | None = None,
    openings: int | str | Path | None = None,
    sims: int | None = None,
    move_seconds: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    workers: int | None = None,
    ray_address: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Standings:
    """Play every pairing, each opening from every seat.

    With three or more seats, a pairing is each set of agents that fills the table; if there are
    too few for that, each two.

    Args:
        agents: two or more, as `load_agent` takes them.
        game: needed where no agent knows its game.
        games: in each pairing, rounded up to whole rounds. By default 100, or as many as it
            takes to play each opening of `"all"` or of a file.
        openings: a number of random moves; `"all"` for every first move; or a positions file.
            By default a few random moves, where the game needs them.
        sims: simulations a move for every agent that searches, in place of its own.
        move_seconds: the same limit, as a time.
        workers: processes that play on Ray, each with one thread. Give the agents by name.
        ray_address: `HOST:PORT` of a cluster to put them on; by default, a local Ray is started.
        out: where to save the games as they end. The same tournament, unfinished there, goes on.
        overwrite: whether `out` may replace a file.
        progress: called after each batch with the games played and the games in all.

    If the disk fills up, play goes on, and the error raised at the end has the `standings`.
    """
    if isinstance(agents, str) or len(agents) < 2:
        raise InputError("An arena needs two or more agents. The same one may be named twice.")
    _check_limits(games, sims, move_seconds)
    out = None if out is None else expanded(out)
    cluster = cluster_of(workers, ray_address)
    entrants = Entrants(cluster, agents, game) if cluster else None
    loaded = entrants.agents if entrants else load_agents(agents, game, threads=threads)
    players = [agent.limited(sims=sims, seconds=move_seconds) for agent in loaded]
    named_game, game, rng = game, players[0].game, np.random.default_rng(seed)
    if not 2 <= game.players <= MOST_SEATS:
        raise InputError(
            f"An arena seats 2 to {MOST_SEATS} players, and {game.spec} has {game.players}. "
            "Grade each agent with 'sparring eval'."
        )
    named = [agent.name if isinstance(agent, Agent) else agent for agent in agents]
    for path in (out, note_beside(out)) if out else ():
        refuse_input(path, [*named, named_game, openings, *inputs_of(game)])

    at_table = game.players if len(agents) >= game.players else 2
    a_round = len(seatings(range(at_table), game.players))
    rounds = -(-(games or USUAL_GAMES) // a_round)
    book, listed = choose_openings(game, openings, rounds, rng)
    if listed and games is None:
        rounds = len(book)
    total = math.comb(len(agents), at_table) * rounds * a_round
    if total > MOST_GAMES:
        raise InputError(
            f"That makes {total:,} games; the limit is {MOST_GAMES:,}. "
            "Give fewer agents or games, and combine several arenas with 'sparring rate'."
        )
    notes = []
    if games not in (None, rounds * a_round):
        notes.append(
            f"A pairing has {rounds * a_round:,} games, not {games:,}, "
            "so that every opening is played from every seat."
        )
    if listed and rounds < len(book):
        notes.append(f"Only {rounds:,} of the {len(book):,} openings are played, chosen at random.")
        book = book[np.sort(rng.choice(len(book), rounds, replace=False))]

    tables = list(itertools.combinations(range(len(agents)), at_table))
    schedule = Schedule(players, tables, book, rounds, seed)
    journal = Journal(SavedArena.empty(players, seed), _plan(schedule, sims, move_seconds), total)
    with contextlib.ExitStack() as opened:
        for agent in loaded:
            if agent not in agents:  # The caller's own stay open.
                opened.enter_context(agent)
        opened.enter_context(journal.kept_in(out, overwrite=overwrite))
        if journal.games or journal.snapshot:
            log.warning(f"Going on with {out}, after {len(journal.games):,} of {total:,} games.")
        if entrants and (first := len(journal.games)) < total:
            batches = opened.enter_context(entrants.playing(schedule, (sims, move_seconds), first))
        else:
            batches = _play(schedule, journal)
        for finished in batches:
            journal.finished(finished)
            if progress:
                progress(len(journal.games), total)
    standings = Standings.of(game, journal.record, a_round, notes)
    if journal.failure:
        raise UnsavedError(str(journal.failure), standings)
    return standings


def _play(schedule: Schedule, journal: Journal) -> Iterator[list[ArenaGame]]:
    """The games that the journal lacks, in order, a batch at a time."""
    for numbers in schedule.batches(first=len(journal.games)):
        batch = schedule.begin(numbers)
        if journal.snapshot:
            batch.restore(journal.snapshot)
        while not batch.finished:
            batch.move()
            journal.moved(batch)
        yield batch.games()


def _plan(schedule: Schedule, sims: int | None, move_seconds: float | None) -> dict[str, str]:
    """All that decides the games, by the name that a refusal gives it."""
    game, agents = schedule.book.game, schedule.agents
    parts = {
        "game": (game.spec, game.version, game.source and game.source.sha256),
        "limit a move": (sims, move_seconds and float(move_seconds)),
        "agents": [agent.name for agent in agents],
        "agents' weights": [agent.revision for agent in agents],
        "number of games": schedule.total,
        "seed": schedule.seed,
        "openings": [schedule.book.history(row) for row in range(len(schedule.book))],
    }
    return {name: hashlib.sha256(ascii(part).encode()).hexdigest() for name, part in parts.items()}


def _check_limits(games: int | None, sims: int | None, move_seconds: float | None) -> None:
    if games is not None and games < 1:
        raise InputError(f"A pairing cannot have {games} games. Give 1 or more.")
    if sims is not None and move_seconds is not None:
        raise InputError("A move is limited by simulations or by time, not both. Give one.")
    if sims is not None and not 1 <= sims <= MOST_SIMULATIONS:
        raise InputError(f"A move cannot have {sims} simulations. Give 1 to {MOST_SIMULATIONS:,}.")
    if move_seconds is not None and not 0 < move_seconds <= LONGEST_MOVE:
        raise InputError(
            f"A move cannot take {move_seconds:g} seconds. Give over 0, up to {LONGEST_MOVE:,}."
        )
