"""The deep network's tower in compiled code: forward for search, and backward for learning.

Each cell has C features x, and a block is

    u = relu(x @ first + first_bias)
    v = relu(sum over taps of mix * u + mix_bias)
    x = x + v @ second

A cell's taps are the cells around it, the maximum of u over its chain, and that over the board.
Those maxima are kept as further rows of u, and a last row of zeros stands for what is off the
board. So one table of row numbers says all that a cell reads.
"""

import math
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats
from sparring.native import inline, kernel, lanes
from sparring.nets.deep import layers, lines
from sparring.nets.deep.board import Board


class Tower(NamedTuple):
    """The weights of L blocks, or their gradients."""

    table: Floats
    """[rows, C] from `lines.table_of`. It has no rows if lines are not read."""

    stem: Floats
    """[planes, C]"""

    first: Floats
    """[L, C, C]"""

    first_bias: Floats
    """[L, 1, C]"""

    mix: Floats
    """[L, taps, C]"""

    mix_bias: Floats
    """[L, 1, C]"""

    second: Floats
    """[L, C, C]"""


class Workspace(NamedTuple):
    """One thread's scratch space. Search keeps one block's x, u and v, and learning all."""

    taps: Array
    """[cells, taps] rows of u: the cell, its neighbours, further cells, its chain, the board."""

    board: Board

    rows: Array
    """[cells, lines] the rows of the table that each cell reads."""

    pools: Array
    """The row of u into which each row is pooled: a cell's chain, and a chain's board."""

    queue: Array
    rays: Array
    x: Floats
    u: Floats
    v: Floats
    zeros: Floats


def new_workspace(tower: Tower, board: Board, *, learning: bool = False) -> Workspace:
    (blocks, width, _), (cells, steps) = tower.first.shape, board.around.shape
    whole, off_board, kept = 2 * cells, 2 * cells + 1, max(1, blocks * learning)
    taps = np.full((cells, steps + 2), whole, np.uint32)
    taps[:, :-2] = np.where(board.around < 0, off_board, board.around)
    return Workspace(
        taps,
        board,
        rows=np.zeros((cells, len(board.opposites)), np.uint32),
        pools=np.full(2 * cells, whole, np.uint32),
        queue=np.zeros(cells, np.uint32),
        rays=np.zeros((4, off_board + 1), np.uint32),
        x=aligned(1 + blocks * learning, cells, width),
        u=aligned(kept, off_board + 1, width),
        v=aligned(kept, cells, width),
        zeros=aligned(1, width),
    )


def aligned(*shape: int) -> Floats:
    return lanes.aligned_zeros(math.prod(shape[:-1]), shape[-1]).reshape(shape)


@kernel
def forward(tower: Tower, work: Workspace, planes: Floats) -> int:
    """From `planes` [planes, cells] to `work.x[-1]`. Returns how many rows of u are pooled."""
    cells, pooled = len(work.taps), _find_chains(work, planes)
    layers.linear_transposed(planes, tower.stem, work.zeros, work.x[0])
    if work.board.reach:
        board = work.board
        lines.find_rows(planes, work.taps, board.opposites, board.reach, work.rays, work.rows)
        lines.add_rows(tower.table, work.rows, work.x[0])
    for block in range(len(tower.first)):
        kept = min(block, len(work.u) - 1)
        x, u, v = work.x[kept], work.u[kept], work.v[kept]
        layers.linear(x, tower.first[block], tower.first_bias[block], u, True)
        _clear_pools(u, cells, pooled)
        layers.pool(u, work.pools[:pooled])
        layers.mix(u, work.taps, tower.mix[block], tower.mix_bias[block], v)
        layers.linear(v, tower.second[block], x, work.x[min(block + 1, len(work.x) - 1)], False)
    return pooled


@kernel
def forward_batch(tower: Tower, work: Workspace, planes: Floats, features: Floats) -> None:
    """From `planes` [B, planes, cells] to `features` [B, cells, C]."""
    for sample in range(len(planes)):
        forward(tower, work, planes[sample])
        x, out = work.x[-1], features[sample]
        for at in range(0, x.size, lanes.LANES):
            lanes.store(out, at, lanes.load(x, at))


@kernel
def backward_batch(
    tower: Tower,
    transposed: tuple[Floats, Floats],
    work: Workspace,
    spare: Workspace,
    planes: Floats,
    of_features: Floats,
    gradient: Tower,
) -> None:
    """Add to the weights' `gradient`, given that of the features, which is overwritten.

    Each position goes forward again first. That is as quick as fetching its layers from memory,
    and so a batch of any size takes no room.

    Args:
        transposed: `first` and `second`, with each block's matrix transposed.
    """
    cells, of_u, of_v = len(work.taps), spare.u[0], spare.v[0]
    for sample in range(len(planes)):
        pooled, of_x = forward(tower, work, planes[sample]), of_features[sample]
        for block in range(len(tower.first) - 1, -1, -1):
            x, u, v = work.x[block], work.u[block], work.v[block]
            layers.linear_transposed(v, of_x, gradient.second[block], gradient.second[block])
            layers.linear(of_x, transposed[1][block], work.zeros, of_v, False)
            layers.relu_gradient(v, of_v, gradient.mix_bias[block])
            _clear_pools(of_u, 0, pooled)
            layers.mix_gradient(u, work.taps, tower.mix[block], of_v, of_u, gradient.mix[block])
            layers.pool_gradient(u, work.pools[:pooled], of_u)
            layers.relu_gradient(u, of_u[:cells], gradient.first_bias[block])
            layers.linear_transposed(x, of_u, gradient.first[block], gradient.first[block])
            layers.linear(of_u[:cells], transposed[0][block], of_x, of_x, False)
        layers.linear(planes[sample], of_x, gradient.stem, gradient.stem, False)
        lines.add_rows_gradient(gradient.table, work.rows, of_x)


@inline
def _clear_pools(u: Floats, first: int, pooled: int) -> None:
    layers.clear(u[first:pooled])
    layers.clear(u[-2:])


@inline
def _find_chains(work: Workspace, planes: Floats) -> int:
    """A chain is a connected set of cells that look alike, such as a group of stones."""
    cells, pools, queue = len(work.taps), work.pools, work.queue
    unseen, chain = 2 * cells, cells
    pools[:cells] = unseen
    for start in range(cells):
        if pools[start] == unseen:
            pools[start], queue[0], waiting = chain, start, 1
            while waiting:
                waiting -= 1
                cell = queue[waiting]
                work.taps[cell, -2] = chain
                for tap in range(1, 1 + work.board.neighbours):
                    other = work.taps[cell, tap]
                    if other < cells and pools[other] == unseen and _alike(planes, cell, other):
                        pools[other], queue[waiting] = chain, other
                        waiting += 1
            chain += 1
    return chain


@inline
def _alike(planes: Floats, cell: int, other: int) -> bool:
    alike = True
    for plane in range(len(planes)):
        alike &= planes[plane, cell] == planes[plane, other]
    return alike
