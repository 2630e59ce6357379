"""The deep network's three kinds of layer in compiled code, each with its gradient.

They work on one position, whose arrays stay in the processor's cache. An array of features has a
row for each cell, and its width is a whole number of vectors.
"""

from typing import Any

from sparring.base.arrays import Array, Floats
from sparring.native import inline, kernel, lanes
from sparring.native.lanes import LANES, TILE, add_product, add_scaled, load, load_tile, store

Rows = tuple[int, int, int]


@inline
def _three_from(first: int, count: int) -> Rows:
    """Rows are summed three at a time. Past the end, the last row is done again."""
    last = count - 1
    return min(first, last), min(first + 1, last), min(first + 2, last)


@inline
def _load_three(array: Floats, rows: Rows, stride: int, lane: int) -> Any:
    i, j, k = rows[0] * stride, rows[1] * stride, rows[2] * stride
    return load_tile(array, i + lane), load_tile(array, j + lane), load_tile(array, k + lane)


@inline
def _add_three(sums: Any, factors: Any, column: Floats, rows: Rows) -> Any:
    return (
        add_scaled(sums[0], factors, column[rows[0]]),
        add_scaled(sums[1], factors, column[rows[1]]),
        add_scaled(sums[2], factors, column[rows[2]]),
    )


@inline
def _store_three(out: Floats, rows: Rows, lane: int, sums: Any, rectified: bool) -> None:
    if rectified:
        sums = lanes.relu(sums[0]), lanes.relu(sums[1]), lanes.relu(sums[2])
    store(out, rows[0] * out.shape[1] + lane, sums[0])
    store(out, rows[1] * out.shape[1] + lane, sums[1])
    store(out, rows[2] * out.shape[1] + lane, sums[2])


@inline
def _multiply(columns: Floats, right: Floats, start: Floats, out: Floats, rectified: bool) -> None:
    """`out = start + columns.T @ right`, a tile at a time: its sums never leave the registers."""
    (depth, rows), width = columns.shape, out.shape[1]
    stride = width if len(start) > 1 else 0
    for lane in range(0, width, TILE):
        for first in range(0, rows, 6):
            top, bottom = _three_from(first, rows), _three_from(first + 3, rows)
            upper = _load_three(start, top, stride, lane)
            lower = _load_three(start, bottom, stride, lane)
            for n in range(depth):
                factors = load_tile(right, n * width + lane)
                upper = _add_three(upper, factors, columns[n], top)
                lower = _add_three(lower, factors, columns[n], bottom)
            _store_three(out, top, lane, upper, rectified)
            _store_three(out, bottom, lane, lower, rectified)


@kernel
def linear(inputs: Floats, weights: Floats, start: Floats, out: Floats, rectified: bool) -> None:
    """`out = start + inputs @ weights`, and then its ReLU if `rectified`.

    `start` is one row, as a bias is, or has a row for each input. It may be `out` itself.
    """
    _multiply(inputs.T, weights, start, out, rectified)


@kernel
def linear_transposed(inputs: Floats, weights: Floats, start: Floats, out: Floats) -> None:
    """`out = start + inputs.T @ weights`, which is also the gradient of `linear`'s weights."""
    _multiply(inputs, weights, start, out, False)


@kernel
def mix(rows: Floats, taps: Array, weights: Floats, bias: Floats, out: Floats) -> None:
    """A depthwise convolution: `out[cell] = bias + sum(weights * rows[taps[cell]])`."""
    cells, width = out.shape
    for lane in range(0, width, LANES):
        for first in range(0, cells, 3):
            i, j, k = _three_from(first, cells)
            a = b = c = load(bias, lane)
            for tap in range(len(weights)):
                factors = load(weights, tap * width + lane)
                a = add_product(a, factors, load(rows, taps[i, tap] * width + lane))
                b = add_product(b, factors, load(rows, taps[j, tap] * width + lane))
                c = add_product(c, factors, load(rows, taps[k, tap] * width + lane))
            store(out, i * width + lane, a)
            store(out, j * width + lane, b)
            store(out, k * width + lane, c)


@kernel
def mix_gradient(
    rows: Floats, taps: Array, weights: Floats, of_out: Floats, of_rows: Floats, of_weights: Floats
) -> None:
    """Add to the gradients of `mix`'s rows and weights, given that of its output."""
    cells, width = of_out.shape
    for lane in range(0, width, LANES):
        for tap in range(len(weights)):
            factors, total = load(weights, tap * width + lane), load(of_weights, tap * width + lane)
            for cell in range(cells):
                at, gradient = taps[cell, tap] * width + lane, load(of_out, cell * width + lane)
                total = add_product(total, gradient, load(rows, at))
                store(of_rows, at, add_product(load(of_rows, at), gradient, factors))
            store(of_weights, tap * width + lane, total)


@kernel
def pool(rows: Floats, pools: Array) -> None:
    """Raise each row `pools[n]` to at least row n, in order, so that pools may be pooled again."""
    width = rows.shape[1]
    for row in range(len(pools)):
        for lane in range(0, width, LANES):
            at = pools[row] * width + lane
            store(rows, at, lanes.maximum(load(rows, at), load(rows, row * width + lane)))


@kernel
def pool_gradient(rows: Floats, pools: Array, of_rows: Floats) -> None:
    """Move the gradient of each pool to one of the rows that gave it its maximum."""
    width, zeros = rows.shape[1], lanes.zeros(rows)
    for row in range(len(pools) - 1, -1, -1):
        for lane in range(0, width, LANES):
            at, own = pools[row] * width + lane, row * width + lane
            value, top, gradient = load(rows, own), load(rows, at), load(of_rows, at)
            taken = lanes.where_below(value, top, zeros, gradient)
            store(of_rows, own, add_scaled(load(of_rows, own), taken, 1))
            store(of_rows, at, lanes.where_below(value, top, gradient, zeros))


@kernel
def relu_gradient(outputs: Floats, gradient: Floats) -> None:
    """Take `gradient` back through the ReLU that gave `outputs`."""
    zeros = lanes.zeros(gradient)
    for at in range(0, gradient.size, LANES):
        store(gradient, at, lanes.where_below(zeros, load(outputs, at), load(gradient, at), zeros))


@kernel
def bias_gradient(gradient: Floats, of_bias: Floats) -> None:
    width = gradient.shape[1]
    for lane in range(0, width, LANES):
        total = load(of_bias, lane)
        for at in range(lane, gradient.size, width):
            total = add_scaled(total, load(gradient, at), 1)
        store(of_bias, lane, total)


@kernel
def clear(rows: Floats) -> None:
    for at in range(0, rows.size, LANES):
        store(rows, at, lanes.zeros(rows))
