"""The pattern network without PyTorch: its tables, and its evaluation in compiled code."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.games import Game
from sparring.games.rules import Rules, observe
from sparring.native import inline, lanes
from sparring.nets.evaluators import CompiledEvaluator
from sparring.nets.kinds import NO_BOARD, acts_on_cells, board_of, cell_count
from sparring.nets.pattern.groups import (
    LARGEST_GROUP,
    Groups,
    Scratch,
    find_keys,
    make_groups,
    make_scratch,
)
from sparring.nets.pattern.symmetry import board_symmetries, checked_symmetries, fold, identity
from sparring.nets.pattern.table import PatternTable
from sparring.nets.pattern.totals import Totals, make_totals, update_totals
from sparring.nets.settings import NetworkSettings
from sparring.nets.values import ValueScale, factored_value, value_outputs

_TABLE_PARTS = ("keys", "vectors", "squares")


class Patterns:
    """A board's groups of cells, and the table of the patterns that they have shown."""

    def __init__(self, game: Game, settings: NetworkSettings) -> None:
        self.settings, self.scale = settings, ValueScale.of(game, settings)
        self.actions, self.players, self.zero_sum = game.actions, game.players, game.zero_sum
        self.board, self.cells = board_of(game) or NO_BOARD, cell_count(game)
        self.voting = acts_on_cells(game)
        self.summed = settings.width - LARGEST_GROUP * self.voting
        """The entries of a vector that feed the dense layers. The rest are votes for cells."""
        self.outputs = game.actions + value_outputs(game, settings)
        self.table = PatternTable(settings.patterns, settings.width)
        self._tie(board_symmetries(game, self.cells) if settings.mirrored else identity(self.cells))

    def _tie(self, symmetries: Array) -> None:
        self.symmetries = symmetries
        self.groups = make_groups(self.board, self.settings, symmetries, self.summed)

    def stored(self) -> dict[str, Array]:
        """The table, with the symmetries that tie it, since a game's own may change later."""
        used = self.table.used
        saved = {f"table.{name}": getattr(self.table, name)[:used] for name in _TABLE_PARTS}
        return saved | ({"turns": self.symmetries} if self.settings.mirrored else {})

    def load(self, weights: Mapping[str, Array]) -> dict[str, Array]:
        """Take what `stored` gave from a network's weights. Returns the rest: its dense layers."""
        dense, summed, hidden = dict(weights), self.summed, self.settings.hidden
        table = PatternTable(self.settings.patterns, self.settings.width)
        table.fill(*(dense.pop(f"table.{name}") for name in _TABLE_PARTS))
        symmetries = dense.pop("turns") if self.settings.mirrored else self.symmetries
        # Compiled code checks no bounds, so a stranger's arrays must have just these shapes.
        if {name: array.shape for name, array in dense.items()} != {
            "bias": (summed,),
            "hidden.weight": (hidden, summed),
            "hidden.bias": (hidden,),
            "head.weight": (self.outputs, summed + hidden),
            "head.bias": (self.outputs,),
        }:
            raise ValueError("the stored layers are not those of this pattern network")
        if not np.array_equal(symmetries, self.symmetries):
            self._tie(checked_symmetries(symmetries, self.cells))
        self.table = table
        return dense

    def evaluator(self, dense: Mapping[str, Array]) -> CompiledEvaluator:
        """It copies the dense layers, but follows the table as it learns."""
        hidden, head = self._matrix(dense, "hidden"), self._matrix(dense, "head")
        if not self.settings.stakes:
            values = head[:, self.actions : self.outputs]
            if self.zero_sum:
                values -= values.mean(axis=1, keepdims=True)
            values *= self.scale.unit
            values[-1] += self.scale.centre
        bounds = self.scale.lowest, self.scale.highest, self.scale.unit * self.settings.stakes
        bias = np.pad(dense["bias"].astype(np.float32), (0, self.settings.width - self.summed))

        def make_data() -> tuple[Weights, Workspace]:
            tables = self.groups, self.table.slots, self.table.vectors  # Learning replaces slots.
            return Weights(*tables, bias, hidden, head, *bounds), Workspace(
                make_scratch(self.groups, self.cells),
                make_totals(self.players, self.groups, self.cells * self.voting),
                observation=np.zeros(math.prod(self.board), np.float32),
                features=np.zeros(len(head), np.float32),
                outputs=np.zeros(head.shape[1], np.float32),
            )

        return CompiledEvaluator(evaluate, make_data)

    def _matrix(self, dense: Mapping[str, Array], layer: str) -> Floats:
        """A layer as `Weights` has it, with rows of zeros for the votes."""
        weight, bias = dense[f"{layer}.weight"].T, dense[f"{layer}.bias"]
        summed, width = self.summed, self.settings.width
        matrix = lanes.aligned((len(weight) + width - summed + 1, lanes.padded(len(bias))))
        matrix[:summed, : len(bias)] = weight[:summed]
        matrix[width:-1, : len(bias)] = weight[summed:]
        matrix[-1, : len(bias)] = bias
        return matrix


