"""The ResNet in compiled code, one position at a time."""

from typing import NamedTuple

import numpy as np

from sparring.arrays import Floats, Ints
from sparring.games import rules as game
from sparring.games.rules import Rules
from sparring.native import inline, kernel
from sparring.nets.convolution import RIM, Active, convolve, dense, rectify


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
    (rows, columns, planes), (layers, width) = work.planes.shape, net.biases.shape
    for plane in range(planes):
        for row in range(rows):
            for column in range(columns):
                at = (plane * rows + row) * columns + column
                work.planes[row, column, plane] = work.observation[at]
    for layer in range(layers):  # The trunk is grid 0, and the middle of a block grid 1.
        inputs = work.grids[1 - layer % 2] if layer else work.planes
        kernels = net.kernels[planes + (layer - 1) * width if layer else 0 :]
        ends_block = layer > 0 and layer % 2 == 0
        convolve(inputs, kernels, net.biases[layer], work.active, work.grids[layer % 2], ends_block)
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
