"""From a game's histories to its information sets, and the returns that policies earn there."""

import math
from dataclasses import dataclass

import numpy as np

from sparring.base.arrays import Array, Doubles, Floats, Ints
from sparring.base.errors import counted
from sparring.exact.tree.nodes import Nodes, NoTreeError, list_nodes
from sparring.exact.tree.sequences import Form, back_up_best, collect, make_plan
from sparring.games import Game, Positions
from sparring.games.game import derived
from sparring.games.positions import NO_MOVE
from sparring.native import kernel

TREMBLE = 1e-9
"""The least probability of a move, when a seat wonders how play can have got somewhere."""


@dataclass(frozen=True, eq=False)
class Tree:
    """A game's N histories, I information sets and S sequences."""

    game: Game
    nodes: Nodes
    form: Form

    examples: Ints
    """[I] a node of each set."""

    sets: Array
    """[N] each node's set, or -1 where no seat moves."""

    moves: Array
    """[N] the sequence that the move into each node completes; 0 for chance's moves."""

    sequences: Array
    """[N, P] each seat's sequence at each node."""

    chances: Doubles
    """[N] the product of chance's probabilities on the way to each node."""

    @property
    def description(self) -> str:
        return f"the whole game tree, with {counted(len(self.examples), 'information set')}"

    @property
    def keys(self) -> Ints:
        """[I] as `information_keys` gives them."""
        return self.nodes.keys[self.examples]

    def uniform(self) -> Doubles:
        """[S] the policy that plays every legal move equally often."""
        return self.normalized(np.ones(self.form.starts[-1]))

    def normalized(self, weights: Doubles) -> Doubles:
        """[S] the policy in proportion to `weights` [S]; uniform at a set that has none."""
        weights = np.where(self.at_each_set(np.add, weights) > 0, weights, 1.0)
        return weights / self.at_each_set(np.add, weights)

    def at_each_set(self, operation: np.ufunc, numbers: Doubles) -> Doubles:
        """[S] the sum or the maximum, say, of `numbers` [S] over the set of each sequence."""
        starts = np.append(0, self.form.starts)
        return operation.reduceat(numbers, starts[:-1]).repeat(np.diff(starts))

    def plan(self, policy: Doubles) -> Doubles:
        """[S] the probability that its own seat plays each sequence."""
        plan = np.ones_like(policy)
        for seat in range(self.game.players):
            make_plan(self.form, seat, policy, plan)
        return plan

    def positions(self, nodes: Ints) -> Positions:
        """The games at some nodes."""
        positions, path = Positions.start(self.game, len(nodes)), []
        while nodes.any():
            path.append(self.nodes.actions[nodes])
            nodes = np.maximum(self.nodes.parents[nodes], 0)
        for actions in reversed(path):
            positions.play(actions)
        return positions


def game_tree(game: Game, seconds: float = math.inf) -> Tree:
    """The game's tree, which is built once.

    Raises `NoTreeError` if there can be none, and `NotSolvedError` if `seconds` are too few.
    """

    def tree_or_reason(game: Game) -> Tree | str:
        try:
            return _build(game, seconds)
        except NoTreeError as error:
            return error.reason

    if isinstance(found := derived(game, "tree", tree_or_reason), str):
        raise NoTreeError(game, found)
    return found


def _build(game: Game, seconds: float) -> Tree:
    nodes = list_nodes(game, seconds)
    sets, examples = _group(nodes)
    seats, deciding = nodes.players[examples], np.flatnonzero(sets >= 0)
    children = np.bincount(nodes.parents[1:], minlength=len(sets))
    starts = np.append(0, children[examples].cumsum()) + 1
    moves, chances = np.zeros(len(sets), np.int32), np.ones(len(sets))
    sequences = np.zeros((len(sets), game.players), np.int32)
    if (children[deciding] != children[examples][sets[deciding]]).any():
        raise _forgetful(game)
    _trace(nodes, sets, starts, moves, sequences, chances)

    parents = sequences[examples, seats].astype(np.int64)
    actions = np.full(starts[-1], NO_MOVE, np.int16)
    actions[moves] = nodes.actions
    same_past = sequences[deciding, nodes.players[deciding]] == parents[sets[deciding]]
    if not (same_past.all() and (actions[moves] == nodes.actions)[moves > 0].all()):
        raise _forgetful(game)

    paying = np.flatnonzero(nodes.rewards.any(axis=1))
    payments = np.ascontiguousarray(nodes.rewards[paying].T * chances[paying])
    bounds = np.searchsorted(seats, np.arange(game.players + 1))
    form = Form(bounds, starts, parents, sequences[paying], payments)
    return Tree(game, nodes, form, examples, sets, moves, sequences, chances)


