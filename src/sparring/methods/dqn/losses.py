"""Minimax Q-learning (Fan et al. 2020), for players who move one at a time.

    loss = (Q(s, a) - y)^2,   y = r + discount * V(s'),   V(s') = max over a' of Q_target(s', a')

V(s') is negated where the other player moves in s'.
"""

import torch
from torch import Tensor

from sparring.learning.episodes.trajectories import Decisions, Trajectories
from sparring.learning.losses import at, squared_error


def state_values(action_values: Tensor, legal: Tensor, sharpness: float | None) -> Tensor:
    """[B] the mover's value, from `action_values` and `legal` [B, A].

    It is the best move's or, with a `sharpness`, the soft maximum of Haarnoja et al. 2017.
    """
    masked = torch.where(legal, action_values, -torch.inf)
    if sharpness is None:
        return masked.amax(dim=1)
    return (sharpness * masked).logsumexp(dim=1) / sharpness


def q_targets(steps: Trajectories, values: Tensor, discount: float) -> Tensor:
    """[D] y: the mover's rewards until the next decision, plus its discounted value of that one.

    That value is negated only if the other player moves there, so turns need not alternate.

    Args:
        values: [D] the mover's value at each decision.
    """
    decisions = Decisions.of(steps)
    signs = torch.from_numpy(1 - 2 * steps.movers[decisions.rows])  # To the first seat's view.
    paid = decisions.totals(torch.from_numpy(steps.rewards[:, 0]))
    return signs * (paid + discount * decisions.following(signs * values))


def q_loss(action_values: Tensor, moves: Tensor, targets: Tensor, unit: float) -> Tensor:
    """[D] (Q(s, a) - y)^2, in units of half the span of values.

    Args:
        action_values: [D, A] Q. Only those of the moves played get gradients.
        moves, targets: [D] a, and y from `q_targets`.
    """
    return squared_error(at(action_values, moves), targets, unit)
