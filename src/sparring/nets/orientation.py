"""Showing a network both players' positions from one side, so that it has half as much to learn."""

import math
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.games import Game, Positions
from sparring.games.builtin.grids import SQUARE_SYMMETRIES
from sparring.games.cells import EDGES, home_edges
from sparring.native import inline
from sparring.nets.kinds import cell_count


class Orientation(NamedTuple):
    """A rearrangement that shows one player's positions as the other's.

    In Hex, one player joins the rows and the other the columns. Mirrored, both join the rows. In
    draughts, the board is turned half round, and both move down it.
    """

    marker: int
    """An entry of the observation that is above 0 when the board is to be turned, or -1."""

    sources: Ints
    """Entry i of the turned observation is entry `sources[i]` of the true one."""

    actions: Ints
    """What each true action becomes."""


def upright(game: Game) -> Orientation:
    return Orientation(-1, np.arange(math.prod(game.observation_shape)), np.arange(game.actions))


def orientation_by_symmetry(game: Game) -> Orientation:
    """There is one if a whole plane tells the players apart, and a symmetry exchanges them."""
    if game.players == 2:
        first, second = _starts(game)
        markers = cell_count(game) * np.flatnonzero(((first == 0) & (second > 0)).all(axis=1))
        for symmetry in game.symmetries() if len(markers) else ():
            sources, actions = np.argsort(symmetry.observation), np.asarray(symmetry.actions)
            # A game is not checked before it is played, and compiled code checks no bounds.
            fits = len(sources) == first.size and sorted(actions) == list(range(game.actions))
            if fits and np.array_equal(second.flat[sources], first.flat):
                return Orientation(int(markers[0]), sources, actions.astype(np.int64))
    return upright(game)


def orientation_by_edges(game: Game) -> Orientation:
    """For moves that are scored from their cells, which turn with the board.

    There is one if a whole plane tells two players apart, and they sit at different edges. Where
    the game does not say, they do if turning the board gives one of them the other's first view.
    """
    if game.players != 2:
        return upright(game)
    starts, edges, shape = _starts(game), home_edges(game), game.observation_shape[-2:]
    is_filled = starts.min(axis=2) > 0
    if not len(telling := np.flatnonzero(is_filled[0] != is_filled[1])):
        return upright(game)
    seat = int(is_filled[1, telling[0]])
    own, other = (
        np.delete(starts[n], telling, axis=0).reshape(-1, *shape) for n in (seat, 1 - seat)
    )
    turns = [turn for turn in SQUARE_SYMMETRIES if turn(own).shape == own.shape]
    matching = [turn for turn in turns if np.array_equal(turn(own), other)]
    if edges:
        near, far = _edge(edges[seat], shape), _edge(edges[1 - seat], shape)
        turns = [turn for turn in matching + turns if np.array_equal(turn(near), far)]
    else:
        near, far, turns = own, other, matching
    if not turns or np.array_equal(near, far):
        return upright(game)
    sources = turns[0](np.arange(starts[0].size).reshape(-1, *shape)).ravel()
    return Orientation(int(telling[0]) * cell_count(game), sources, np.arange(game.actions))


def _starts(game: Game) -> Floats:
    """[2, planes, cells] what each player observes before the first move."""
    return Positions.start(game, 2).observe(np.arange(2)).reshape(2, -1, cell_count(game))


def _edge(name: str, shape: tuple[int, ...]) -> Array:
    """[rows, columns] ones along it."""
    marks = np.zeros(shape)
    np.rot90(marks, -EDGES.index(name))[0] = 1
    return marks


@inline
def orient(orientation: Orientation, observation: Floats, planes: Floats) -> bool:
    """Copy a flat observation to `planes` [planes, cells]. Returns whether it was turned."""
    turned = orientation.marker >= 0 and observation[orientation.marker] > 0
    count, cells = planes.shape
    for plane in range(count):
        for cell in range(cells):
            entry = plane * cells + cell
            planes[plane, cell] = observation[orientation.sources[entry] if turned else entry]
    return turned
