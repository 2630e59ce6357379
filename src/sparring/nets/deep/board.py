"""What the deep network takes from a game: which cells each one reads."""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array
from sparring.games import Game
from sparring.games.boards import neighbour_steps
from sparring.nets.kinds import NO_BOARD, board_of


def steps_around(game: Game, reach: int) -> list[tuple[int, int]]:
    """The steps (down, across) to the cell itself, to its neighbours, and to theirs.

    A network that reads lines, which has a `reach`, takes its second step only straight on.
    """
    near = neighbour_steps(game)
    far = [(a + c, b + d) for a, b in near for c, d in ([(a, b)] if reach else near)]
    return list(dict.fromkeys([(0, 0), *near, *far]))


class Board(NamedTuple):
    around: Array
    """[cells, steps] the cell to which each of `steps_around` leads, or -1 off the board."""

    neighbours: int
    """How many steps, after the first, lead to a neighbour."""

    opposites: Array
    """[lines, 2] the pairs of steps that make a line through a cell, if lines are read."""

    reach: int


def board_for(game: Game, reach: int) -> Board:
    near = [(0, 0), *neighbour_steps(game)]
    pairs = [(near.index((a, b)), near.index((-a, -b))) for a, b in near if (a, b) > (0, 0)]
    opposites = np.array(pairs if reach else [], np.uint32).reshape(-1, 2)
    _, rows, columns = board_of(game) or NO_BOARD
    cells = np.indices((rows, columns)).reshape(2, -1, 1)
    row, column = cells + np.transpose(steps_around(game, reach))[:, None]
    on_board = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
    around = np.where(on_board, row * columns + column, -1)
    return Board(around, len(near) - 1, opposites, reach)
