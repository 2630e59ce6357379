"""The policy gradient as a loss: Gao, Müller and Hayward 2018, Algorithm 1.

    theta += alpha / n * sum over moves of R * grad log pi(a | s)

R is whichever return the method estimates, and n the number of games.
"""

from torch import Tensor

from sparring.learning.losses import at, entropy


def advantages(returns: Tensor, values: Tensor, offset: float) -> Tensor:
    """[B] R - v(s) - offset. A baseline leaves the mean gradient as it is, with less noise.

    Args:
        returns, values: [B] R, and the mean R by the network's value, for the player who moved.
        offset: the usual difference of the two.
    """
    return returns - values.detach() - offset


def policy_gradient_loss(log_policy: Tensor, moves: Tensor, gains: Tensor, bonus: float) -> Tensor:
    """[B] -gain * log pi(a | s) - bonus * entropy(pi). Gao et al. have no bonus.

    Args:
        log_policy: [B, A], -inf at illegal moves. Only this gets gradients.
        moves: [B] a, the moves played.
        gains: [B] R or its `advantages`, in units of half the span of values.
    """
    entropies = entropy(log_policy)
    return -gains.detach() * at(log_policy, moves) - bonus * entropies
