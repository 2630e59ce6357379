"""The whole deep network in compiled code, for search."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.games import Game
from sparring.games.rules import Rules, observe
from sparring.native import inline, kernel, lanes
from sparring.nets.deep import layers, lines, tower
from sparring.nets.deep.board import Orientation, board_for, orientation_of, steps_around
from sparring.nets.deep.tower import Tower, Workspace
from sparring.nets.evaluators import CompiledEvaluator
from sparring.nets.kinds import NO_BOARD, Weights, acts_on_cells, board_of, cell_count
from sparring.nets.settings import NetworkSettings
from sparring.nets.values import ValueScale, value_outputs, write_values

READOUTS = 4
"""Where moves are not cells, each cell gives this many numbers, and the logits read them all."""


class Heads(NamedTuple):
    readout: Floats
    """[R, C] from a cell's features to its logit, or to its `READOUTS` numbers."""

    spread: Floats
    """[A, R * cells] from those numbers to the logits. It has no rows where moves are cells."""

    hidden: Floats
    hidden_bias: Floats
    """[2 * C, F] and [1, F], from each feature's mean and maximum over the board."""

    head: Floats
    head_bias: Floats
    """[N, F] and [N]: the logits of moves that are not cells, such as a pass, and the values."""


def weight_shapes(game: Game, settings: NetworkSettings) -> dict[str, tuple[int, ...]]:
    """Of the arrays of a `Tower` and of `Heads`, by name."""
    blocks, width, cells = settings.blocks, settings.width, cell_count(game)
    by_cell = acts_on_cells(game)
    outputs = (game.actions - cells if by_cell else game.actions) + value_outputs(game, settings)
    of_lines = {
        "line_in": (2, settings.reach * lines.STATES, lines.UNITS),
        "line_bias": (1, lines.UNITS),
        "line_out": (lines.UNITS, lines.STATES * width),
    }
    return (of_lines if settings.reach else {}) | {
        "stem": ((board_of(game) or NO_BOARD)[0], width),
        "first": (blocks, width, width),
        "first_bias": (blocks, 1, width),
        "mix": (blocks, len(steps_around(game, settings.reach)) + 2, width),
        "mix_bias": (blocks, 1, width),
        "second": (blocks, width, width),
        "readout": (1 if by_cell else READOUTS, width),
        "spread": (0, 0) if by_cell else (game.actions, READOUTS * cells),
        "hidden": (2 * width, settings.hidden),
        "hidden_bias": (1, settings.hidden),
        "head": (outputs, settings.hidden),
        "head_bias": (outputs,),
    }


class Scratch(NamedTuple):
    observation: Floats
    planes: Floats
    summary: Floats
    features: Floats
    readouts: Floats
    outputs: Floats


def compiled_evaluator(
    game: Game, settings: NetworkSettings
) -> Callable[[Weights], CompiledEvaluator]:
    """What makes an evaluator of a copy of any weights. All that the game decides is done once."""
    board, orientation = board_for(game, settings.reach), orientation_of(game)
    scale, entries = ValueScale.of(game, settings), math.prod(game.observation_shape)
    cells = cell_count(game)

    def evaluator(weights: Weights) -> CompiledEvaluator:
        body = Tower(*map(_copied, tower_weights(weights, lines.all_lines(settings.reach))))
        heads = Heads(*(_copied(weights[name]) for name in Heads._fields))

        def make_data() -> tuple[Tower, Heads, Orientation, ValueScale, Workspace, Scratch]:
            scratch = Scratch(
                observation=tower.aligned(entries),
                planes=tower.aligned(entries // cells, cells),
                summary=tower.aligned(1, 2 * settings.width),
                features=tower.aligned(1, settings.hidden),
                readouts=tower.aligned(len(heads.readout) * cells),
                outputs=tower.aligned(game.actions + value_outputs(game, settings)),
            )
            work = tower.new_workspace(body, board)
            return body, heads, orientation, scale, work, scratch

        return CompiledEvaluator(evaluate, make_data)

    return evaluator


def tower_weights(weights: Mapping[str, Any], all_lines: Any) -> list[Any]:
    """The arrays of a `Tower`, or its tensors, from a network's weights."""
    own = [weights[name] for name in ("line_in", "line_bias", "line_out") if name in weights]
    table = lines.table_of(all_lines, *own) if own else weights["stem"][:0]
    return [table, *(weights[name] for name in Tower._fields[1:])]


def _copied(array: Array) -> Floats:
    copy = tower.aligned(*array.shape)
    copy[:] = array
    return copy


@inline
def evaluate(
    data: tuple[Tower, Heads, Orientation, ValueScale, Workspace, Scratch],
    rules: Rules,
    state: Ints,
    seat: int,
    moves_left: int,
    seed: Ints,
    logits: Floats,
    values: Floats,
) -> None:
    body, heads, orientation, scale, work, scratch = data
    observe(rules, state, seat, scratch.observation)
    mirrored = orientation.marker >= 0 and scratch.observation[orientation.marker] > 0
    planes, cells = scratch.planes.shape
    for plane in range(planes):
        for cell in range(cells):
            entry = orientation.sources[plane * cells + cell] if mirrored else plane * cells + cell
            scratch.planes[plane, cell] = scratch.observation[entry]
    tower.forward(body, work, scratch.planes)
    _run_heads(heads, work.x[-1], scratch)
    for action in range(len(logits)):
        logits[action] = scratch.outputs[orientation.actions[action] if mirrored else action]
    write_values(scale, scratch.outputs[len(logits) :], values)


@kernel
def _run_heads(heads: Heads, x: Floats, scratch: Scratch) -> None:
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
