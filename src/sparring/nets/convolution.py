"""Convolutional networks in compiled code, one position at a time.

Most planes, and most units after ReLU, are zero at a cell. So each cell adds only its other inputs
to the cells around it. A grid [rows + 4, columns + 4, W] holds a layer's sums before ReLU; its rim
takes what falls off the board, and is never read. W is the width in whole vectors.
"""

import math
from typing import NamedTuple

import numpy as np
from torch import Tensor, nn

from sparring.base.arrays import Array, Floats
from sparring.native import inline, kernel, lanes
from sparring.nets.int8.convolutions import Convolutions, convolve
from sparring.nets.network import Network

RIM = 2

WIDEST = 64
"""A wider network is faster in PyTorch, a batch at a time."""


class Active(NamedTuple):
    """Scratch space: the inputs that count, cell after cell."""

    starts: Array
    """Where each one's kernel is."""

    factors: Floats

    ends: Array
    """Where each cell's stop."""


class Weights(NamedTuple):
    """A tower of 3x3 convolutions, whose cells are summed up for two dense layers."""

    kernels: Floats
    biases: Floats

    cell_logit: Floats
    """[W] reads a move's logit from its cell. It is empty where the moves are not cells."""

    hidden: Floats

    head: Floats
    """It gives what is added to the cells' logits, and the values in the game's returns."""

    lowest: float
    highest: float
    quantised: Convolutions


class Workspace(NamedTuple):
    observation: Floats

    planes: Floats
    """[rows, columns, P] the first layer's input, which may have a border of one cell."""

    grids: Floats
    grid_of_bytes: Array
    active: Active
    summary: Floats
    hidden: Floats
    outputs: Floats


def compiled_weights(network: Network, cell_logit: Tensor, hidden: Floats, head: Floats) -> Weights:
    """The network's convolutions, with `hidden` and `head` from `with_bias`."""
    values = head[network.actions :]
    values -= values.mean(axis=0) if network.zero_sum else 0
    values *= network.value_unit
    values[:, -1] += network.value_centre
    layers = _stacked([layer for layer in network.modules() if isinstance(layer, nn.Conv2d)])
    bounds = network.lowest, network.highest
    return Weights(*layers, widened(cell_logit), hidden, head, *bounds, Convolutions.none())


def quantised(net: Weights, inputs: list[Tensor]) -> Weights:
    """With int8 layers after the first, for `inputs` [B, units, rows, columns] like these."""
    count, width = len(inputs), net.biases.shape[1]
    kernels = net.kernels[len(net.kernels) - count * width :].reshape(count, width, 9, width)
    cells = np.stack([widened(layer.permute(0, 2, 3, 1)).reshape(-1, width) for layer in inputs])
    return net._replace(quantised=Convolutions.of(kernels, net.biases[1:], cells))


def new_workspace(net: Weights, board: tuple[int, ...], planes: int, border: int = 0) -> Workspace:
    """For observations of shape `board`, which the first layer sees as so many `planes`."""
    (_, rows, columns), width = board, net.biases.shape[1]
    shape = 2, rows + 2 * RIM, columns + 2 * RIM
    cells = shape[1] * shape[2]
    room = cells * max(planes, width)
    return Workspace(
        np.zeros(math.prod(board), np.float32),
        np.zeros((rows + 2 * border, columns + 2 * border, planes), np.float32),
        lanes.aligned((*shape, width)),
        lanes.aligned((rows + 2, columns + 2, width), np.uint8),
        Active(np.zeros(room, np.uint32), np.zeros(room, np.float32), np.zeros(cells, np.uint32)),
        summary=np.zeros(net.hidden.shape[1] - 1, np.float32),
        hidden=np.zeros(len(net.hidden), np.float32),
        outputs=np.zeros(len(net.head), np.float32),
    )


def widened(weight: Tensor) -> Floats:
    """With zeros up to whole vectors, in its last dimension."""
    width = weight.shape[-1]
    return nn.functional.pad(weight.detach(), (0, lanes.padded(width) - width)).numpy().copy()


def _stacked(layers: list[nn.Conv2d]) -> tuple[Floats, Floats]:
    """Kernels [planes + (layers - 1) * W, 9 * W], which an input adds to the cells around it, and
    biases [layers, W].
    """
    planes, width = layers[0].in_channels, lanes.padded(layers[0].out_channels)
    kernels = lanes.aligned((planes + (len(layers) - 1) * width, 9 * width))
    for n, layer in enumerate(layers):
        # Seen from the input, a kernel is turned half round.
        rows = widened(layer.weight.flip(2, 3).permute(1, 2, 3, 0)).reshape(-1, 9 * width)
        kernels[planes + (n - 1) * width if n else 0 :][: len(rows)] = rows
    return kernels, np.stack([widened(layer.get_parameter("bias")) for layer in layers])


