"""AlphaZero's loss, and its value targets."""

import torch
from torch import Tensor

from sparring.arrays import Bools, Floats, Ints
from sparring.native import kernel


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


@kernel
def revise_value_targets(
    values: Floats,
    rewards: Floats,
    settled: Bools,
    last_row: int,
    columns: Ints,
    lengths: Ints,
    search_share: float,
    discount: float,
) -> None:
    """Turn the search values of games that have just ended into targets, in place.

        target[t] = share * search[t] + (1 - share) * (reward[t] + discount * target[t + 1])

    The paper uses the result alone, which is share 0. The blend has less variance, and blames a
    position less for a mistake made much later. A `settled` value stays as it is.

    Args:
        values, rewards: [T, G, P] rings, and `settled` [T, G], as in the replay buffer.
        last_row: the row of the games' last decisions.
        columns, lengths: [N] each game's column, and how many decisions it had.
    """
    for n in range(len(columns)):
        for seat in range(values.shape[2]):
            target = 0.0
            for age in range(min(lengths[n], len(values))):
                at = (last_row - age) % len(values), columns[n]
                share = 1.0 if settled[at] else search_share
                played = rewards[at][seat] + discount * target
                target = share * values[at][seat] + (1 - share) * played
                values[at][seat] = target