class Weights(NamedTuple):
    """Matrices are [inputs + 1, outputs], with the bias last and outputs in whole vectors."""

    groups: Groups
    slots: Ints
    vectors: Floats
    bias: Floats
    hidden: Floats
    head: Floats
    """Centring and scaling of the values are folded in."""

    lowest: float
    highest: float

    stake: float
    """What a sure win is worth, if the head gives a value in parts. Otherwise 0."""


class Workspace(NamedTuple):
    scratch: Scratch
    totals: Totals
    observation: Floats
    features: Floats
    """The summed vectors, and then the hidden layer."""

    outputs: Floats


@inline
def _layer(matrix: Floats, inputs: Floats, first: int) -> Any:
    """32 outputs of a dense layer, from `first` on."""
    count, width = matrix.shape[0] - 1, matrix.shape[1]
    even, odd = lanes.load(matrix, count * width + first), lanes.zeros(matrix)
    for pair in range(count // 2):  # Two sums, so that one addition need not wait for the last.
        at = 2 * pair * width + first
        even = lanes.add_scaled(even, lanes.load(matrix, at), inputs[2 * pair])
        odd = lanes.add_scaled(odd, lanes.load(matrix, at + width), inputs[2 * pair + 1])
    return lanes.add_scaled(even, odd, 1)


@inline
def evaluate(
    data: tuple[Weights, Workspace],
    rules: Rules,
    state: Ints,
    seat: int,
    moves_left: int,
    seed: Ints,
    logits: Floats,
    values: Floats,
) -> None:
    net, work = data
    width, features = net.vectors.shape[1], work.features
    observe(rules, state, seat, work.observation)
    find_keys(net.groups, work.observation, work.scratch)
    update_totals(work.totals, seat, work.scratch.keys, net.slots, net.vectors, net.groups)
    fold(work.totals.sums[seat], net.groups.orders, features)
    votes = work.totals.votes[seat]
    for first in range(0, width, lanes.LANES):
        total = lanes.add_scaled(lanes.load(features, first), lanes.load(net.bias, first), 1)
        lanes.store(features, first, lanes.relu(total))
    for first in range(0, net.hidden.shape[1], lanes.LANES):
        lanes.store(features, width + first, lanes.relu(_layer(net.hidden, features, first)))
    for first in range(0, net.head.shape[1], lanes.LANES):
        lanes.store(work.outputs, first, _layer(net.head, features, first))
    for cell in range(len(votes) - 1):
        work.outputs[cell] += votes[cell]
    for action in range(rules.actions):
        logits[action] = work.outputs[action]
    if net.stake:
        value = net.stake * factored_value(work.outputs[rules.actions :])
        work.outputs[rules.actions], work.outputs[rules.actions + 1] = value, -value
    for later in range(rules.players):
        values[later] = min(max(work.outputs[rules.actions + later], net.lowest), net.highest)
