"""The tower in integers: bytes go into its matrices, and `mix` works in 16 bits.

The features x stay floats from block to block, so the stem and the heads are as ever.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from sparring.base.arrays import Array, Floats
from sparring.native import inline, kernel, lanes
from sparring.native.lanes import LANES
from sparring.nets.deep import layers, tower
from sparring.nets.deep.board import Board
from sparring.nets.deep.tower import Activations, Tower, Workspace
from sparring.nets.int8 import products
from sparring.nets.int8.calibration import CHECKED, Coding, Ranges, agree, include
from sparring.nets.int8.products import Matrices

U_STEPS, V_SHIFT = 64, 3
"""Where a byte would have one step, the 16 bits of u have this many, and those of v 2 ** this."""


class Blocks(NamedTuple):
    """The weights of a `Tower`'s blocks; or none of them, if it runs in float32."""

    encodings: Floats
    first: Matrices

    mix: Array
    """[L, taps, C] in 32,768ths."""

    mix_bias: Array
    second: Matrices

    @classmethod
    def none(cls) -> Self:
        floats, words = (np.empty((0, 0, 0), dtype) for dtype in (np.float32, np.int16))
        return cls(floats, Matrices.none(), words, words, Matrices.none())


class Scratch(NamedTuple):
    inputs: Array
    u: Array
    v: Array


def new_scratch(work: Workspace) -> Scratch:
    u, v = work.latest.u[0].shape, work.latest.v[0].shape
    return Scratch(lanes.aligned(v, np.uint8), *(lanes.aligned(rows, np.int16) for rows in (u, v)))


def quantise(body: Tower, board: Board, planes: Floats) -> Blocks:
    """For positions like `planes` [B, planes, cells]; or none, if rounding changes too much."""
    work, (count, width, _) = tower.new_workspace(body, board), body.first.shape
    kept = tower.new_activations(body, board, count + 1)
    x, u, v = (Ranges.unseen(count, width) for _ in range(3))
    for seen in planes[CHECKED:]:
        tower.forward(body, work, seen, kept)
        _include(kept, x, u, v, 1 / (len(planes) - CHECKED))
    blocks = _rounded(body, x.coding(), u.coding(rectified=True), v.coding())
    scratch, exact, rounded = new_scratch(work), [], []
    for seen in planes[:CHECKED]:
        tower.forward(body, work, seen, kept)
        exact.append(kept.x[-1].copy())
        forward(body, blocks, work, scratch, seen)
        rounded.append(work.latest.x[0].copy())
    return blocks if agree(np.array(exact), np.array(rounded)) else Blocks.none()


@kernel
def _include(kept: Activations, x: Ranges, u: Ranges, v: Ranges, share: float) -> None:
    for block in range(len(x.mean)):
        include(x, block, kept.x[block], share)
        include(u, block, kept.u[block, : kept.x.shape[1]], share)
        include(v, block, kept.v[block], share)


def _rounded(body: Tower, x: Coding, u: Coding, v: Coding) -> Blocks:
    u_step = u.step[:, None] / U_STEPS
    weights: Array = body.first / u_step
    bias: Array = body.first_bias[:, 0] / u_step[:, 0] + 0.5
    first = Matrices.of(weights, bias, x)
    # Where need be, v has longer steps, so that every weight of `mix` is a fraction.
    mix, middle = body.mix * u_step * 2**V_SHIFT, v.low + 128 * v.step
    step = np.maximum(v.step, 1.001 * np.abs(mix).max(axis=1))
    v = Coding(middle - 128 * step, step, v.mean)
    mix_bias = 2**V_SHIFT * ((body.mix_bias - v.low[:, None]) / step[:, None] + 0.5)
    return Blocks(
        x.encoding(),
        first,
        np.rint(2**15 * mix / step[:, None]).astype(np.int16),
        mix_bias.clip(-(2**15), 2**15 - 1).astype(np.int16),
        Matrices.of(body.second, np.zeros_like(step), v),
    )


@kernel
def forward(body: Tower, blocks: Blocks, work: Workspace, scratch: Scratch, planes: Floats) -> None:
    """As `tower.forward`, to `work.latest.x[0]`."""
    x, (inputs, u, v) = work.latest.x[0], scratch
    (cells, width), pooled = x.shape, tower.stem(body, work, planes, x)
    for block in range(len(blocks.mix)):
        products.encode(x, blocks.encodings[block], inputs)
        for lane in range(0, width, LANES):
            for cell in range(cells):
                units = lanes.converted(_product(blocks.first, block, lane, inputs, cell), u)
                lanes.store(u, cell * width + lane, lanes.relu(units))
        tower.pool_chains(work, u, pooled)
        layers.mix(u, work.taps, blocks.mix[block], blocks.mix_bias[block], v)
        for at in range(0, v.size, LANES):
            units = lanes.shifted(lanes.load(v, at), V_SHIFT)
            lanes.store(inputs, at, lanes.converted(units, inputs))
        for lane in range(0, width, LANES):
            for cell in range(cells):
                at, change = cell * width + lane, _product(blocks.second, block, lane, inputs, cell)
                lanes.store(x, at, lanes.add_scaled(lanes.load(x, at), change, 1))


@inline
def _product(matrices: Matrices, block: int, lane: int, inputs: Array, cell: int) -> Any:
    weights, width = matrices.weights[block, lane // LANES], inputs.shape[1]
    total = products.add_dots(products.nothing(), weights, 0, inputs, cell * width, width)
    return products.outputs(matrices, block, lane, total)
