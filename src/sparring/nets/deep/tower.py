"""The deep network's tower in compiled code: forward for search, and backward for learning.

Each cell has C features x, and a block is

    u = relu(x @ first + first_bias)
    v = sum over taps of mix * u + mix_bias
    x = x + v @ second

A cell's taps are the cells around it, the maximum of u over its chain, and that over the board.
Those maxima are kept as further rows of u, and a last row of zeros stands for what is off the
board. So one table of row numbers says all that a cell reads.

There is no ReLU on v. As u is never negative, one update moves all of a unit's taps the same way,
and half of such units would soon be off for good.
"""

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


class Activations(NamedTuple):
    """[layers, rows, C] what the blocks compute for a position; or with one more axis, for a batch.

    Search keeps only the latest layer, and learning all.
    """

    x: Floats
    u: Floats
    v: Floats


class Workspace(NamedTuple):
    """One thread's scratch space."""

    taps: Array
    """[cells, taps] rows of u: the cell, its neighbours, further cells, its chain, the board."""

    board: Board

    rows: Array
    """[cells, lines] the rows of the table that each cell reads."""

    pools: Array
    """The row of u into which each row is pooled: a cell's chain, and a chain's board."""

    queue: Array
    rays: Array
    latest: Activations
    zeros: Floats


def new_workspace(tower: Tower, board: Board) -> Workspace:
    cells, steps = board.around.shape
    whole, off_board = 2 * cells, 2 * cells + 1
    taps = np.full((cells, steps + 2), whole, np.uint32)
    taps[:, :-2] = np.where(board.around < 0, off_board, board.around)
    return Workspace(
        taps,
        board,
        rows=np.zeros((cells, len(board.opposites)), np.uint32),
        pools=np.full(2 * cells, whole, np.uint32),
        queue=np.zeros(cells, np.uint32),
        rays=np.zeros((4, off_board + 1), np.uint32),
        latest=new_activations(tower, board, 1),
        zeros=aligned(1, tower.stem.shape[1]),
    )


def new_activations(tower: Tower, board: Board, *counts: int) -> Activations:
    """`counts` are those of the layers, or of the samples and the layers."""
    width, cells = tower.stem.shape[1], len(board.around)
    return Activations(*(aligned(*counts, rows, width) for rows in (cells, 2 * cells + 2, cells)))


def aligned(*shape: int) -> Floats:
    return lanes.aligned(shape)


@kernel
def forward(tower: Tower, work: Workspace, planes: Floats, out: Activations) -> None:
    """From `planes` [planes, cells] to `out.x[-1]`."""
    pooled, last = stem(tower, work, planes, out.x[0]), len(out.x) - 1
    for block in range(len(tower.first)):
        x, u, v = out.x[min(block, last)], out.u[min(block, last)], out.v[min(block, last)]
        layers.linear(x, tower.first[block], tower.first_bias[block], u, True)
        pool_chains(work, u, pooled)
        layers.mix(u, work.taps, tower.mix[block], tower.mix_bias[block], v)
        layers.linear(v, tower.second[block], x, out.x[min(block + 1, last)], False)


@kernel
def stem(tower: Tower, work: Workspace, planes: Floats, x: Floats) -> int:
    """The features `x` before the first block. Returns how many rows of u are to be pooled."""
    pooled = _find_taps(work, planes)
    layers.linear_transposed(planes, tower.stem, work.zeros, x)
    if work.board.reach:
        lines.add_rows(tower.table, work.rows, x)
    return pooled


@inline
def pool_chains(work: Workspace, u: Array, pooled: int) -> None:
    _clear_pools(u, len(work.taps), pooled)
    layers.pool(u, work.pools[:pooled])


@kernel
def forward_batch(
    tower: Tower, work: Workspace, planes: Floats, kept: Activations, features: Floats
) -> None:
    """From `planes` [B, planes, cells] to `features` [B, cells, C].

    `kept` has room for B samples, or for one, which each then overwrites.
    """
    for sample in range(len(planes)):
        own = _of_sample(kept, min(sample, len(kept.x) - 1))
        forward(tower, work, planes[sample], own)
        x, out = own.x[-1], features[sample]
        for at in range(0, x.size, lanes.LANES):
            lanes.store(out, at, lanes.load(x, at))


@kernel
def backward_batch(
    tower: Tower,
    transposed: tuple[Floats, Floats],
    work: Workspace,
    planes: Floats,
    kept: Activations,
    of_features: Floats,
    gradient: Tower,
) -> None:
    """Add to the weights' `gradient`, given that of the features, which is overwritten.

    Args:
        transposed: `first` and `second`, with each block's matrix transposed.
        kept: as `forward_batch` left it.
    """
    cells, of_u, of_v = len(work.taps), work.latest.u[0], work.latest.v[0]
    for sample in range(len(planes)):
        pooled, of_x = _find_taps(work, planes[sample]), of_features[sample]
        own = _of_sample(kept, sample)
        for block in range(len(tower.first) - 1, -1, -1):
            x, u, v = own.x[block], own.u[block], own.v[block]
            layers.linear_transposed(v, of_x, gradient.second[block], gradient.second[block])
            layers.linear(of_x, transposed[1][block], work.zeros, of_v, False)
            layers.bias_gradient(of_v, gradient.mix_bias[block])
            _clear_pools(of_u, 0, pooled)
            layers.mix_gradient(u, work.taps, tower.mix[block], of_v, of_u, gradient.mix[block])
            layers.pool_gradient(u, work.pools[:pooled], of_u)
            layers.relu_gradient(u, of_u[:cells])
            layers.bias_gradient(of_u[:cells], gradient.first_bias[block])
            layers.linear_transposed(x, of_u, gradient.first[block], gradient.first[block])
            layers.linear(of_u[:cells], transposed[0][block], of_x, of_x, False)
        layers.linear(planes[sample], of_x, gradient.stem, gradient.stem, False)
        lines.add_rows_gradient(gradient.table, work.rows, of_x)


@inline
def _of_sample(kept: Activations, sample: int) -> Activations:
    return Activations(kept.x[sample], kept.u[sample], kept.v[sample])


@kernel
def _find_taps(work: Workspace, planes: Floats) -> int:
    """What depends on the position: each cell's lines, and its chain. Returns as `stem` does."""
    board = work.board
    if board.reach:
        lines.find_rows(planes, work.taps, board.opposites, board.reach, work.rays, work.rows)
    return _find_chains(work, planes)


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
