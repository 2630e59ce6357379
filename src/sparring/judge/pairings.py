"""The games of one pairing in an arena."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from sparring.agents.agent import Agent
from sparring.arena_file import ArenaGame
from sparring.arrays import Ints
from sparring.games import Positions
from sparring.games.notation import Notation
from sparring.judge.matches import play_out, seatings

BATCH = 512
"""Games played side by side, so that a network sees many positions at once."""


def play_pairing(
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