@inline
def tower(net: Weights, work: Workspace, residual: bool) -> None:
    """Run the convolutions on `work.planes`. Layer n writes grid n % 2.

    With `residual`, each two after the first are a block, whose input is added to its output.
    """
    (layers, width), planes, grids = net.biases.shape, work.planes, work.grids
    for layer in range(layers):
        inputs = grids[1 - layer % 2] if layer else planes
        first = planes.shape[2] + (layer - 1) * width if layer else 0
        ends_block = residual and layer > 0 and layer % 2 == 0
        kernels, bias = net.kernels[first:], net.biases[layer]
        if layer and len(net.quantised.encodings):
            sums = grids[layer % 2]
            convolve(net.quantised, layer - 1, inputs, work.grid_of_bytes, sums, ends_block)
        else:
            _convolve(inputs, kernels, bias, work.active, grids[layer % 2], ends_block)


@kernel
def _convolve(
    inputs: Floats, kernels: Floats, bias: Floats, active: Active, sums: Floats, residual: bool
) -> None:
    """Overwrite the grid `sums`. With `residual`, the ReLU of what it held is added.

    `inputs` is another grid, of which the ReLU counts; or planes [rows, columns, P], which may have
    a border of one cell.
    """
    (height, across, width), shift = sums.shape, (len(sums) - len(inputs)) // 2
    margin = shift or RIM
    _list_active(inputs, margin - shift, 9 * width, active)
    for first in range(0, width, lanes.LANES):
        for at in range(first, sums.size, width):
            before = lanes.relu(lanes.load(sums, at)) if residual else lanes.zeros(sums)
            lanes.store(sums, at, lanes.add_scaled(before, lanes.load(bias, first), 1))
        # One row of the kernels at a time: its sums fit in registers, and it in the nearest cache.
        for down in range(3):
            cell, n = 0, 0
            for row in range(margin - 1 + down, height - margin - 1 + down):
                for column in range(margin - 1, across - margin - 1):
                    at = (row * across + column) * width + first
                    left, middle = lanes.load(sums, at), lanes.load(sums, at + width)
                    right = lanes.load(sums, at + 2 * width)
                    while n < active.ends[cell]:
                        factor = active.factors[np.uint32(n)]
                        start = np.int64(active.starts[np.uint32(n)]) + 3 * down * width + first
                        left = lanes.add_scaled(left, lanes.load(kernels, start), factor)
                        start, n = start + width, n + 1
                        middle = lanes.add_scaled(middle, lanes.load(kernels, start), factor)
                        right = lanes.add_scaled(right, lanes.load(kernels, start + width), factor)
                    lanes.store(sums, at, left)
                    lanes.store(sums, at + width, middle)
                    lanes.store(sums, at + 2 * width, right)
                    cell += 1


@inline
def _list_active(inputs: Floats, rim: int, stride: int, active: Active) -> None:
    cell, count = 0, np.uint32(0)
    for row in range(rim, inputs.shape[0] - rim):
        for column in range(rim, inputs.shape[1] - rim):
            units = inputs[row, column]
            for unit in range(len(units)):
                active.starts[count], active.factors[count] = unit * stride, units[unit]
                counts = units[unit] > 0 if rim else units[unit] != 0
                count = np.uint32(count + counts)  # A branch would be mispredicted.
            active.ends[cell] = count
            cell += 1


def with_bias(layer: nn.Module, weight: Array | None = None) -> Floats:
    """A layer as a matrix for `dense`, with its own weight or that laid out otherwise."""
    weight = layer.get_parameter("weight").detach().numpy() if weight is None else weight
    return np.column_stack([weight, layer.get_parameter("bias").detach()])


@kernel
def dense(matrix: Floats, inputs: Floats, outputs: Floats) -> None:
    """Overwrite `outputs` with a dense layer. The matrix has the bias as its last column."""
    for output in range(len(matrix)):
        total = matrix[output, len(inputs)]
        for unit in range(len(inputs)):
            total += matrix[output, unit] * inputs[unit]
        outputs[output] = total


@inline
def rectify(units: Floats) -> None:
    for unit in range(len(units)):
        units[unit] = max(units[unit], np.float32(0))


@inline
def heads(net: Weights, work: Workspace, logits: Floats, values: Floats) -> None:
    """From `work.summary`: add to the cells' `logits`, and write the `values`."""
    dense(net.hidden, work.summary, work.hidden)
    rectify(work.hidden)
    dense(net.head, work.hidden, work.outputs)
    for action in range(len(logits)):
        logits[action] += work.outputs[action]
    for later in range(len(values)):
        values[later] = min(max(work.outputs[len(logits) + later], net.lowest), net.highest)
