"""The deep network's heads in compiled code: from the cells' features to logits and values.

A move's logit comes from its own cell, where moves are cells; from the two cells that it joins,
with `network.move_cells`; and otherwise from all cells.
"""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Floats
from sparring.games import Game
from sparring.native import inline, kernel, lanes
from sparring.nets import move_scores
from sparring.nets.deep import layers, tower
from sparring.nets.kinds import acts_on_cells, cell_count
from sparring.nets.move_scores import MoveScores, score_moves
from sparring.nets.settings import NetworkSettings
from sparring.nets.values import value_outputs

READOUTS = 4
"""Where a logit reads all cells, each gives this many numbers."""


class Heads(NamedTuple):
    readout: Floats
    """[R, C] from a cell's features to its logit, or to its `READOUTS` numbers."""

    spread: Floats
    """[A, R * cells] from those numbers to the logits. It has no rows where they are not used."""

    hidden: Floats
    hidden_bias: Floats
    """[2 * C, F] and [1, F], from each feature's mean and maximum over the board."""

    head: Floats
    head_bias: Floats
    """[N, F] and [N]: the logits of moves that are not cells, such as a pass, and the values."""


def weight_shapes(game: Game, settings: NetworkSettings) -> dict[str, tuple[int, ...]]:
    """Of the arrays of `Heads`, by name."""
    width, cells = settings.width, cell_count(game)
    if settings.move_cells:
        readouts, spread, logits = 0, (0, 0), 0
    elif acts_on_cells(game):
        readouts, spread, logits = 1, (0, 0), game.actions - cells
    else:
        readouts, spread, logits = READOUTS, (game.actions, READOUTS * cells), game.actions
    outputs = logits + value_outputs(game, settings)
    return {
        "readout": (readouts, width),
        "spread": spread,
        "hidden": (2 * width, settings.hidden),
        "hidden_bias": (1, settings.hidden),
        "head": (outputs, settings.hidden),
        "head_bias": (outputs,),
    }


class Scratch(NamedTuple):
    summary: Floats
    features: Floats
    readouts: Floats
    move_readouts: Floats

    outputs: Floats
    """The logits, and then the outputs for the values."""


def new_scratch(game: Game, settings: NetworkSettings) -> Scratch:
    return Scratch(
        summary=tower.aligned(1, 2 * settings.width),
        features=tower.aligned(1, settings.hidden),
        readouts=tower.aligned(READOUTS * cell_count(game)),
        move_readouts=move_scores.new_readouts(cell_count(game)),
        outputs=tower.aligned(game.actions + value_outputs(game, settings)),
    )


@kernel
def forward(heads: Heads, moves: MoveScores, x: Floats, turned: bool, scratch: Scratch) -> None:
    """From the cells' features `x` to `scratch.outputs`."""
    (cells, width), outputs = x.shape, scratch.outputs
    for lane in range(0, width, lanes.LANES):
        mean, top = lanes.zeros(x), lanes.load(x, lane)
        for at in range(lane, x.size, width):
            mean = lanes.add_scaled(mean, lanes.load(x, at), np.float32(1 / cells))
            top = lanes.maximum(top, lanes.load(x, at))
        lanes.store(scratch.summary, lane, mean)
        lanes.store(scratch.summary, width + lane, top)
    layers.linear(scratch.summary, heads.hidden, heads.hidden_bias, scratch.features, True)
    first = len(outputs) - len(heads.head)
    for n in range(len(heads.head)):
        outputs[first + n] = heads.head_bias[n] + _dot(heads.head[n], scratch.features[0])
    if len(moves.bias):
        for cell in range(cells):
            move_scores.read_cell(moves, x[cell], scratch.move_readouts[cell])
        score_moves(moves, turned, scratch.move_readouts, outputs)
    readouts = scratch.readouts if len(heads.spread) else outputs
    for cell in range(cells):
        for n in range(len(heads.readout)):
            readouts[cell * len(heads.readout) + n] = _dot(heads.readout[n], x[cell])
    for action in range(len(heads.spread)):
        outputs[action] += _dot(heads.spread[action], readouts)


@inline
def _dot(first: Floats, second: Floats) -> float:
    total = np.float32(0)
    for n in range(len(first)):
        total += first[n] * second[n]
    return total  # type: ignore[return-value]
