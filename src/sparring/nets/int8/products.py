"""Matrices of signed bytes, and their products with rows of unsigned ones."""

from typing import Any, NamedTuple, Self

import numpy as np

from sparring.base.arrays import Array, Floats
from sparring.native import inline, kernel, lanes
from sparring.native.lanes import DEPTH, LANES
from sparring.nets.int8.calibration import Coding

BUDGET = 124
"""Eight products share a 16-bit sum. It is safe if their positive weights add up to 128 at most,
and their negative ones too. Rounding the eight can add 4."""

SUMS = np.zeros(0, np.int32)
"""Only its type is used."""


class Matrices(NamedTuple):
    """One for each layer. A unit's output is `bias + scale * (bytes @ weights)`."""

    weights: Array
    """[layers, outputs / LANES, inputs * LANES] as `lanes.byte_dots` reads them."""

    scale: Floats
    bias: Floats

    @classmethod
    def of(cls, weights: Floats, bias: Floats, inputs: Coding) -> Self:
        """From `weights` [layers, inputs, outputs] and `bias` [layers, outputs]."""
        layers, depth, width = weights.shape
        exact = weights * inputs.step[:, :, None]
        shared = exact.reshape(layers, depth // DEPTH, DEPTH // 4, 2, 2, width)
        larger_sum = (np.abs(shared).sum(axis=(2, 4)) + np.abs(shared.sum(axis=(2, 4)))) / 2
        scale = larger_sum.max(axis=(1, 2)) / BUDGET + 1e-30
        whole = np.rint(exact / scale[:, None])
        # The bias makes up for the rounding of the weights, where the inputs are at their means.
        mean_bytes = (inputs.mean - inputs.low) / inputs.step
        at_means = inputs.mean[:, None] @ weights - scale[:, None] * (mean_bytes[:, None] @ whole)
        packed = lanes.aligned((layers, width // LANES, depth * LANES), np.int8)
        fours = whole.reshape(layers, depth // 4, 4, width // LANES, LANES).transpose(0, 3, 1, 4, 2)
        packed.reshape(fours.shape)[:] = fours
        return cls(packed, scale, bias + at_means[:, 0])

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, 0, 0), np.int8), *np.empty((2, 0, 0), np.float32))


@inline
def nothing() -> Any:
    """Sums to start from."""
    return lanes.zeros(SUMS)


@inline
def add_dots(total: Any, weights: Array, row: int, inputs: Array, first: int, count: int) -> Any:
    """Add `count` of the `inputs` from `first` on, times the weights' rows from `row` on."""
    for n in range(0, count, LANES):
        for part in range(0, LANES, DEPTH):
            dots = lanes.byte_dots(inputs, first + n + part, weights, (row + n + part) * LANES)
            total = lanes.add_scaled(total, dots, 1)
    return total


@inline
def outputs(matrices: Matrices, layer: int, lane: int, total: Any) -> Any:
    """The outputs from `lane` on, as floats, given the `total` of all their products."""
    at = layer * matrices.scale.shape[1] + lane
    scale, bias = lanes.load(matrices.scale, at), lanes.load(matrices.bias, at)
    return lanes.add_product(bias, lanes.converted(total, matrices.scale), scale)


@kernel
def encode(rows: Floats, encoding: Floats, out: Array) -> None:
    """Write `rows` [cells, units] as bytes."""
    width = rows.shape[1]
    for lane in range(0, width, LANES):
        gain, offset = lanes.load(encoding, lane), lanes.load(encoding, width + lane)
        for at in range(lane, rows.size, width):
            scaled = lanes.add_product(offset, lanes.load(rows, at), gain)
            lanes.store(out, at, lanes.converted(scaled, out))
