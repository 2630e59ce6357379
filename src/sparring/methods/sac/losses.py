"""Soft actor-critic (Haarnoja et al. 2018), with sums over discrete moves in place of samples.

`log_policy` [B, A] is -inf at illegal moves, and `alpha` is the weight of its entropy.
"""

import torch
from torch import Tensor

from sparring.learning.losses import entropy


def soft_value(log_policy: Tensor, q: Tensor, alpha: float) -> Tensor:
    """[B] V(s) = E [Q(s, a) - alpha log pi(a | s)], from `q` [B, A]."""
    return (log_policy.exp() * q).sum(dim=1) + alpha * entropy(log_policy)


def critic_loss(q: Tensor, reward: Tensor, next_value: Tensor) -> Tensor:
    """(Q(s, a) - r - V(s'))^2 for the move played, with no discount. All are [B]."""
    return (q - (reward + next_value).detach()).square()


def actor_loss(log_policy: Tensor, q: Tensor, alpha: float) -> Tensor:
    """[B] KL(pi, softmax(Q / alpha)). Only `log_policy` gets gradients."""
    scaled = torch.where(log_policy > -torch.inf, q.detach() / alpha, -torch.inf)
    wanted = scaled.log_softmax(dim=1).nan_to_num(neginf=0)
    return -(log_policy.exp() * wanted).sum(dim=1) - entropy(log_policy)
