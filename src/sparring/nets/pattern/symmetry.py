"""Tying patterns to their mirror images.

A group and its image under a symmetry of the board share one table. They must not add the very same
vector, or the network could not tell left from right. So a vector is cut into one block for each of
the T symmetries, and the image adds it with the blocks rearranged. Mirroring the board then
rearranges the sum in the same way, and every position teaches its images too.
"""

import numpy as np

from sparring.base.arrays import Array, Floats
from sparring.games import Game
from sparring.native import inline

MOST_SYMMETRIES = 8
"""A square board has this many: four rotations, and their mirror images."""


def board_symmetries(game: Game, cells: int) -> Array:
    """[T, cells] where each cell goes in the symmetries that leave the planes in their order.

    The identity is first. It is alone unless they form a group.
    """
    symmetries = {tuple(range(cells)): None}
    for symmetry in game.symmetries():
        planes = np.reshape(symmetry.observation, (-1, cells)).astype(np.int64)
        if np.array_equal(planes, planes[0] + cells * np.arange(len(planes))[:, None]):
            symmetries[tuple(planes[0])] = None
    found = np.array(list(symmetries), np.int64)
    return found if _closed(found) else identity(cells)


def identity(cells: int) -> Array:
    return np.arange(cells, dtype=np.int64)[None]


def checked_symmetries(symmetries: Array, cells: int) -> Array:
    """Stored symmetries, if `board_symmetries` could have made them."""
    same = identity(cells)
    shaped = symmetries.dtype == np.int64 and np.array_equal(symmetries[:1], same)
    if shaped and (np.sort(symmetries) == same).all() and _closed(symmetries):
        return symmetries.copy()
    raise ValueError("the stored symmetries are not those of a board")


def _closed(symmetries: Array) -> bool:
    known = set(map(tuple, symmetries))
    few = len(known) == len(symmetries) <= MOST_SYMMETRIES
    return few and all(tuple(a[b]) in known for a in symmetries for b in symmetries)


def lane_orders(symmetries: Array, summed: int, width: int) -> Array:
    """[T, width] the lane of the sum to which each lane of a vector goes, in each symmetry.

    Args:
        summed: how many lanes may move. Those that fill no whole block stay.
    """
    numbers = {tuple(symmetry): n for n, symmetry in enumerate(symmetries)}
    size = summed // len(symmetries)
    orders = np.tile(np.arange(width, dtype=np.uint32), (len(symmetries), 1))
    for order, first in zip(orders, symmetries, strict=True):
        blocks = np.array([numbers[tuple(first[second])] for second in symmetries])
        order[: size * len(symmetries)] = (size * blocks[:, None] + np.arange(size)).ravel()
    return orders


@inline
def fold(by_symmetry: Floats, orders: Array, total: Floats) -> None:
    """Write to `total` [width] the sum of each symmetry's sum [T, width], rearranged."""
    for lane in range(orders.shape[1]):
        total[lane] = by_symmetry[0, lane]
    for symmetry in range(1, len(orders)):
        for lane in range(orders.shape[1]):
            total[orders[symmetry, lane]] += by_symmetry[symmetry, lane]


@inline
def unfold(of_total: Floats, orders: Array, by_symmetry: Floats) -> None:
    """The gradient of `fold`."""
    for symmetry in range(len(orders)):
        for lane in range(orders.shape[1]):
            by_symmetry[symmetry, lane] = of_total[orders[symmetry, lane]]
