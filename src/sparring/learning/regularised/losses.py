"""How the policy follows what its moves are worth."""

import math

from torch import Tensor


def advantage_loss(
    logits: Tensor, legal: Tensor, action_values: Tensor, *, power: float, least: Tensor | float
) -> Tensor:
    """[V] a loss whose gradient raises each logit by its move's advantage, times pi ** power.

    With power 1 that is the policy gradient, and with 0 it is what mirror descent does to a table.
    Whatever the power, it vanishes where all moves are worth the same.

    Args:
        logits: [V, A]. Only these get gradients.
        legal: [V, A] booleans.
        action_values: [V, A] Q, less each move's share of the KL terms.
        least: [V, 1] or one for all. A move that is less likely than this may rise, but not fall.
            It must not pass the probability of the likeliest.
    """
    policy = logits.detach().masked_fill(~legal, -math.inf).softmax(dim=1)
    rates, is_common = legal * policy.clamp(min=least) ** power, policy >= least
    rates = rates / (rates * is_common).sum(dim=1, keepdim=True)
    advantages = action_values - (rates * is_common * action_values).sum(dim=1, keepdim=True)
    push = rates * advantages.where(is_common, advantages.relu())
    push = push - policy * push.sum(dim=1, keepdim=True)  # What the rare gain, the others give up.
    return -(logits * push.detach()).sum(dim=1)
