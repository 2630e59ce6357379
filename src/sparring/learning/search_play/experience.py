"""What a policy and a value are learned from: a replay buffer, or recorded games."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.games import Game
from sparring.native import allocating


class BatchIndex(NamedTuple):
    """Which B positions of some experience make a batch."""

    places: Ints
    """[B] where each is in the experience."""

    symmetry: Ints
    """[B] the symmetry under which each is seen; 0 is none."""

    def at(self, rows: Ints | slice) -> "BatchIndex":
        return BatchIndex(self.places[rows], self.symmetry[rows])


@dataclass(frozen=True, eq=False)
class Samples:
    """B positions, and the targets for their policies and values."""

    observations: Floats
    """[B, observation size]"""

    legal: Bools
    """[B, A]"""

    policy: Floats
    """[B, A]"""

    values: Floats
    """[B, P] relative to the mover. Zeros where not `valued`."""

    movers: Ints
    """[B]"""

    valued: Bools
    """[B] False in a game with no result."""


class Neighbours(NamedTuple):
    """For each of B positions, another of its game, under the same symmetry."""

    observations: Floats
    """[B, observation size]"""

    movers: Ints
    """[B]"""

    rewards: Floats
    """[B, P] by seat: the discounted sum from the earlier of the two to the later."""

    targets: Floats
    """[B, P] by seat: the other's value target."""


class Experience(Protocol):
    """Decisions, each on a path: a stretch of one game with no random or imposed move in it."""

    discount: float
    """What its value targets take off a reward for each decision until it comes."""

    def samples(self, index: BatchIndex) -> Samples: ...

    def reach(self, index: BatchIndex, earlier: int, later: int) -> tuple[Ints, Ints]:
        """[B] how many decisions each path has before its position and after, up to the limits."""

    def neighbours(self, index: BatchIndex, offsets: Ints) -> Neighbours:
        """The positions `offsets` [B] decisions later, or earlier if negative, within `reach`."""


class Symmetries:
    """A game's symmetries, the identity first, for whole batches."""

    def __init__(self, game: Game) -> None:
        others, entries = game.symmetries(), math.prod(game.observation_shape)
        self.entries = np.array([np.arange(entries), *(s.observation for s in others)], np.uint32)
        """[symmetries, observation size] where each entry of an observation goes."""
        self.actions = np.array([np.arange(game.actions), *(s.actions for s in others)], np.uint32)
        """[symmetries, A] what each action becomes."""

    def draw(self, places: Ints, rng: np.random.Generator, *, symmetries: bool) -> BatchIndex:
        """The places, each under a random symmetry or under none."""
        count = len(self.actions) if symmetries else 1
        return BatchIndex(places, rng.integers(0, count, len(places)))

    def of_observations(self, observations: Array, symmetry: Ints) -> Floats:
        return _rearranged(observations, self.entries, symmetry)

    def of_actions(self, numbers: Array, symmetry: Ints) -> Floats:
        """`numbers` [B, A], one for each action, under each row's `symmetry` [B]."""
        return _rearranged(numbers, self.actions, symmetry)


def from_mover(by_seat: Floats, movers: Ints) -> Floats:
    """[B, P] with entry k for the k-th seat after the mover. Negated movers turn it back."""
    players = by_seat.shape[1]
    return np.take_along_axis(by_seat, (movers[:, None] + np.arange(players)) % players, axis=1)


@allocating
def _rearranged(rows: Array, maps: Array, choices: Ints) -> Floats:
    """Each row with entry i moved to `maps[choice, i]`."""
    out = np.empty(rows.shape, np.float32)
    for row in range(len(rows)):
        choice = np.uint64(choices[row])
        for index in range(rows.shape[1]):
            out[row, maps[choice, index]] = rows[row, index]
    return out
