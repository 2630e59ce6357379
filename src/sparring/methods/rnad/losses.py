"""R-NaD's loss for the policy (Perolat et al. 2022)."""

from torch import Tensor


def neurd_loss(
    logits: Tensor, legal: Tensor, advantages: Tensor, *, limit: float, slope: float
) -> Tensor:
    """Neural replicator dynamics (Hennes et al. 2020): each logit moves by its move's advantage.

    The policy gradient, like section 2.2.4 of Holeček 2024, has a factor pi(a) here. Without it, a
    move that has become rare comes back as soon as it is good.

    Args:
        logits: [V, A]. Only these get gradients.
        legal: [V, A] booleans.
        advantages: [V, A] Q less its mean under the policy.
        limit: a logit this far from the mean of the legal ones is pushed no further.
        slope: the push is at most this times the room that is left. In Perolat et al. it is
            infinite: full force up to the limit, where it jolts the weights that all views share.
            A gentle slope also cuts off rare large advantages, and so biases the fixed point.

    Returns:
        [V]
    """
    centred = logits - (logits * legal).sum(dim=1, keepdim=True) / legal.sum(dim=1, keepdim=True)
    push = advantages.clamp(-slope * (limit + centred).relu(), slope * (limit - centred).relu())
    return -(centred * push.detach() * legal).sum(dim=1)
