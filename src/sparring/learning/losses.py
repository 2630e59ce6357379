"""Small pieces that several methods' losses are built from."""

import torch
from torch import Tensor

Terms = dict[str, tuple[float, Tensor]]
"""The parts of an objective, by the names that they are logged under: a weight, and losses."""


def weighted_sum(terms: Terms) -> tuple[Tensor, dict[str, float]]:
    """The loss to lower, which is the sum of weight * mean over the terms; and each mean."""
    means = torch.stack([losses.mean() for _, losses in terms.values()])
    weights = means.new_tensor([weight for weight, _ in terms.values()])
    return (weights * means).sum(), dict(zip(terms, means.tolist(), strict=True))


def masked_log_softmax(logits: Tensor, possible: Tensor) -> Tensor:
    """[B, W] log probabilities, with -inf where `possible` [B, W] is not positive."""
    return torch.where(possible > 0, logits, -torch.inf).log_softmax(dim=1)


def at(by_move: Tensor, moves: Tensor) -> Tensor:
    """[B] each row's entry of `by_move` [B, W] for its move in `moves` [B]."""
    return by_move.gather(1, moves[:, None])[:, 0]


def entropy(log_policy: Tensor) -> Tensor:
    """[B] -sum over a of pi(a) log pi(a), from `log_policy` [B, A], -inf at illegal moves."""
    return -(log_policy.exp() * log_policy.nan_to_num(neginf=0)).sum(dim=1)


def mean_or_zero(losses: Tensor) -> Tensor:
    """The mean of [B] losses. A batch of games may hold no move of the kind that they are for."""
    return losses.sum() / max(1, len(losses))


def squared_error(values: Tensor, targets: Tensor, unit: float) -> Tensor:
    """[B] (value - target)^2, measured in `unit`s. Only `values` get gradients."""
    return ((values - targets.detach()) / unit).square()
