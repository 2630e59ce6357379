"""The steps of MCTS on one tree.

After `init_root`, each simulation calls `select_leaf`, has the evaluator judge that leaf, and
calls `expand`, which backs the value up. `drivers.py` has that loop.

In a learned model the rules are never called. The root's moves are given; below it every move is
open and no game ends, and the driver fills in a new leaf's reward and player before `expand`.
"""

import math

import numpy as np

from sparring.base.arrays import Floats
from sparring.games import CHANCE, FINISHED
from sparring.games import rules as game
from sparring.games.rules import Rules
from sparring.native import inline, kernel
from sparring.search.mcts import gumbel
from sparring.search.mcts.backup import back_up
from sparring.search.mcts.selection import select
from sparring.search.mcts.tactics import drop_blunders, is_forced, look_for_wins
from sparring.search.mcts.tree import (
    ESTIMATE,
    EXACT,
    NONE,
    OPEN,
    REWARD,
    VALUE,
    Forest,
    SearchBuffers,
)
from sparring.search.settings import GUMBEL, Parameters


@kernel
def init_root(
    rules: Rules, forest: Forest, slot: int, search: Parameters, batch: SearchBuffers, row: int
) -> None:
    """Start a tree for position `row` of the batch. Its root is the first leaf, unless proven."""
    tree = forest.trees[slot]
    tree.row, tree.simulations = row, 0
    tree.free_node, tree.free_edge = tree.root + 1, tree.root * rules.width
    root = forest.nodes[tree.root]
    root.parent, root.edge, root.moves_left = NONE, NONE, batch.moves_left[row]
    root.player = batch.players[row]
    if search.learned_model:
        for action in range(rules.actions):
            forest.scores[action] = batch.legal[row, action]
    else:
        for word in range(rules.state_size):
            forest.states[tree.root, word] = batch.states[row, word]
    _open(rules, forest, slot, tree.root, search)
    tree.leaf = NONE if root.proven else tree.root
    if search.algorithm == GUMBEL and not root.proven:
        candidates = min(search.candidates, root.last - root.first)
        gumbel.write_schedule(forest.schedules[slot], candidates)


@kernel
def select_leaf(
    rules: Rules, forest: Forest, slot: int, search: Parameters, batch: SearchBuffers
) -> None:
    """Run simulations until one needs the evaluator, and leave its node in `tree.leaf`.

    A simulation that ends at a finished or proven node is backed up on the spot. A root that is
    proven won goes on being searched, for a quicker win.
    """
    tree = forest.trees[slot]
    tree.leaf = NONE
    while tree.leaf == NONE and tree.simulations < search.simulations:
        index = tree.root
        while tree.leaf == NONE and (index == tree.root or not forest.nodes[index].proven):
            at = select(forest, slot, index, search, batch)
            if forest.edges[at].child == NONE:
                if tree.free_node == tree.end_node:
                    tree.outgrown = True
                    return
                child = _add_child(rules, forest, slot, index, at, search)
                passed = forest.nodes[child].player == CHANCE or is_forced(forest, child, search)
                if not passed and not forest.nodes[child].proven:
                    tree.leaf = child
            index = forest.edges[at].child
            if search.learned_model and forest.nodes[index].moves_left <= 0:
                tree.leaf = index  # At the horizon, as at mctx's max_depth, it is judged again.
        tree.simulations += 1
        if tree.leaf == NONE:
            back_up(forest, index, search)


@kernel
def expand(
    forest: Forest,
    slot: int,
    search: Parameters,
    batch: SearchBuffers,
    logits: Floats,
    values: Floats,
) -> None:
    """Give the waiting leaf its evaluation, and back that up."""
    tree = forest.trees[slot]
    node = forest.nodes[tree.leaf]
    for later in range(len(values)):
        seat = node.player + later - len(values) * (node.player + later >= len(values))
        forest.vectors[tree.leaf, ESTIMATE, seat] = values[later]
        forest.vectors[tree.leaf, VALUE, seat] = values[later]
    top, total = np.float32(-np.inf), np.float32(0)
    for at in range(node.first, node.last):
        top = max(top, logits[forest.edges[at].action])
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        edge.logit = search.prior_scale * (logits[edge.action] - top)
        edge.prior = math.exp(max(edge.logit, np.float32(-60)))
        total += edge.prior
    for at in range(node.first, node.last):
        forest.edges[at].prior /= total
    if tree.leaf == tree.root:
        _add_noise(forest, tree.root, search.noise_weight, batch.dirichlet[tree.row])
    back_up(forest, tree.leaf, search)


@inline
def _add_noise(forest: Forest, index: int, weight: float, noise: Floats) -> None:
    node = forest.nodes[index]
    if weight > 0:
        for at in range(node.first, node.last):
            edge = forest.edges[at]
            edge.prior = max((1 - weight) * edge.prior + weight * noise[edge.action], 1e-30)
            edge.logit = math.log(edge.prior)


@inline
def _add_child(
    rules: Rules, forest: Forest, slot: int, parent: int, at: int, search: Parameters
) -> int:
    tree, edge = forest.trees[slot], forest.edges[at]
    index = edge.child = tree.free_node
    tree.free_node += 1
    node, rewards = forest.nodes[index], forest.vectors[index, REWARD]
    node.parent, node.edge, node.moves_left = parent, at, forest.nodes[parent].moves_left - 1
    if search.learned_model:
        node.player = forest.nodes[parent].player
        for action in range(rules.actions):
            forest.scores[action] = 1
    else:
        mover = game.step(rules, forest.states[parent], edge.action, forest.states[index], rewards)
        node.player = mover if node.moves_left > 0 else FINISHED
    _open(rules, forest, slot, index, search)
    return index


@inline
def _open(rules: Rules, forest: Forest, slot: int, index: int, search: Parameters) -> None:
    """Give a new node an edge for each legal move. One with none is over, and so proven.

    In a learned model, the caller has marked the moves in `forest.scores`.
    """
    tree, node = forest.trees[slot], forest.nodes[index]
    node.first = tree.free_edge
    if node.player != FINISHED:
        if not search.learned_model:
            game.legal(rules, forest.states[index], forest.scores)
        for action in range(rules.width):
            if forest.scores[action] > 0:
                edge = forest.edges[tree.free_edge]
                edge.action, edge.child, edge.prior = action, NONE, forest.scores[action]
                edge.visits, edge.proof, edge.q = 0, OPEN, 0
                tree.free_edge += 1
    node.last, node.visits = tree.free_edge, 0
    node.proven, node.distance = node.first == node.last, 0
    for seat in range(rules.players):
        forest.vectors[index, VALUE, seat] = forest.vectors[index, EXACT, seat] = 0
    if search.lookahead and node.player >= 0:
        look_for_wins(rules, forest, index, search)
        if search.replies and not node.proven and node.moves_left > 1:
            drop_blunders(rules, forest, index, search)
