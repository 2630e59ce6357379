"""A tournament among any number of agents."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from sparring.agents.agent import Agent
from sparring.arrays import Ints
from sparring.errors import InputError
from sparring.games import Game, Positions
from sparring.games.notation import Notation
from sparring.judge.matches import play_out, seatings
from sparring.judge.openings import choose_openings
from sparring.judge.results import MOST_SEATS
from sparring.judge.saved_arena import ArenaGame, SavedArena, distinct_names, saving
from sparring.judge.standings import Standings
from sparring.search.settings import MOST_SIMULATIONS

USUAL_GAMES = 100
MOST_GAMES = 500_000
"""In one tournament. All are kept in memory."""

BATCH = 512
"""Games played side by side, so that a network sees many positions at once."""

LONGEST_MOVE = 86_400
"""Seconds."""


def arena(
    agents: Sequence[Agent],
    *,
    games: int | None = None,
    openings: int | str | Path | None = None,
    sims: int | None = None,
    move_seconds: float | None = None,
    seed: int = 0,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Standings:
    """Play every pairing, each opening from every seat.

    With three or more seats, a pairing is each set of agents that fills the table; if there are
    too few for that, each two.

    Args:
        agents: of one game. They are left open.
        games: in each pairing, rounded up to whole rounds. By default 100, or as many as it
            takes to play each opening of `"all"` or of a file.
        openings: a number of random moves; `"all"` for every first move; or a positions file.
            By default a few random moves, where the game needs them.
        sims: simulations a move for every agent that searches, in place of its own.
        move_seconds: likewise, a time.
        out: where to save the games, also if the tournament is interrupted.
        overwrite: whether `out` may replace a file.
        progress: called after each batch with the games played and the games in all.
    """
    game = _shared_game(agents)
    _check_limits(games, sims, move_seconds)
    agents = [agent.limited(sims=sims, seconds=move_seconds) for agent in agents]
    rng = np.random.default_rng(seed)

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

    played: list[ArenaGame] = []
    record = SavedArena(game.spec, distinct_names([agent.name for agent in agents]), played)
    with saving(record, out, overwrite=overwrite):
        for table in itertools.combinations(range(len(agents)), at_table):
            for batch in _play_pairing(agents, table, book, rounds, rng):
                played += batch
                if progress:
                    progress(len(played), total)
    return Standings.of(game, record, a_round, notes)


def _play_pairing(
    agents: Sequence[Agent],
    table: Sequence[int],
    book: Positions,
    rounds: int,
    rng: np.random.Generator,
) -> Iterator[list[ArenaGame]]:
    """One pairing's games, a batch at a time. The games of a round are adjacent."""
    players = book.game.players
    a_round = len(seatings(table, players))
    batched = all(agents[player].batched for player in table)
    step = max(1, BATCH // a_round) if batched else 1
    orders = _seating_orders(table)
    for first in range(0, rounds, step):
        numbers = np.arange(first, min(rounds, first + step))
        starts = book[numbers % len(book)]
        starts.play_chance(rng)  # A round's games share their deal, which takes out much luck.
        positions = starts[np.arange(len(starts)).repeat(a_round)]
        seats = np.vstack([seatings(next(orders), players) for _ in numbers])
        if batched:
            yield _play(agents, seats, positions, rng)
        else:
            yield from (_play(agents, seats[[n]], positions[n], rng) for n in range(a_round))


def _seating_orders(table: Sequence[int]) -> Iterator[Sequence[int]]:
    """Rotating never changes who follows whom, so rounds go through every order at the table."""
    while True:
        for others in itertools.permutations(table[1:]):
            yield (table[0], *others)


def _play(
    agents: Sequence[Agent], seats: Ints, positions: Positions, rng: np.random.Generator
) -> list[ArenaGame]:
    imposed = positions.lengths.tolist()
    forfeits = play_out(agents, seats, positions, rng)
    return [
        ArenaGame(
            seats=seats[row].tolist(),
            moves=tuple(moves),
            opening=imposed[row],
            returns=tuple(float(str(value)) for value in positions.returns[row]),  # 0.1 stays 0.1.
            forfeit=forfeits.get(row),
        )
        for row, moves in enumerate(Notation(positions.game).histories(positions))
    ]


def _shared_game(agents: Sequence[Agent]) -> Game:
    if len(agents) < 2:
        raise InputError("An arena needs two or more agents. The same one may be named twice.")
    first, game = agents[0], agents[0].game
    for agent in agents:
        if agent.game.spec != game.spec:
            raise InputError(
                f"{agent.name} plays {agent.game.spec}, but {first.name} plays {game.spec}. "
                "Use one game."
            )
    if not 2 <= game.players <= MOST_SEATS:
        raise InputError(
            f"An arena seats 2 to {MOST_SEATS} players, and {game.spec} has {game.players}. "
            "Grade each agent with 'sparring eval'."
        )
    return game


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
