"""Scoring a move from the features of the two cells that it joins. It needs no PyTorch.

One matrix gives each cell a row of readouts. A move's logit is the sum of

- what its origin says for leaving in that direction, and its target for arriving from it;
- what its target says for that variant, where several moves join the same cells;
- the product of its origin's query and its target's key, as in attention;
- a bias, which is the only weight that belongs to the action.

One more row, made from the mean of all cells, stands for what is off the board. So a drop and a
pass are scored like any other move.
"""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.games import Game
from sparring.games.cells import NO_CELL, move_cells
from sparring.native import inline, kernel, lanes
from sparring.nets.kinds import Weights, cell_count

LEAVING, ARRIVING, VARIANT, QUERY, KEY, READOUTS = 0, 9, 18, 32, 48, 64
"""Where each part of a cell's readouts begins, and how many there are in all."""

PREFIX = "moves."
"""Of the names of these weights within a network's."""


class MoveScores(NamedTuple):
    terms: Array
    """[2, A, 4] each action's origin, target, direction and variant, on the board as it is observed
    and on the board turned. They are kept with the weights, which mean nothing with others."""

    readout: Floats
    """[C, READOUTS]"""

    bias: Floats
    """[A]"""

    @classmethod
    def of(cls, weights: Weights, cells: int) -> "MoveScores":
        """A copy of a network's, for `score_moves`. It has no actions if the network has none."""
        if f"{PREFIX}terms" not in weights:
            nothing = np.zeros((0, READOUTS), np.float32)
            return cls(np.zeros((2, 0, 4), np.uint16), nothing, np.zeros(0, np.float32))
        terms, readout, bias = (weights[PREFIX + name] for name in cls._fields)
        terms = terms.astype(np.uint16)
        if (terms >= (cells + 1, cells + 1, ARRIVING, QUERY - VARIANT)).any():
            raise ValueError("a move is off the board")  # Compiled code checks no bounds.
        aligned = lanes.aligned(readout.shape)
        aligned[:] = readout
        return cls(terms, aligned, bias.astype(np.float32))


def weight_shapes(game: Game, width: int) -> dict[str, tuple[int, ...]]:
    shapes = (2, game.actions, 4), (width, READOUTS), (game.actions,)
    return {PREFIX + name: shape for name, shape in zip(MoveScores._fields, shapes, strict=True)}


def multiply_adds(game: Game, width: int) -> int:
    return cell_count(game) * width * READOUTS + game.actions * (KEY - QUERY)


def terms_of(game: Game, sources: Ints) -> Array:
    """`MoveScores.terms`, where entry i of a turned observation is the true one's `sources[i]`."""
    cells, columns = cell_count(game), game.observation_shape[-1]
    if (ends := move_cells(game)) is None:
        ends = np.full((game.actions, 2), NO_CELL)
    is_off = ends == NO_CELL
    order = np.lexsort(ends.T)
    pairs = ends[order] @ (1, cells + 1)
    variants = (np.arange(len(ends)) - np.searchsorted(pairs, pairs))[np.argsort(order)]
    views = []
    for image in np.arange(cells), np.argsort(sources[:cells] % cells):
        seen = np.where(is_off, cells, image[ends])
        down, across = np.sign(np.diff(np.divmod(seen, columns))[..., 0]) * ~is_off.any(axis=1)
        views.append(np.column_stack([seen, 3 * down + across + 4, variants % (QUERY - VARIANT)]))
    return np.array(views, np.int32)


def new_readouts(cells: int) -> Floats:
    """Scratch space for `score_moves`."""
    return lanes.aligned((cells + 1, READOUTS))


@inline
def read_cell(moves: MoveScores, features: Floats, readouts: Floats) -> None:
    """`readouts = features @ moves.readout`, for one cell."""
    for lane in range(0, READOUTS, lanes.LANES):
        total = lanes.zeros(readouts)
        for unit in range(len(moves.readout)):
            weights = lanes.load(moves.readout, unit * READOUTS + lane)
            total = lanes.add_scaled(total, weights, features[unit])
        lanes.store(readouts, lane, total)


@kernel
def score_moves(moves: MoveScores, turned: bool, readouts: Floats, logits: Floats) -> None:
    """Overwrite `logits`, once `read_cell` has filled all rows of `readouts` but the last."""
    cells, terms = len(readouts) - 1, moves.terms[int(turned)]
    for lane in range(0, READOUTS, lanes.LANES):
        mean = lanes.zeros(readouts)
        for at in range(lane, cells * READOUTS, READOUTS):
            mean = lanes.add_scaled(mean, lanes.load(readouts, at), np.float32(1 / cells))
        lanes.store(readouts, cells * READOUTS + lane, mean)
    for action in range(len(terms)):
        origin, target = readouts[terms[action, 0]], readouts[terms[action, 1]]
        direction, variant = terms[action, 2], terms[action, 3]
        logit = origin[LEAVING + direction] + target[ARRIVING + direction]
        logit += target[VARIANT + variant] + moves.bias[action]
        for n in range(KEY - QUERY):
            logit += origin[QUERY + n] * target[KEY + n]
        logits[action] = logit