def _group(nodes: Nodes) -> tuple[Array, Ints]:
    """Each node's set, and each set's shallowest node.

    A seat's sets of one depth are in the order of the nodes, which keeps passes within the cache.
    """
    deciding = np.flatnonzero(nodes.players >= 0)
    deciding = deciding[np.argsort(nodes.depths[deciding], kind="stable")]
    _, firsts, groups = np.unique(nodes.keys[deciding], return_index=True, return_inverse=True)
    examples = deciding[firsts]
    order = np.lexsort((examples, nodes.depths[examples], nodes.players[examples]))
    sets = np.full(len(nodes.players), -1, np.int32)
    sets[deciding] = np.argsort(order)[groups]
    return sets, examples[order]


@kernel
def _trace(
    nodes: Nodes, sets: Array, starts: Ints, moves: Array, sequences: Array, chances: Doubles
) -> None:
    """Fill in the last three, from the start down."""
    for node in range(1, len(sets)):
        parent = nodes.parents[node]
        chances[node] = chances[parent] * nodes.probs[node]
        for seat in range(sequences.shape[1]):
            sequences[node, seat] = sequences[parent, seat]
        if sets[parent] >= 0:
            is_first = nodes.parents[node - 1] != parent
            moves[node] = starts[sets[parent]] if is_first else moves[node - 1] + 1
            sequences[node, nodes.players[parent]] = moves[node]


def _forgetful(game: Game) -> NoTreeError:
    return NoTreeError(
        game, "its information keys forget a seat's earlier or legal moves (see 'sparring check')"
    )


def expected_returns(tree: Tree, policy: Doubles) -> Doubles:
    """[P] when every seat follows `policy` [S]."""
    reach = tree.plan(policy)[tree.form.paid_after].prod(axis=1)
    return (tree.form.payments * reach).sum(axis=1)


def best_response_returns(tree: Tree, policy: Doubles) -> Doubles:
    """[P] the most that each seat can expect while the others follow `policy` [S].

    It chooses one move for each information set, and so sees nothing that is hidden from it.
    """
    form, plan, returns = tree.form, tree.plan(policy), np.zeros(tree.game.players)
    for seat in range(tree.game.players):
        values = np.zeros_like(plan)
        collect(form.paid_after, form.payments[seat], seat, plan, values)
        back_up_best(form, seat, values)
        returns[seat] = values[0]
    return returns


def expected_rewards(tree: Tree, policy: Doubles) -> Floats:
    """[I, P] each seat's rewards to come, as the mover expects them from what it knows."""
    values = np.zeros(tree.nodes.rewards.shape)
    _back_up_nodes(tree.nodes, policy[tree.moves] * tree.nodes.probs, values)
    deciding, plan = np.flatnonzero(tree.sets >= 0), tree.plan(np.maximum(policy, TREMBLE))
    reach = tree.chances[deciding] * plan[tree.sequences[deciding]].prod(axis=1) + 1e-300
    sets = tree.sets[deciding]
    totals = [np.bincount(sets, reach * own) for own in values[deciding].T]
    return (totals / np.bincount(sets, reach)).T.astype(np.float32)


@kernel
def _back_up_nodes(nodes: Nodes, probabilities: Doubles, values: Doubles) -> None:
    for node in range(len(values) - 1, 0, -1):
        for seat in range(values.shape[1]):
            gain = nodes.rewards[node, seat] + values[node, seat]
            values[nodes.parents[node], seat] += probabilities[node] * gain
