"""Solved positions to grade agents on."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from sparring.arrays import Array, Bools, Ints
from sparring.games import Positions

TIE: Final = 1e-7
"""Values that differ by less than this are equal: rewards have only single precision."""


@dataclass(frozen=True, eq=False)
class ProbeSet:
    """B positions, in each of which a player is to move, with the truth about every move."""

    positions: Positions

    scores: Array
    """[B, A] ranks the mover's moves: by value, then by quickest win. NaN at illegal moves."""

    values: Array
    """[B, A] the mover's final return after each move and perfect play. NaN at illegal moves."""

    description: str
    """What the positions are, as a phrase that can follow "graded on"."""

    whole_game: bool = False
    """Whether these are all the positions of the game."""

    unsolved: int = 0
    """How many positions were left out because they could not be solved in time."""

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def decisions(self) -> Bools:
        """[B] where the choice matters: some move has a lower value than another."""
        return np.nanmin(self.values, axis=1) < np.nanmax(self.values, axis=1) - TIE

    def values_of(self, moves: Ints) -> Array:
        """[B] the value of one move in each position."""
        return self.values[np.arange(len(self)), moves]
