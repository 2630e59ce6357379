"""The whole network in compiled code, one position at a time."""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games import rules as game
from sparring.games.rules import Rules
from sparring.native import inline, lanes
from sparring.nets.convolution import Active, dense, rectify, tower
from sparring.nets.papers.bridges.planes import write_planes


class Weights(NamedTuple):
    """See `convolution` for their layouts."""

    kernels: Floats
    biases: Floats
    cell_logit: Floats
    hidden: Floats

    head: Floats
    """The logit of a swap, and the mover's value."""


class Workspace(NamedTuple):
    observation: Floats
    rows: Ints
    planes: Floats
    grids: Floats
    active: Active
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
    layers, size = len(net.biases), len(work.planes) - 2
    tower(work.planes, net.kernels, net.biases, work.active, work.grids, False)
    _read_cells(work.grids[(layers - 1) % 2], net.cell_logit, logits, work.pooled)
    dense(net.hidden, work.pooled, work.hidden)
    rectify(work.hidden)
    dense(net.head, work.hidden, work.outputs)
    if rules.actions > size * size:
        logits[size * size] = work.outputs[0]
    values[0] = min(max(work.outputs[1], -1), 1)
    values[1] = -values[0]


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
