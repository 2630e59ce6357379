"""AlphaZero's objective: Silver et al. 2018, "A general reinforcement learning algorithm that
masters chess, shogi, and Go through self-play", Eq. 1.

    loss = (z - v)^2  -  pi . log p  +  c |theta|^2

The network gives a policy p and a value v. Its targets are the search's policy pi and the value z
that `self_play.revise_value_targets` makes of the game's result. The last term is left to the
optimiser's weight decay. The first has a weight, and one of two forms: `value_loss` for a plain
value, or `factored_value_loss` for one in three parts, which is the default on most boards.
"""

import torch
from torch import Tensor
from torch.nn import functional

from sparring.learning.losses import Terms
from sparring.learning.search_play.experience import Samples
from sparring.nets.network import Prediction

LEVEL = 0.1
"""To a factored value, a target within this of 0 is partly a win of this size and partly a loss."""


def alphazero_loss(prediction: Prediction, targets: Samples, unit: float, weight: float) -> Terms:
    """The whole objective: for each term, its weight and its loss at each of B positions.

    Args:
        unit: half the span of the game's values, which is 1 for returns from -1 to 1.
        weight: of the value's term.
    """
    arrays = targets.legal, targets.policy, targets.values, targets.valued
    legal, pi, z, has_result = map(torch.from_numpy, arrays)
    v, z = prediction.values / unit, z / unit
    terms = {"policy_loss": (1.0, policy_loss(prediction.logits, legal, pi))}
    if prediction.value_parts is None:
        return terms | {"value_loss": (weight, value_loss(v, z) * has_result)}
    return terms | {
        "value_loss": (0.0, value_loss(v.detach(), z) * has_result),  # It is only logged.
        "stakes_loss": (weight, factored_value_loss(prediction.value_parts, z[:, 0]) * has_result),
    }


def policy_loss(logits: Tensor, legal: Tensor, target: Tensor) -> Tensor:
    """The cross-entropy -pi . log p, where p is the softmax of the legal moves' logits.

    Args:
        logits: [B, A]. Only these get gradients.
        legal: [B, A] booleans.
        target: [B, A] pi, which is zero on illegal moves.

    Returns:
        [B]
    """
    return -(target * torch.where(legal, logits, -1e9).log_softmax(dim=1)).sum(dim=1)


def value_loss(values: Tensor, target: Tensor) -> Tensor:
    """Twice Huber's loss of the error e = z - v, as a mean over the players:

        e^2  if |e| <= 2,  and otherwise  4 |e| - 4

    No error between a loss and a win exceeds 2, so there this is Eq. 1's square. Beyond, it grows
    only linearly, so that scores which outgrow their span do not drown the policy's loss.

    Args:
        values, target: [B, P] v and z for each player, in units of half the span of values.

    Returns:
        [B]
    """
    return 2 * functional.huber_loss(values, target, reduction="none", delta=2).mean(dim=1)


def factored_value_loss(parts: Tensor, target: Tensor) -> Tensor:
    """For a value v = w * g - (1 - w) * c, which the setting `network.stakes` asks for.

    Here w is the probability of a win, g the size of a win, and c that of a loss. Each is the
    sigmoid of an output, and has a binary cross-entropy H(target, prediction):

        H(won, w) / 2  +  2 * won * H(|z|, g)  +  2 * (1 - won) * H(|z|, c)

    `won` is 1 if z is positive and 0 if it is negative, so only a win teaches g and only a loss c.
    Near a draw it passes from one to the other: see `LEVEL`. The loss is least where v is the mean
    of z, as the square is. This form is not in Silver et al. 2018.

    Args:
        parts: [B, 3] the logits of w, g and c.
        target: [B] z for the player to move, from -1 to 1.

    Returns:
        [B]
    """
    won, size = (0.5 + target / (2 * LEVEL)).clamp(0, 1), target.abs().clamp(LEVEL, 1)
    wanted = torch.stack([won, size, size], dim=1)
    weights = torch.stack([torch.full_like(won, 0.5), 2 * won, 2 - 2 * won], dim=1)
    each = functional.binary_cross_entropy_with_logits(parts, wanted, weights, reduction="none")
    return each.sum(dim=1)
