"""Choosing what a byte stands for in each unit of a layer, and checking the outcome."""

from typing import NamedTuple, Self

import numpy as np

from sparring.base.arrays import Floats
from sparring.games import Positions
from sparring.native import kernel, lanes
from sparring.nets.evaluators import CompiledEvaluator, Evaluator

SAMPLES, CHECKED = 20, 4
"""Of so many positions, a network is checked on the first few, and calibrated on the rest."""

ROOM = 2.0
"""A unit's bytes cover this many times the range that was seen. What is beyond that is clipped."""

TOLERANCE = 0.25
"""The most that rounding may change the last layer, as a share of its deviation."""


def quantised(evaluator: Evaluator, positions: Positions, samples: int = SAMPLES) -> Evaluator:
    """In int8, by the first of the `positions`, unless they are too alike, as when games begin."""
    if not isinstance(evaluator, CompiledEvaluator) or not evaluator.quantised:
        return evaluator
    seen = positions[np.arange(min(samples, len(positions)))].observe()
    are_varied = len({row.tobytes() for row in seen}) > 2 * CHECKED
    return evaluator.quantised(seen) if are_varied else evaluator


class Ranges(NamedTuple):
    """[layers, units] what each unit has been so far."""

    lowest: Floats
    highest: Floats
    mean: Floats

    @classmethod
    def unseen(cls, layers: int, units: int) -> Self:
        return cls(*(np.full((layers, units), n, np.float32) for n in (np.inf, -np.inf, 0)))

    def coding(self, *, rectified: bool = False) -> "Coding":
        """With `rectified`, nothing is below zero, and zero is exact."""
        span = self.highest - (0 if rectified else self.lowest)
        # A unit that has hardly stirred may yet do so.
        span = ROOM * np.maximum(span, 0.2 * span.mean(axis=1, keepdims=True) + 1e-6)
        low = np.zeros_like(span) if rectified else (self.highest + self.lowest - span) / 2
        return Coding(low, span / 255, self.mean)


class Coding(NamedTuple):
    """[layers, units] the byte b stands for `low + b * step`."""

    low: Floats
    step: Floats
    mean: Floats

    def encoding(self) -> Floats:
        """[layers, 2, units] a gain and an offset, which `encode` takes."""
        return np.stack([1 / self.step, 0.5 - self.low / self.step], axis=1)


@kernel
def include(ranges: Ranges, layer: int, rows: Floats, share: float) -> None:
    """Take in a layer's `rows` [cells, units], which are this `share` of all that will be seen."""
    width, weight = rows.shape[1], np.float32(share / len(rows))
    for lane in range(0, width, lanes.LANES):
        own = layer * width + lane
        lowest, highest = lanes.load(ranges.lowest, own), lanes.load(ranges.highest, own)
        mean = lanes.load(ranges.mean, own)
        for at in range(lane, rows.size, width):
            units = lanes.load(rows, at)
            lowest = lanes.where_below(units, lowest, units, lowest)
            highest, mean = lanes.maximum(highest, units), lanes.add_scaled(mean, units, weight)
        lanes.store(ranges.lowest, own, lowest)
        lanes.store(ranges.highest, own, highest)
        lanes.store(ranges.mean, own, mean)


def agree(exact: Floats, rounded: Floats) -> bool:
    """Whether the last layer in integers is near enough to that in float32."""
    return bool(np.square(rounded - exact).mean() <= TOLERANCE**2 * exact.var())
