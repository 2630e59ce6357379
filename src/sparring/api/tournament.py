"""A tournament among any number of agents."""

import contextlib
import hashlib
import itertools
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sparring.agents import Agent
from sparring.agents.specs import LONGEST_MOVE, refuse_both_limits
from sparring.base.errors import InputError
from sparring.base.paths import expanded
from sparring.games import Game
from sparring.games.user.sources import inputs_of
from sparring.judge.arena.journal import Journal, note_beside
from sparring.judge.arena.matches import seatings
from sparring.judge.arena.openings import choose_openings
from sparring.judge.arena.pairings import Schedule
from sparring.judge.arena.saved_arena import SavedArena
from sparring.judge.arena.sprt import Sprt
from sparring.judge.arena.standings import Standings, UnsavedError
from sparring.records.arena_file import MOST_SEATS, ArenaGame
from sparring.search.settings import MOST_SIMULATIONS
from sparring.store.loading import AgentLike, Loader
from sparring.text.outputs import refuse_input
from sparring.workers.cluster import cluster_of
from sparring.workers.matches import Entrants, Limit

USUAL_GAMES = 100
MOST_GAMES = 500_000
"""In one tournament. All are kept in memory."""

SPRT_OPENINGS = 2000
"""Random openings for a sequential test. A longer one goes through them again."""

Batches = Iterator[list[ArenaGame]]

log = logging.getLogger("sparring")


def arena(
    agents: Sequence[AgentLike],
    game: Game | str | None = None,
    *,
    games: int | None = None,
    openings: int | str | Path | None = None,
    gauntlet: bool = False,
    sprt: tuple[float, float] | None = None,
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
    too few for that, each two. Runs whose games differ only in what the players observe can meet.

    Args:
        agents: two or more, as `load_agent` takes them.
        game: needed where no agent knows its game.
        games: in each pairing, rounded up to whole rounds. By default 100, or as many as it
            takes to play each opening of `"all"` or of a file.
        openings: a number of random moves; `"all"` for every first move; or a positions file.
            By default a few random moves, where the game needs them.
        gauntlet: the first agent plays each of the others, who do not play each other.
        sprt: `(ELO0, ELO1)`. Two agents play until a sequential test accepts one of these as the
            first one's lead, or else to the end of `games`.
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
    if sprt is not None and len(agents) != 2:
        raise InputError(f"A sequential test is between two agents, not {len(agents)}. Name two.")
    test = None if sprt is None else Sprt(*sprt)
    _check_limits(games, sims, move_seconds)
    out = None if out is None else expanded(out)
    cluster = cluster_of(workers, ray_address)
    entrants = Entrants(cluster, agents, game) if cluster else None
    loaded = entrants.agents if entrants else Loader().agents(agents, game, threads, translate=True)
    players = [agent.limited(sims=sims, seconds=move_seconds) for agent in loaded]
    named_game, game = game, players[0].game
    if not 2 <= game.players <= MOST_SEATS:
        raise InputError(
            f"An arena seats 2 to {MOST_SEATS} players, and {game.spec} has {game.players}. "
            "Grade each agent with 'sparring eval'."
        )
    named = [agent.name if isinstance(agent, Agent) else agent for agent in agents]
    for path in (out, note_beside(out)) if out else ():
        refuse_input(path, [*named, named_game, openings, *inputs_of(game)])

    schedule, notes = _schedule(players, games, openings, seed, gauntlet, may_stop=bool(test))
    total, plan = schedule.total, _plan(schedule, (sims, move_seconds), gauntlet, test)
    journal = Journal(SavedArena.empty(players, seed), plan, total)
    with contextlib.ExitStack() as opened:
        for given, agent in zip(agents, loaded, strict=True):
            if not isinstance(given, Agent):  # The caller's own stay open.
                opened.enter_context(agent)
        opened.enter_context(journal.kept_in(out, overwrite=overwrite))
        if journal.games or journal.snapshot:
            of = "" if test else f" of {total:,}"
            log.warning(f"Going on with {out}, after {len(journal.games):,}{of} games.")
        if entrants and (first := len(journal.games)) < total:
            batches = opened.enter_context(entrants.playing(schedule, (sims, move_seconds), first))
        else:
            batches = _play(schedule, journal)
        for finished in (
            _until_decided(batches, test, journal, schedule.a_round) if test else batches
        ):
            journal.finished(finished)
            if progress:
                progress(len(journal.games), total)
    standings = Standings.of(game, journal.record, schedule.a_round, notes, test)
    if schedule.is_timed:
        standings = replace(standings, move_seconds=schedule.stopwatch.means())
    if journal.failure:
        raise UnsavedError(str(journal.failure), standings)
    return standings


def _schedule(
    players: Sequence[Agent],
    games: int | None,
    openings: int | str | Path | None,
    seed: int,
    gauntlet: bool,
    *,
    may_stop: bool,
) -> tuple[Schedule, list[str]]:
    """Who plays what, and notes on where that departs from what was asked."""
    game, size, rng = players[0].game, len(players), np.random.default_rng(seed)
    at_table = game.players if size >= game.players and not gauntlet else 2
    a_round = len(seatings(range(at_table), game.players))
    endless = may_stop and games is None
    rounds = MOST_GAMES // a_round if endless else -(-(games or USUAL_GAMES) // a_round)
    wanted = min(rounds, SPRT_OPENINGS) if may_stop else rounds
    book, listed = choose_openings(game, openings, wanted, rng)
    if listed and games is None and not endless:
        rounds = len(book)
    pairings = size - 1 if gauntlet else math.comb(size, at_table)
    if (total := pairings * rounds * a_round) > MOST_GAMES:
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
    if listed and may_stop:  # The first few must stand for them all.
        book = book[rng.permutation(len(book))]
    # The first agent's pairings come first.
    tables = list(itertools.islice(itertools.combinations(range(size), at_table), pairings))
    return Schedule(players, tables, book, rounds, seed, may_stop=may_stop), notes


def _until_decided(batches: Batches, test: Sprt, journal: Journal, a_round: int) -> Batches:
    """The batches, up to the very round that decides the test."""
    test.take(journal.games, a_round)
    while test.accepted is None and (batch := next(batches, None)):
        yield test.take(batch, a_round)
    journal.end_here()


def _play(schedule: Schedule, journal: Journal) -> Batches:
    """The games that the journal lacks, in order, a batch at a time."""
    schedule.prepare()
    for numbers in schedule.batches(first=len(journal.games)):
        batch = schedule.begin(numbers)
        if journal.snapshot:
            batch.restore(journal.snapshot)
        while not batch.finished:
            batch.move()
            journal.moved(batch)
        yield batch.games()


def _plan(schedule: Schedule, limit: Limit, gauntlet: bool, test: Sprt | None) -> dict[str, str]:
    """All that decides the games, by the name that a refusal gives it."""
    game, agents, (sims, move_seconds) = schedule.book.game, schedule.agents, limit
    parts = {
        **({"pairings": "gauntlet"} if gauntlet else {}),
        **({"sequential test": (float(test.elo0), float(test.elo1))} if test else {}),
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
    refuse_both_limits(sims, move_seconds)
    if sims is not None and not 1 <= sims <= MOST_SIMULATIONS:
        raise InputError(f"A move cannot have {sims} simulations. Give 1 to {MOST_SIMULATIONS:,}.")
    if move_seconds is not None and not 0 < move_seconds <= LONGEST_MOVE:
        raise InputError(
            f"A move cannot take {move_seconds:g} seconds. Give over 0, up to {LONGEST_MOVE:,}."
        )
