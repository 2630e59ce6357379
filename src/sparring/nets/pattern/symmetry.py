"""Tying patterns to their mirror images.

A group and its image under a turn of the board share one table. They must not add the very same
vector, or the network could not tell left from right. So a vector is cut into one block for each
turn, and the image adds it with the blocks rearranged. Turning the board then rearranges the sum in
the same way, and every position teaches its images too.
"""

import numpy as np

from sparring.base.arrays import Array, Floats
from sparring.games import Game
from sparring.native import inline

MOST_TURNS = 8
"""Those of a square."""


def board_turns(game: Game, cells: int) -> Array:
    """[T, cells] where each cell goes in the symmetries that leave the planes in their order.

    The identity is first. It is alone unless two turns in a row always make another.
    """
    turns = {tuple(range(cells)): None}
    for symmetry in game.symmetries():
        planes = np.reshape(symmetry.observation, (-1, cells)).astype(np.int64)
        if np.array_equal(planes, planes[0] + cells * np.arange(len(planes))[:, None]):
            turns[tuple(planes[0])] = None
    found = np.array(list(turns), np.int64)
    return found if _closed(found) else no_turns(cells)


def no_turns(cells: int) -> Array:
    return np.arange(cells, dtype=np.int64)[None]


def checked_turns(turns: Array, cells: int) -> Array:
    """Stored turns, if `board_turns` could have made them."""
    identity = no_turns(cells)
    shaped = turns.dtype == np.int64 and np.array_equal(turns[:1], identity)
    if shaped and (np.sort(turns) == identity).all() and _closed(turns):
        return turns.copy()
    raise ValueError("the stored turns are not those of a board")


def _closed(turns: Array) -> bool:
    known = set(map(tuple, turns))
    few = len(known) == len(turns) <= MOST_TURNS
    return few and all(tuple(a[b]) in known for a in turns for b in turns)


def lane_orders(turns: Array, summed: int, width: int) -> Array:
    """[T, width] the lane of the sum to which each lane of a vector goes, in each turn.

    Args:
        summed: how many lanes may move. Those that fill no whole block stay.
    """
    numbers, size = {tuple(turn): n for n, turn in enumerate(turns)}, summed // len(turns)
    orders = np.tile(np.arange(width, dtype=np.uint32), (len(turns), 1))
    for order, first in zip(orders, turns, strict=True):
        blocks = np.array([numbers[tuple(first[second])] for second in turns])
        order[: size * len(turns)] = (size * blocks[:, None] + np.arange(size)).ravel()
    return orders


@inline
def fold(by_turn: Floats, orders: Array, total: Floats) -> None:
    """Write to `total` [width] the sum of each turn's sum [T, width], rearranged."""
    for lane in range(orders.shape[1]):
        total[lane] = by_turn[0, lane]
    for turn in range(1, len(orders)):
        for lane in range(orders.shape[1]):
            total[orders[turn, lane]] += by_turn[turn, lane]


@inline
def unfold(of_total: Floats, orders: Array, by_turn: Floats) -> None:
    """The gradient of `fold`."""
    for turn in range(len(orders)):
        for lane in range(orders.shape[1]):
            by_turn[turn, lane] = of_total[orders[turn, lane]]
