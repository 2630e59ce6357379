"""Trajectories as steps from one of the learner's decisions to its next."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from sparring.base.arrays import Ints
from sparring.learning.episodes.trajectories import Trajectories


class Decisions(NamedTuple):
    """The learner's D decisions among the N moves of some trajectories, in order."""

    rows: Ints
    """[D] among those moves."""

    last: Tensor
    """[D] whether it is the last in its game."""

    owners: Tensor
    """[N] the latest decision up to each move; D for a move before its game's first."""

    @classmethod
    def of(cls, steps: Trajectories) -> "Decisions":
        own = steps.movers == steps.viewers
        rows, latest = np.flatnonzero(own), own.cumsum() - 1
        games = np.append(steps.games[rows], -1)
        owners = np.where(games[latest] == steps.games, latest, len(rows))
        return cls(rows, torch.from_numpy(games[:-1] != games[1:]), torch.from_numpy(owners))

    def totals(self, by_move: Tensor) -> Tensor:
        """[D] the sum of `by_move` [N] from each decision until the next."""
        return by_move.new_zeros(len(self.rows) + 1).index_add(0, self.owners, by_move)[:-1]

    def following(self, by_decision: Tensor) -> Tensor:
        """[D] the entry of the next decision in the same game, or else zero."""
        return torch.where(self.last, 0, by_decision.roll(-1))
