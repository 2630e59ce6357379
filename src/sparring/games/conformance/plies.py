"""What random play hands to the checks: a batch at one ply, and the moves between two plies."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.games.conformance.probe import Probe
from sparring.games.game import FINISHED


@dataclass(frozen=True, eq=False)
class Ply:
    """B games after the same number of moves."""

    length: int

    games: Ints
    """[B] their numbers in the `Log`."""

    states: Ints
    players: Ints
    masks: Floats

    views: Floats
    """[B, P, observation size] what each seat sees."""

    @classmethod
    def look(cls, probe: Probe, length: int, games: Ints, states: Ints, players: Ints) -> Self:
        masks = probe.legal(states, players != FINISHED)
        return cls(length, games, states, players, masks, probe.observe(states))

    def __getitem__(self, rows: Bools) -> Self:
        if rows.all():
            return self
        columns: list[Array] = [self.games, self.states, self.players, self.masks, self.views]
        return type(self)(self.length, *(column[rows] for column in columns))

    def seen_by(self, seats: Ints) -> Floats:
        """[B, observation size]; seat 0 stands in for `CHANCE` and `FINISHED`."""
        return self.views[np.arange(len(seats)), np.maximum(seats, 0)]


@dataclass(frozen=True, eq=False)
class Move:
    """A move in each of B games."""

    before: Ply
    actions: Ints
    rewards: Floats
    after: Ply

    def effects(self) -> Floats:
        """[B, P + 1] the rewards and who moves next, with seats counted from the mover's.

        Chance has no seat to count from: its rewards are sorted, and any next seat counts as 0.
        """
        movers, seats = self.before.players, self.rewards.shape[1]
        order = (movers[:, None] + np.arange(seats)) % seats
        rewards = np.take_along_axis(self.rewards, order, axis=1)
        rewards[movers < 0] = np.sort(rewards[movers < 0], axis=1)
        following = self.after.players
        following = np.where(following < 0, following, (following - movers) % seats * (movers >= 0))
        return np.column_stack([rewards, following]).astype(np.float32)


class Watcher(Protocol):
    """A check that follows random play and writes its findings to the `Log`."""

    def begin(self, ply: Ply) -> None:
        """A new batch starts."""

    def follow(self, move: Move) -> None:
        """Each game of the batch that was not over has moved."""

    def conclude(self) -> None:
        """All batches are played."""
