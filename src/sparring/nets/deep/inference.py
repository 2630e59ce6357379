"""The whole deep network in compiled code, for search."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from sparring.base.arrays import Array, Floats, Ints
from sparring.games import Game
from sparring.games.rules import Rules, observe
from sparring.native import inline, kernel
from sparring.nets import move_scores
from sparring.nets.deep import heads, lines, quantised, tower
from sparring.nets.deep.board import board_for, steps_around
from sparring.nets.deep.heads import Heads, Scratch
from sparring.nets.deep.tower import Tower, Workspace
from sparring.nets.evaluators import CompiledEvaluator
from sparring.nets.kinds import NO_BOARD, Weights, board_of, cell_count
from sparring.nets.move_scores import MoveScores
from sparring.nets.orientation import (
    Orientation,
    orient,
    orientation_by_edges,
    orientation_by_symmetry,
)
from sparring.nets.settings import NetworkSettings
from sparring.nets.values import ValueScale, write_values


class Data(NamedTuple):
    """The weights, and then one thread's scratch space."""

    body: Tower
    blocks: quantised.Blocks
    top: Heads
    moves: MoveScores
    orientation: Orientation
    scale: ValueScale
    work: Workspace
    integers: quantised.Scratch
    scratch: Scratch
    observation: Floats
    planes: Floats


def weight_shapes(game: Game, settings: NetworkSettings) -> dict[str, tuple[int, ...]]:
    """Of the arrays of a `Tower`, of `Heads` and of any `MoveScores`, by name."""
    blocks, width = settings.blocks, settings.width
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
        **heads.weight_shapes(game, settings),
        **(move_scores.weight_shapes(game, width) if settings.move_cells else {}),
    }


def orientation_of(game: Game, settings: NetworkSettings) -> Orientation:
    return (orientation_by_edges if settings.move_cells else orientation_by_symmetry)(game)


def compiled_evaluator(
    game: Game, settings: NetworkSettings
) -> Callable[[Weights], CompiledEvaluator]:
    """What makes an evaluator of a copy of any weights. All that the game decides is done once."""
    board, orientation = board_for(game, settings.reach), orientation_of(game, settings)
    scale, entries = ValueScale.of(game, settings), math.prod(game.observation_shape)
    cells = cell_count(game)

    def evaluator(weights: Weights) -> CompiledEvaluator:
        body = Tower(*map(_copied, tower_weights(weights, lines.all_lines(settings.reach))))
        top = Heads(*(_copied(weights[name]) for name in Heads._fields))
        moves = MoveScores.of(weights, cells)

        def make_data(blocks: quantised.Blocks) -> Data:
            work, scratch = tower.new_workspace(body, board), heads.new_scratch(game, settings)
            seen = tower.aligned(entries), tower.aligned(entries // cells, cells)
            own = work, quantised.new_scratch(work), scratch, *seen
            return Data(body, blocks, top, moves, orientation, scale, *own)

        def in_int8(observations: Floats) -> CompiledEvaluator:
            planes = tower.aligned(len(observations), entries // cells, cells)
            for observation, own in zip(observations, planes, strict=True):
                _read(orientation, observation.flatten(), own)
            blocks = quantised.quantise(body, board, planes)
            return CompiledEvaluator(evaluate, partial(make_data, blocks))

        in_float32 = partial(make_data, quantised.Blocks.none())
        return CompiledEvaluator(evaluate, in_float32, in_int8 if settings.blocks else None)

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


@kernel
def _read(orientation: Orientation, observation: Floats, planes: Floats) -> bool:
    """`orient`, with counts and clocks as `DeepNetwork` reads them. It changes `observation`."""
    for entry, number in enumerate(observation):
        if abs(number) > 1:
            observation[entry] = math.copysign(1 + math.log(abs(number)), number)
    return orient(orientation, observation, planes)


@inline
def evaluate(
    data: Data,
    rules: Rules,
    state: Ints,
    seat: int,
    moves_left: int,
    seed: Ints,
    logits: Floats,
    values: Floats,
) -> None:
    body, blocks, top, moves, orientation, scale = data[:6]
    work, integers, scratch, observation, planes = data[6:]
    observe(rules, state, seat, observation)
    turned = _read(orientation, observation, planes)
    if len(blocks.mix):
        quantised.forward(body, blocks, work, integers, planes)
    else:
        tower.forward(body, work, planes, work.latest)
    heads.forward(top, moves, work.latest.x[0], turned, scratch)
    for action in range(len(logits)):
        logits[action] = scratch.outputs[orientation.actions[action] if turned else action]
    write_values(scale, scratch.outputs[len(logits) :], values)
