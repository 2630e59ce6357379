"""AlphaZero's loss: of a policy, and of a value."""

import torch
from torch import Tensor


def policy_loss(logits: Tensor, legal: Tensor, target: Tensor) -> Tensor:
    """Cross-entropy with the search's policy, over legal moves: Silver et al. 2018, Eq. 1.

    Args:
        logits: [B, A]. Only these get gradients.
        legal: [B, A] booleans.
        target: [B, A], zero on illegal moves.

    Returns:
        [B]
    """
    return -(target * torch.where(legal, logits, -1e9).log_softmax(dim=1)).sum(dim=1)


def value_loss(values: Tensor, target: Tensor) -> Tensor:
    """[B] squared error, as a mean over the players, from `values` and `target` [B, P].

    Both are in units of half the span of values. Past that span the loss grows only linearly, so
    that scores which outgrow it do not drown the policy's loss.
    """
    return 2 * torch.nn.functional.huber_loss(values, target, reduction="none", delta=2).mean(dim=1)
