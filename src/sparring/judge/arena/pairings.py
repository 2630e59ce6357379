"""An arena's games, numbered pairing by pairing, and played a batch at a time.

A batch has its own random numbers, so it plays the same whatever was played before it.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel, NonNegativeInt

from sparring.agents.agent import Agent
from sparring.base.arrays import Ints
from sparring.games import Positions
from sparring.games.notation import Notation
from sparring.judge.arena.matches import Stopwatch, end_by_forfeit, play_move, seatings
from sparring.records.arena_file import ArenaGame, Forfeit

BATCH = 512
"""Games played side by side, so that a network sees many positions at once."""

FIRST_BATCH = 16
"""Games, in a match that may stop early. Later batches add a quarter to those played."""


class Snapshot(BaseModel, frozen=True):
    """A batch between two moves."""

    first: NonNegativeInt
    actions: list[list[NonNegativeInt]]
    forfeits: dict[NonNegativeInt, Forfeit]
    random_state: dict[str, Any]


@dataclass(eq=False)
class Schedule:
    """Who plays which opening from which seat. The games of a round are adjacent."""

    agents: Sequence[Agent]
    tables: Sequence[Sequence[int]]
    """The pairings, as indices into `agents`."""

    book: Positions
    rounds: int
    seed: int

    may_stop: bool = False
    """Whether a sequential test may end it early. Its batches then start small."""

    def __post_init__(self) -> None:
        self.a_round = len(seatings(self.tables[0], self.book.game.players))
        self.a_pairing = self.rounds * self.a_round
        self.total = len(self.tables) * self.a_pairing
        self.stopwatch = Stopwatch(len(self.agents))

    @property
    def is_timed(self) -> bool:
        """Whether any agent's play depends on a clock, ours or its own."""
        return any(not agent.batched or "seconds=" in agent.name for agent in self.agents)

    def prepare(self) -> None:
        """Where time counts, keep compiling and starting up off the stopwatch."""
        for agent in self.agents if self.is_timed else ():
            agent.prepare()

    def batches(self, first: int = 0, size: int = BATCH) -> Iterator[range]:
        """The games from number `first` on: whole rounds, or one game if an agent needs it."""
        while first < self.total:
            pairing, within = divmod(first, self.a_pairing)
            batched = all(self.agents[player].batched for player in self.tables[pairing])
            most = min(size, max(FIRST_BATCH, first // 4)) if self.may_stop else size
            count = max(1, most // self.a_round) * self.a_round if batched else 1
            yield (numbers := range(first, first + min(count, self.a_pairing - within)))
            first = numbers.stop

    def begin(self, numbers: range) -> "Batch":
        """One of `batches`, with its openings played."""
        pairing, within = divmod(numbers.start, self.a_pairing)
        first, skipped = divmod(within, self.a_round)
        rounds = np.arange(first, -(-(within + len(numbers)) // self.a_round))
        starts = self.book[rounds % len(self.book)]
        # A round's games share their deal, which takes out much luck.
        starts.play_chance(np.random.default_rng([self.seed, 1, numbers.start - skipped]))
        orders = itertools.islice(_seating_orders(self.tables[pairing]), first, rounds[-1] + 1)
        seats = np.vstack([seatings(order, starts.game.players) for order in orders])
        rows = skipped + np.arange(len(numbers))
        rng = np.random.default_rng([self.seed, 2, numbers.start])
        positions = starts[rows // self.a_round]
        return Batch(self.agents, numbers.start, seats[rows], positions, rng, self.stopwatch)


@dataclass(eq=False)
class Batch:
    """Games in progress, of which the first has the number `first`."""

    agents: Sequence[Agent]
    first: int
    seats: Ints
    positions: Positions
    rng: np.random.Generator
    stopwatch: Stopwatch

    def __post_init__(self) -> None:
        self._imposed, self._forfeits = self.positions.lengths.tolist(), dict[int, Forfeit]()

    @property
    def finished(self) -> bool:
        return bool(self.positions.finished.all())

    def move(self) -> None:
        """One move in each game that goes on."""
        self._forfeits |= play_move(
            self.agents, self.seats, self.positions, self.rng, stopwatch=self.stopwatch
        )

    def games(self) -> list[ArenaGame]:
        """The games as they are saved, once all are finished."""
        positions = self.positions
        return [
            ArenaGame(
                seats=self.seats[row].tolist(),
                moves=tuple(moves),
                opening=self._imposed[row],
                returns=tuple(float(str(got)) for got in positions.returns[row]),  # 0.1 stays 0.1.
                forfeit=self._forfeits.get(row),
            )
            for row, moves in enumerate(Notation(positions.game).histories(positions))
        ]

    def snapshot(self) -> Snapshot:
        return Snapshot(
            first=self.first,
            actions=[self.positions.history(row) for row in range(len(self.positions))],
            forfeits=dict(self._forfeits),
            random_state=dict(self.rng.bit_generator.state),
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from a snapshot, if it is of these games. If not, they stay at their start."""
        rng, openings = np.random.default_rng(0), self.snapshot().actions
        try:
            lines = zip(snapshot.actions, openings, strict=True)
            if snapshot.first != self.first or any(a[: len(b)] != b for a, b in lines):
                return
            rng.bit_generator.state = snapshot.random_state
            positions = Positions.from_actions(self.positions.game, snapshot.actions)
            if (positions.players[~positions.finished] < 0).any():  # Chance has always moved.
                return
            forfeits = {
                row: end_by_forfeit(positions, row, forfeit.reason)
                for row, forfeit in snapshot.forfeits.items()
            }
        except (ValueError, LookupError, TypeError, OverflowError):
            return
        self.positions, self.rng, self._forfeits = positions, rng, forfeits


def _seating_orders(table: Sequence[int]) -> Iterator[Sequence[int]]:
    """Rotating never changes who follows whom, so rounds go through every order at the table."""
    while True:
        for others in itertools.permutations(table[1:]):
            yield (table[0], *others)
