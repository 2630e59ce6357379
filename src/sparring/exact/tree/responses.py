"""What each seat gets from a policy, and what it could get by leaving it."""

import numpy as np

from sparring.base.arrays import Doubles, Floats
from sparring.exact.tree.building import Tree
from sparring.exact.tree.nodes import Nodes
from sparring.exact.tree.sequences import back_up_best, collect
from sparring.native import kernel

TREMBLE = 1e-9
"""The least probability of a move, when a seat wonders how play can have got somewhere."""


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
    _back_up_nodes(tree.nodes, policy[tree.moves] * tree.nodes.odds, values)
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
