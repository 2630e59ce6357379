"""3x3 convolutions in integers, on the grids of `nets/convolution.py`."""

from typing import NamedTuple, Self

import numpy as np

from sparring.base.arrays import Array, Floats
from sparring.native import kernel, lanes
from sparring.native.lanes import LANES
from sparring.nets.int8 import products
from sparring.nets.int8.calibration import Coding, Ranges, include
from sparring.nets.int8.products import Matrices


class Convolutions(NamedTuple):
    """A tower's layers after the first; or none of them, if it runs in float32."""

    encodings: Floats
    matrices: Matrices

    @classmethod
    def of(cls, kernels: Floats, biases: Floats, inputs: Floats) -> Self:
        """From `kernels` [layers, W, 9, W], and their `inputs` [layers, some cells, W]."""
        layers, width = biases.shape
        ranges = Ranges.unseen(layers, width)
        for layer, rows in enumerate(inputs):
            include(ranges, layer, rows, 1.0)
        coding = ranges.coding(rectified=True)
        by_tap = kernels[:, :, ::-1].swapaxes(1, 2).reshape(layers, 9 * width, width)
        nine_times = Coding(*(np.tile(array, 9) for array in coding))
        return cls(coding.encoding(), Matrices.of(by_tap, biases, nine_times))

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, 2, 0), np.float32), Matrices.none())


@kernel
def convolve(
    net: Convolutions, layer: int, inputs: Floats, padded: Array, sums: Floats, residual: bool
) -> None:
    """From the ReLU of the grid `inputs` to the grid `sums`, whose ReLU is added if `residual`.

    Args:
        padded: [rows + 2, columns + 2, W] scratch space for bytes, with a border of zeros.
    """
    (height, across, width), rim = padded.shape, (len(sums) - len(padded)) // 2 + 1
    rows, columns, three = height - 2, across - 2, 3 * width
    for row in range(rows):
        cells = inputs[rim + row, rim : rim + columns]
        products.encode(cells, net.encodings[layer], padded[1 + row, 1:])
    for lane in range(0, width, LANES):
        weights = net.matrices.weights[layer, lane // LANES]
        for row in range(rows):
            for column in range(columns):
                total = products.nothing()
                for down in range(3):  # The three cells of a row lie together, as their weights do.
                    first = ((row + down) * across + column) * width
                    total = products.add_dots(total, weights, down * three, padded, first, three)
                units = products.outputs(net.matrices, layer, lane, total)
                at = ((rim + row) * sums.shape[1] + rim + column) * width + lane
                if residual:
                    units = lanes.add_scaled(units, lanes.relu(lanes.load(sums, at)), 1)
                lanes.store(sums, at, units)
