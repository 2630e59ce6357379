"""Solved positions, and what they say of the moves that an agent picks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Bools, Ints
from sparring.exact.solver.backups import TIE
from sparring.games import Positions


class Verdicts(NamedTuple):
    """The truth about one move in each of B positions. Values are the mover's final returns."""

    optimal: Bools

    values: Array
    """[B] after the move; NaN where that could not be solved in time."""

    best_values: Array
    """[B] after the best move."""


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

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def decisions(self) -> Bools:
        """[B] where the choice matters: some move has a lower value than another."""
        return np.nanmin(self.values, axis=1) < np.nanmax(self.values, axis=1) - TIE

    def verdicts(self, moves: Ints) -> Verdicts:
        """Judge a legal move [B] in each position."""
        rows = np.arange(len(self))
        optimal = self.scores[rows, moves] >= np.nanmax(self.scores, axis=1) - TIE
        return Verdicts(optimal, self.values[rows, moves], np.nanmax(self.values, axis=1))
