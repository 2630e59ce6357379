"""Path consistency: Zhao, Tu and Xu 2022, "Efficient Learning for AlphaZero via Path Consistency".

    loss = AlphaZero's  +  lambda * (v - mean v)^2  +  beta * |f - mean f|^2

v is a position's value, and f the features that it is read from. The means are over a window: the
position, the l decisions before it and the k after it, on the same path. They are constants, so no
gradient goes through them.
"""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from sparring.base.arrays import Doubles, Floats, Ints
from sparring.learning.search_play.experience import BatchIndex, Experience, Samples, from_mover
from sparring.methods.alphazero.losses import value_loss
from sparring.methods.pczero.settings import PCZeroSettings
from sparring.nets.network import Network, Prediction

LEAST_DISCOUNT = 1e-6
"""A value is not carried forward over more discount than this; it would be all rounding error."""


def value_consistency(values: Tensor, means: Tensor) -> Tensor:
    """Eq. 3, (v - mean)^2, as a mean over the players.

    Args:
        values, means: [B, P], in units of half the span of values. Only `values` get gradients.

    Returns:
        [B]
    """
    return value_loss(values, means.detach())


def feature_consistency(features: Tensor, means: Tensor) -> Tensor:
    """Eq. 4 for `features` and `means` [B, F], but as a mean over F, as in the authors' code."""
    return (features - means.detach()).square().mean(dim=1)


def carried(values: Floats, rewards: Floats, offsets: Ints, discount: float) -> Floats:
    """What a position is worth if the one `offsets` decisions later is worth `values`.

    Section 3.4: what stays the same along a path is f, the rewards so far plus the value.

    Args:
        values: [B, P] by seat.
        rewards: [B, P] by seat, the discounted sum from the earlier of the two to the later.
        offsets: [B], negative for an earlier position.
    """
    factors = (discount ** np.abs(offsets)).astype(np.float32)[:, None]
    from_earlier = (values - rewards) / factors.clip(min=LEAST_DISCOUNT)
    return np.where(offsets[:, None] < 0, from_earlier, rewards + factors * values)


def draw_offsets(
    before: Ints, after: Ints, draws: int, rng: np.random.Generator
) -> Iterator[tuple[Ints, Ints, Doubles]]:
    """The others in each window, or an even sample of `draws` of them.

    The gradient of (v - mean)^2 is linear in the mean, so a sample gives it without bias, at the
    cost of `draws` evaluations in place of l + k.

    Yields:
        For each draw: the rows that have one; its offset there; and its weight in the mean.
    """
    others = before + after
    counts, shifts = np.minimum(others, draws), rng.integers(0, np.maximum(others, 1))
    for draw in range(counts.max()):
        rows = np.flatnonzero(counts > draw)
        offsets = (draw * others[rows] + shifts[rows]) // counts[rows] - before[rows]
        yield rows, offsets + (offsets >= 0), others[rows] / (others[rows] + 1) / counts[rows]


@torch.no_grad()
def window_means(
    network: Network,
    experience: Experience,
    centres: BatchIndex,
    samples: Samples,
    own: Prediction,
    settings: PCZeroSettings,
    rng: np.random.Generator,
) -> tuple[Tensor, Tensor]:
    """The means over played windows. It is Algorithm 1, whose "max" the text corrects to a mean.

    Values are averaged by seat, so turns need not alternate. Features cannot be turned round like
    that: a position whose features speak for another seat counts as agreeing.

    Args:
        centres, samples, own: B positions, and what `network` has just predicted for them.

    Returns:
        The means of the values [B, P], relative to the mover, and of the features [B, F].
    """
    own_values, own_features = own.values.numpy(force=True), own.features.float()
    values, features = own_values.copy(), own_features.clone()
    before, after = experience.reach(centres, settings.earlier, settings.later)
    places = np.full_like(after, settings.later) if settings.ends == "padded" else after
    for rows, drawn, weights in draw_offsets(before, places, settings.draws, rng):
        offsets, padding = np.minimum(drawn, after[rows]), drawn > after[rows]
        others = experience.neighbours(centres.at(rows), offsets)
        prediction = network.predict(torch.from_numpy(others.observations))
        by_seat = from_mover(prediction.values.numpy(), -others.movers)
        by_seat[padding] = others.targets[padding]
        by_seat = carried(by_seat, others.rewards, offsets, experience.discount)
        implied = from_mover(by_seat.clip(network.lowest, network.highest), samples.movers[rows])
        values[rows] += weights[:, None] * (implied - own_values[rows])
        if settings.feature_consistency:
            here = _seats(network, samples.observations[rows], samples.movers[rows])
            there = _seats(network, others.observations, others.movers)
            weights = weights * ~padding * (here == there)
            gaps = prediction.features.float() - own_features[rows]
            features[rows] += torch.from_numpy(weights).float()[:, None] * gaps
    return torch.from_numpy(values), features


def _seats(network: Network, observations: Floats, movers: Ints) -> Ints:
    """[B] the seat that the network's features speak for."""
    return (movers + network.viewpoints(torch.from_numpy(observations)).numpy()) % network.players
