"""The ResNet in compiled code, one position at a time."""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games import rules as game
from sparring.games.rules import Rules
from sparring.native import inline, kernel
from sparring.nets.convolution import RIM, Active, dense, rectify, tower


class Weights(NamedTuple):
    """See `convolution` for their layouts."""

    kernels: Floats
    biases: Floats
    squeeze: Floats

    cell_logit: Floats
    """Empty where the moves are not cells."""

    hidden: Floats

    head: Floats
    """The logits, and the values in the game's returns."""

    lowest: float
    highest: float


class Workspace(NamedTuple):
    observation: Floats

    planes: Floats
    """[rows, columns, P]"""

    grids: Floats
    active: Active

    summary: Floats
    """Each cell's squeezed units, and then each unit's mean."""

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
    game.observe(rules, state, seat, data[1].observation)
    _forward(data[0], data[1], logits, values)


@kernel
def _forward(net: Weights, work: Workspace, logits: Floats, values: Floats) -> None:
    rows, columns, planes = work.planes.shape
    for plane in range(planes):
        for row in range(rows):
            for column in range(columns):
                at = (plane * rows + row) * columns + column
                work.planes[row, column, plane] = work.observation[at]
    tower(work.planes, net.kernels, net.biases, work.active, work.grids, True)
    _read_cells(net, work, logits)
    dense(net.hidden, work.summary, work.hidden)
    rectify(work.hidden)
    dense(net.head, work.hidden, work.outputs)
    for action in range(len(logits)):
        logits[action] += work.outputs[action]
    for later in range(len(values)):
        values[later] = min(max(work.outputs[len(logits) + later], net.lowest), net.highest)


@inline
def _read_cells(net: Weights, work: Workspace, logits: Floats) -> None:
    """Overwrite the summary, and the logits with what the cells give them."""
    (rows, columns, _), squeezed = work.planes.shape, len(net.squeeze)
    means = work.summary[rows * columns * squeezed :]
    means[:], logits[:] = 0, 0
    for cell in range(rows * columns):
        units = work.grids[0, RIM + cell // columns, RIM + cell % columns]
        rectify(units)
        dense(net.squeeze, units, work.summary[cell * squeezed :])
        for unit in range(len(net.cell_logit)):
            logits[cell] += units[unit] * net.cell_logit[unit]
        for unit in range(len(means)):
            means[unit] += units[unit] * np.float32(1 / (rows * columns))
