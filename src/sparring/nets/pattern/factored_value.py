"""A value in three parts, for two players who want opposite things.

    value = chance * gain - (1 - chance) * cost

`chance` is that of coming out ahead; `gain` and `cost` say by how much, either way. Each is the
sigmoid of an output. Where the winner is clear, `chance` rests at 0 or 1, and doubt about it no
longer drowns the small difference between a quick win and a slow one.
"""

import math
from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from sparring.base.arrays import Array, Floats
from sparring.games import Game
from sparring.native import inline

PARTS = 3

LEVEL = 0.1
"""A target within this of 0 is partly a win of this size, and partly such a loss."""


def suits(game: Game) -> bool:
    return game.players == 2 and game.zero_sum and not game.early_rewards


def without_stakes(weights: Mapping[str, Array]) -> dict[str, Array]:
    """A pattern network's weights, with a plain value of zero for each player."""
    plain = dict(weights)
    for name in ("head.weight", "head.bias"):
        plain[name] = np.concatenate([plain[name][:-PARTS], np.zeros_like(plain[name][-2:])])
    return plain


def values_of(stakes: Tensor) -> Tensor:
    """[B, 2] from -1 to 1, the mover's first, from outputs [B, 3]."""
    chance, gain, cost = stakes.sigmoid().split(1, dim=1)
    value = chance * (gain + cost) - cost
    return torch.cat([value, -value], dim=1)


@inline
def value_of(stakes: Floats) -> float:
    """The mover's value, from outputs [3]."""
    chance, gain, cost = _sigmoid(stakes[0]), _sigmoid(stakes[1]), _sigmoid(stakes[2])
    return chance * (gain + cost) - cost


@inline
def _sigmoid(number: float) -> float:
    return 1 / (1 + math.exp(np.float32(min(-number, 60))))


def stakes_loss(stakes: Tensor, target: Tensor) -> Tensor:
    """[B] the cross-entropies of outputs [B, 3], given the mover's values [B] from -1 to 1.

    Only a win teaches the gain, and only a loss the cost.
    """
    won, size = (0.5 + target / (2 * LEVEL)).clamp(0, 1), target.abs().clamp(LEVEL, 1)
    wanted = torch.stack([won, size, size], dim=1)
    weights = torch.stack([torch.full_like(won, 0.5), 2 * won, 2 - 2 * won], dim=1)
    cross_entropy = torch.nn.functional.binary_cross_entropy_with_logits
    return cross_entropy(stakes, wanted, weights, reduction="none").sum(dim=1)
