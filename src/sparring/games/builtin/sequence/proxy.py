"""A small network that guesses the scores which a table leaves out.

One-hot symbols go through two hidden layers; a linear term beside them holds each symbol's own
effect, which is most of what a short table can show. It is fitted with NumPy, so that loading a
game never imports PyTorch.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from sparring.base.arrays import Array, Floats
from sparring.native import allocating

WIDTH = 96
UPDATES, BATCH, RATE, DECAY = 3000, 256, 0.01, 0.1

CHECKS, PATIENCE = 100, 25
"""The error on unseen rows is checked so often. The fit ends after so many with no new best."""

HELD_OUT, MOST_HELD_OUT = 0.1, 5000
"""The fraction of rows held out to choose when to stop, and again for the error that is shown."""


@dataclass(frozen=True, eq=False)
class Proxy:
    weights: Floats
    """[length * symbols + WIDTH + 3, WIDTH + 1]; see `_layers`."""

    held_out: int
    """Rows that had no part in the fit."""

    error: float
    """The root of the mean squared error on them."""

    spread: float
    """The held-out error of always guessing the mean."""

    def as_dict(self) -> dict[str, float]:
        return {"held_out": self.held_out, "error": self.error, "error_of_mean": self.spread}

    def __str__(self) -> str:
        poor = " That is no guide: list more sequences." * (self.error > 0.95 * self.spread)
        return (
            f"Its held-out error is {self.error:.3g} (root mean square, on {self.held_out:,} of "
            f"the listed), where guessing the mean gives {self.spread:.3g}.{poor}"
        )


def weights_shape(symbols: int, length: int) -> tuple[int, int]:
    return length * symbols + WIDTH + 3, WIDTH + 1


@allocating
def guess(weights: Floats, sequence: Array) -> float:
    """`_forward` for one sequence, compiled."""
    inputs = len(weights) - WIDTH - 3
    first, second = weights[inputs].copy(), weights[-2].copy()
    for place in range(len(sequence)):
        row = place * (inputs // len(sequence)) + sequence[place]
        for unit in range(WIDTH + 1):
            first[unit] += weights[row, unit]
    for source in range(WIDTH):
        if first[source] > 0:
            for unit in range(WIDTH):
                second[unit] += first[source] * weights[inputs + 1 + source, unit]
    total = first[WIDTH]
    for unit in range(WIDTH):
        total += max(second[unit], 0) * weights[-1, unit]
    return total


def fit_proxy(sequences: Array, scores: Floats, symbols: int) -> Proxy:
    """From two or more rows. The same rows always give the same proxy on one machine."""
    rng, count = np.random.default_rng(0), len(scores)
    held = min(MOST_HELD_OUT, math.ceil(HELD_OUT * count))
    test, rest = np.split(rng.permutation(count), [held])
    check, train = np.split(rest, [held]) if len(rest) > 2 * held else (rest, rest)
    mean, scale = float(scores[train].mean()), float(scores[train].std(dtype=np.float64)) or 1.0
    weights = _fit(sequences, (scores - mean) / scale, symbols, train, check, rng)
    first, first_bias, _, _, last = _layers(weights)
    for part in (first[:, WIDTH], first_bias[WIDTH:], last):
        part *= scale
    first_bias[WIDTH] += mean
    guesses = _forward(weights, _one_hot(sequences[test], symbols))[0].clip(0, scores.max())
    return Proxy(weights, held, _error(guesses, scores[test]), _error(mean, scores[test]))


def _fit(
    sequences: Array,
    targets: Floats,
    symbols: int,
    train: Array,
    check: Array,
    rng: np.random.Generator,
) -> Floats:
    """AdamW with a falling rate. Returns the weights that did best on the rows `check`."""
    weights = np.zeros(weights_shape(symbols, sequences.shape[1]), np.float32)
    first, _, second, _, _ = _layers(weights)
    first[:, :WIDTH] = rng.normal(0, 0.3 / math.sqrt(sequences.shape[1]), (len(first), WIDTH))
    second[:] = rng.normal(0, 1 / math.sqrt(WIDTH), second.shape)
    mean, square = np.zeros_like(weights), np.zeros_like(weights)
    unseen, best, least, stale = _one_hot(sequences[check], symbols), weights.copy(), math.inf, 0
    between = min(UPDATES // CHECKS, max(4, len(train) // 32))
    for update in range(1, UPDATES + 1):
        rows = rng.choice(train, min(BATCH, 2 * len(train)))
        gradient = _gradient(weights, _one_hot(sequences[rows], symbols), targets[rows])
        mean += 0.1 * (gradient - mean)
        square += 0.01 * (gradient**2 - square)
        direction = mean / (1 - 0.9**update) / np.sqrt(square / (1 - 0.99**update) + 1e-12)
        weights -= RATE * (1 - update / UPDATES) * (direction + DECAY * weights)
        if update % between == 0:
            error, stale = _error(_forward(weights, unseen)[0], targets[check]), stale + 1
            if error < least:
                best, least, stale = weights.copy(), error, 0
            if stale > PATIENCE:
                break
    return best


def _layers(weights: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Views: the first layer and its bias, whose last column is the linear term; the second layer
    and its bias; and the output's weights."""
    inputs = len(weights) - WIDTH - 3
    hidden = weights[inputs + 1 :, :WIDTH]
    return weights[:inputs], weights[inputs], hidden[:-2], hidden[-2], hidden[-1]


def _forward(weights: Floats, inputs: scipy.sparse.csr_array) -> tuple[Floats, Floats, Floats]:
    """The guesses [B], and the two hidden layers [B, WIDTH]."""
    first, first_bias, second, second_bias, last = _layers(weights)
    sums = inputs @ first + first_bias
    lower = np.maximum(sums[:, :WIDTH], 0)
    upper = np.maximum(lower @ second + second_bias, 0)
    return upper @ last + sums[:, WIDTH], lower, upper


def _gradient(weights: Floats, inputs: scipy.sparse.csr_array, targets: Floats) -> Floats:
    """The gradient of half the mean squared error."""
    guesses, lower, upper = _forward(weights, inputs)
    _, _, second, _, last = _layers(weights)
    of_guesses = (guesses - targets) / len(targets)
    of_upper = np.outer(of_guesses, last) * (upper > 0)
    of_sums = np.column_stack([of_upper @ second.T * (lower > 0), of_guesses])
    parts = inputs.T @ of_sums, of_sums.sum(0), lower.T @ of_upper, of_upper.sum(0)
    gradient = np.zeros_like(weights)
    for layer, part in zip(_layers(gradient), (*parts, of_guesses @ upper), strict=True):
        layer[:] = part
    return gradient


def _one_hot(sequences: Array, symbols: int) -> scipy.sparse.csr_array:
    count, length = sequences.shape
    columns = (sequences + symbols * np.arange(length)).ravel()
    parts = np.ones(len(columns), np.float32), columns, length * np.arange(count + 1)
    return scipy.sparse.csr_array(parts, shape=(count, length * symbols))


def _error(guesses: Floats | float, truth: Floats) -> float:
    return math.sqrt(np.square(guesses - truth, dtype=np.float64).mean())
