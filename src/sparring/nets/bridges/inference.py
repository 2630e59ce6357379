"""The whole network in compiled code, one position at a time.

Most planes and most units are zero at a cell. So each cell adds only its other inputs to the nine
cells around it, whose sums stay in registers meanwhile.
"""

from typing import Any, NamedTuple

import numpy as np

from sparring.arrays import Array, Floats, Ints
from sparring.games import rules as game
from sparring.games.rules import Rules
from sparring.native import inline, lanes
from sparring.nets.bridges.planes import PLANES, write_planes


class Weights(NamedTuple):
    """W is the width in whole vectors. Dense layers are [outputs, inputs + 1], the bias last."""

    kernels: Floats
    """[12 + (layers - 1) * W, 9 * W] what an input adds to the 3x3 cells around it."""

    biases: Floats
    """[layers, W]"""

    cell_logit: Floats
    hidden: Floats

    head: Floats
    """The logit of a swap, and the mover's value."""


class Workspace(NamedTuple):
    observation: Floats
    rows: Ints
    planes: Floats

    grids: Floats
    """[2, N + 4, N + 4, W] a layer's inputs and its sums, before ReLU. The rim is never read."""

    active: Array
    pooled: Floats
    hidden: Floats
    outputs: Floats


@inline
def evaluate(
    data: tuple[Weights, Workspace],
    rules: Rules,
    state: Ints,
    seat: int,
    moves_left: int,
    seed: Ints,
    logits: Floats,
    values: Floats,
) -> None:
    net, work = data
    game.observe(rules, state, seat, work.observation)
    write_planes(work.observation, work.rows, work.planes)
    (layers, width), size = net.biases.shape, len(work.planes) - 2
    for layer in range(layers):
        inputs = work.grids[1 - layer % 2] if layer else work.planes
        first = PLANES + (layer - 1) * width if layer else 0
        _convolve(
            inputs, net.kernels[first:], net.biases[layer], work.active, work.grids[layer % 2]
        )
    _read_cells(work.grids[(layers - 1) % 2], net.cell_logit, logits, work.pooled)
    _dense(net.hidden, work.pooled, work.hidden)
    _dense(net.head, work.hidden, work.outputs)
    if rules.actions > size * size:
        logits[size * size] = work.outputs[0]
    values[0] = min(max(work.outputs[1], -1), 1)
    values[1] = -values[0]


@inline
def _convolve(inputs: Floats, kernels: Floats, bias: Floats, active: Array, sums: Floats) -> None:
    """Overwrite `sums`, from the planes with their border, or from another grid without its rim."""
    side, width = len(sums), len(bias)
    shift = (side - len(inputs)) // 2
    for first in range(0, width, lanes.LANES):
        for cell in range(side * side):
            lanes.store(sums, cell * width + first, lanes.load(bias, first))
    for row in range(2 - shift, side - 2 + shift):
        for column in range(2 - shift, side - 2 + shift):
            units, count = inputs[row - shift, column - shift], np.uint32(0)
            for unit in range(len(units)):
                active[count] = unit
                count = np.uint32(count + (units[unit] > 0))  # A branch would be mispredicted.
            for first in range(0, width, lanes.LANES):
                at, down = ((row - 1) * side + column - 1) * width + first, side * width
                above = _load_three(sums, at, width)
                level = _load_three(sums, at + down, width)
                below = _load_three(sums, at + 2 * down, width)
                for n in range(count):
                    factor, kernel = units[active[n]], int(active[n]) * 9 * width + first
                    above = _add_three(above, _load_three(kernels, kernel, width), factor)
                    level = _add_three(
                        level, _load_three(kernels, kernel + 3 * width, width), factor
                    )
                    below = _add_three(
                        below, _load_three(kernels, kernel + 6 * width, width), factor
                    )
                _store_three(sums, at, width, above)
                _store_three(sums, at + down, width, level)
                _store_three(sums, at + 2 * down, width, below)


@inline
def _load_three(array: Floats, at: int, gap: int) -> Any:
    return lanes.load(array, at), lanes.load(array, at + gap), lanes.load(array, at + 2 * gap)


@inline
def _add_three(totals: Any, terms: Any, factor: float) -> Any:
    return (
        lanes.add_scaled(totals[0], terms[0], factor),
        lanes.add_scaled(totals[1], terms[1], factor),
        lanes.add_scaled(totals[2], terms[2], factor),
    )


@inline
def _store_three(array: Floats, at: int, gap: int, three: Any) -> None:
    lanes.store(array, at, three[0])
    lanes.store(array, at + gap, three[1])
    lanes.store(array, at + 2 * gap, three[2])


@inline
def _read_cells(grid: Floats, cell_logit: Floats, logits: Floats, pooled: Floats) -> None:
    """Write each cell's logit, and each unit's mean over the board and then its maximum."""
    size, width = len(grid) - 4, len(cell_logit)
    for cell in range(size * size):
        units, logit = grid[2 + cell // size, 2 + cell % size], np.float32(0)
        for unit in range(width):
            logit += max(units[unit], np.float32(0)) * cell_logit[unit]
        logits[cell] = logit
    for first in range(0, width, lanes.LANES):
        mean, most = lanes.zeros(grid), lanes.zeros(grid)
        for row in range(2, size + 2):
            for column in range(2, size + 2):
                found = lanes.relu(lanes.load(grid, (row * len(grid) + column) * width + first))
                mean = lanes.add_scaled(mean, found, 1 / (size * size))
                most = lanes.add_scaled(most, lanes.relu(lanes.add_scaled(found, most, -1)), 1)
        lanes.store(pooled, first, mean)
        lanes.store(pooled, width + first, most)


@inline
def _dense(matrix: Floats, inputs: Floats, outputs: Floats) -> None:
    """Overwrite `outputs` with a dense layer of the inputs' ReLU."""
    for output in range(len(matrix)):
        total = matrix[output, len(inputs)]
        for unit in range(len(inputs)):
            total += matrix[output, unit] * max(inputs[unit], np.float32(0))
        outputs[output] = total
