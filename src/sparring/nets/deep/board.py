"""What the deep network takes from a game: which cells each one reads, and which way up it is."""

import math
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Ints
from sparring.games import Game, Positions
from sparring.games.boards import neighbour_steps
from sparring.nets.kinds import NO_BOARD, board_of, cell_count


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


class Orientation(NamedTuple):
    """A symmetry that shows the second player's positions as the first player's.

    In Hex, one player joins the rows and the other the columns. Mirrored, both join the rows, and
    the network has half as much to learn.
    """

    marker: int
    """An entry of the observation that is above 0 when the symmetry is to be used, or -1."""

    sources: Ints
    """Entry i of the mirrored observation is entry `sources[i]` of the true one."""

    actions: Ints
    """What each true action becomes."""


def orientation_of(game: Game) -> Orientation:
    """There is one if a whole plane tells the players apart, and a symmetry exchanges them."""
    if game.players == 2:
        start = Positions.start(game, 2)
        first, second = start.observe(np.arange(2)).reshape(2, -1)
        cells = cell_count(game)
        telling = ((first == 0) & (second > 0)).reshape(-1, cells).all(axis=1)
        markers = cells * np.flatnonzero(telling)
        for symmetry in game.symmetries() if len(markers) else ():
            sources, actions = np.argsort(symmetry.observation), np.asarray(symmetry.actions)
            # A game is not checked before it is played, and compiled code checks no bounds.
            fits = len(sources) == len(first) and sorted(actions) == list(range(game.actions))
            if fits and np.array_equal(second[sources], first):
                return Orientation(int(markers[0]), sources, actions.astype(np.int64))
    return Orientation(-1, np.arange(math.prod(game.observation_shape)), np.arange(game.actions))
