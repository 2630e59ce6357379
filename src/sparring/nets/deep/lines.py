"""The lines through a cell, read by a small network whose answers are kept in a table.

In games such as Gomoku, what a cell is worth depends on the stones in line with it. A line can look
only so many ways, so the network is run once on them all, and a position then costs one look-up
for each cell and direction. The idea is from Jin et al. 2025, "Rapfi: Distilling Efficient Neural
Network for the Game of Gomoku".

A cell has one of three states, by the observation's first two planes. A ray is the cells that
follow it in one direction, until the board or `network.reach` ends. Rays are numbered in bijective
base 3: none is 0, and a cell in state s that is followed by the ray r is 1 + s + 3 * r.
"""

import functools
from typing import Any

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.native import inline, kernel, lanes

STATES, UNITS = 3, 64
"""Of a cell, and of the network's hidden layer."""


@functools.cache
def all_lines(reach: int) -> tuple[Floats, Ints, Ints]:
    """What `table_of` reads.

    Returns:
        [R, reach * STATES] the states of each ray's cells, one-hot. And for each pair of rays,
        where it lies in an [R, R] array: once as it is, and once the other way round.
    """
    rays = np.zeros((sum(STATES**length for length in range(reach + 1)), reach, STATES), np.float32)
    for number in range(1, len(rays)):
        rest, state = divmod(number - 1, STATES)
        rays[number, 0, state], rays[number, 1:] = 1, rays[rest, :-1]
    high, low = np.tril_indices(len(rays))
    return rays.reshape(len(rays), reach * STATES), high * len(rays) + low, low * len(rays) + high


def table_of(lines: Any, line_in: Any, line_bias: Any, line_out: Any) -> Any:
    """[pairs of rays * STATES, C], in NumPy or PyTorch. A line reads alike from either end."""
    rays, one_way, other_way = lines
    left, right = rays @ line_in + line_bias
    hidden = (left[:, None] + right).clip(min=0).reshape(-1, UNITS)
    table = (hidden[one_way] + hidden[other_way]) @ line_out
    return table.reshape(STATES * len(table), -1)


@kernel
def find_rows(
    planes: Floats, taps: Array, opposites: Array, reach: int, rays: Array, rows: Array
) -> None:
    """Write to `rows` [cells, lines] where each line through each cell is in the table.

    Args:
        taps: [cells, ...] a cell's neighbours, or a number past the cells off the board.
        opposites: [lines, 2] the two taps that make a line.
        rays: [4, more than any tap] scratch space, which is zero past the cells.
    """
    cells, states, longer = len(taps), rays[0], rays[3]
    for cell in range(cells):
        states[cell] = 2 if planes[1, cell] > 0 else planes[0, cell] > 0
    for line in range(len(opposites)):
        for end in range(2):
            tap, ray = opposites[line, end], rays[1 + end]
            ray[:cells] = 0
            for _ in range(reach):
                for cell in range(cells):
                    longer[cell] = 1 + states[cell] + STATES * ray[cell]
                for cell in range(cells):
                    ray[cell] = longer[taps[cell, tap]]
        for cell in range(cells):
            high, low = max(rays[1, cell], rays[2, cell]), min(rays[1, cell], rays[2, cell])
            rows[cell, line] = (high * (high + 1) // 2 + low) * STATES + states[cell]


@inline
def add_rows(table: Floats, rows: Array, x: Floats) -> None:
    """Add to each cell's features the vectors of its lines."""
    width = x.shape[1]
    for cell in range(len(rows)):
        for lane in range(0, width, lanes.LANES):
            total = lanes.load(x, cell * width + lane)
            for row in rows[cell]:
                total = lanes.add_scaled(total, lanes.load(table, row * width + lane), 1)
            lanes.store(x, cell * width + lane, total)


@inline
def add_rows_gradient(of_table: Floats, rows: Array, of_x: Floats) -> None:
    width = of_x.shape[1]
    for cell in range(len(rows)):
        for lane in range(0, width, lanes.LANES):
            gradient = lanes.load(of_x, cell * width + lane)
            for row in rows[cell]:
                at = row * width + lane
                lanes.store(of_table, at, lanes.add_scaled(lanes.load(of_table, at), gradient, 1))
