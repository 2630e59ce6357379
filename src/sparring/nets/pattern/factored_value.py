"""The loss of a factored value."""

import torch
from torch import Tensor

LEVEL = 0.1
"""A target within this of 0 is partly a win of this size, and partly such a loss."""


def stakes_loss(stakes: Tensor, target: Tensor) -> Tensor:
    """[B] the cross-entropies of outputs [B, 3], given the mover's values [B] from -1 to 1.

    Only a win teaches the gain, and only a loss the cost.
    """
    won, size = (0.5 + target / (2 * LEVEL)).clamp(0, 1), target.abs().clamp(LEVEL, 1)
    wanted = torch.stack([won, size, size], dim=1)
    weights = torch.stack([torch.full_like(won, 0.5), 2 * won, 2 - 2 * won], dim=1)
    cross_entropy = torch.nn.functional.binary_cross_entropy_with_logits
    return cross_entropy(stakes, wanted, weights, reduction="none").sum(dim=1)
