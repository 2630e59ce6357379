"""The whole pattern network in compiled code, one position at a time."""

from typing import Any, NamedTuple

from sparring.base.arrays import Floats, Ints
from sparring.games import rules as game
from sparring.games.rules import Rules
from sparring.native import inline, lanes
from sparring.nets.pattern.factored_value import value_of
from sparring.nets.pattern.groups import Groups, Scratch, find_keys
from sparring.nets.pattern.symmetry import fold
from sparring.nets.pattern.totals import Totals, update_totals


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
    game.observe(rules, state, seat, work.observation)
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
        value = net.stake * value_of(work.outputs[rules.actions :])
        work.outputs[rules.actions], work.outputs[rules.actions + 1] = value, -value
    for later in range(rules.players):
        values[later] = min(max(work.outputs[rules.actions + later], net.lowest), net.highest)
