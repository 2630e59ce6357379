"""The steps of MCTS on one tree.

After `init_root`, each simulation calls `select_leaf`, has the evaluator judge that leaf, and
calls `expand`, which backs the value up. `drivers.py` has that loop. `waves.py` puts the parts of
these steps in another order, so that many simulations can be under way at once.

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
from sparring.search.mcts.transpositions import clear_table, key_of, merge
from sparring.search.mcts.tree import (
    ARRIVED,
    AT_LEAF,
    BLOCKED,
    DESCENDING,
    ESTIMATE,
    EXACT,
    FEW_MOVES,
    IDLE,
    NONE,
    OPEN,
    REWARD,
    VALUE,
    Forest,
    Noise,
    SearchBuffers,
)
from sparring.search.settings import GUMBEL, PUCT, Parameters


@kernel
def init_root(
    rules: Rules, forest: Forest, walker: int, search: Parameters, batch: SearchBuffers, row: int
) -> None:
    """Start a tree for position `row` of the batch. Its root is the first leaf, unless proven."""
    walk = forest.walks[walker]
    tree = forest.trees[walk.tree]
    tree.row, tree.simulations = row, 0
    tree.free_node, tree.free_edge = tree.root, tree.first_edge
    root = forest.nodes[tree.root]
    root.player, root.moves_left = batch.players[row], batch.moves_left[row]
    if search.learned_model:
        for action in range(rules.actions):
            forest.scores[action] = batch.legal[row, action]
    else:
        for word in range(rules.state_size):
            forest.states[tree.root, word] = batch.states[row, word]
    clear_table(forest, walk.tree)
    root.key = key_of(forest.states[tree.root]) if forest.tables.size > 0 else 0
    _open(rules, forest, walk.tree, search)
    walk.node, walk.depth = tree.root, 0
    examine(rules, forest, walker, search)
    walk.stage = IDLE if root.proven else AT_LEAF
    if search.algorithm == GUMBEL and not root.proven:
        candidates = min(search.candidates, root.last - root.first)
        gumbel.write_schedule(forest.schedules[walk.tree], candidates)


@kernel
def select_leaf(
    rules: Rules, forest: Forest, walker: int, search: Parameters, noise: Noise
) -> None:
    """Run simulations until one is `AT_LEAF` and needs the evaluator, or until none is left.

    A simulation that ends at a finished or proven node is backed up on the spot.
    """
    walk = forest.walks[walker]
    while begin(rules, forest, walker, search):
        while descend(rules, forest, walker, search, noise):
            examine(rules, forest, walker, search)
            forest.nodes[walk.node].owner = NONE
            if walk.stage == AT_LEAF:
                return
        back_up(forest, walker, search)


@kernel
def expand(
    forest: Forest,
    walker: int,
    search: Parameters,
    noise: Noise,
    logits: Floats,
    values: Floats,
) -> None:
    """Give the waiting leaf its evaluation, and back that up."""
    walk = forest.walks[walker]
    take_evaluation(forest, walk.node, search, logits, values)
    if walk.depth == 0:
        dirichlet = noise.dirichlet[forest.trees[walk.tree].row]
        _add_noise(forest, walk.node, search.noise_weight, dirichlet)
    back_up(forest, walker, search)


@inline
def begin(rules: Rules, forest: Forest, walker: int, search: Parameters) -> bool:
    """Start a simulation at the root, if there is to be another.

    A root that search has proven won is searched on for a quicker win, unless time counts.
    """
    walk = forest.walks[walker]
    tree = forest.trees[walk.tree]
    root = forest.nodes[tree.root]
    settled = root.proven and (root.visits == 0 or search.timed)
    if settled or tree.simulations >= search.simulations or forest.halted[0]:
        return False
    if _is_full(rules, forest, walk.tree):
        return False
    tree.simulations += 1
    walk.stage, walk.node, walk.depth = DESCENDING, tree.root, 0
    return True


@inline
def descend(rules: Rules, forest: Forest, walker: int, search: Parameters, noise: Noise) -> bool:
    """Walk down the tree. Returns whether that ends at a new node, not at a proof or a block."""
    walk = forest.walks[walker]
    while walk.depth == 0 or not forest.nodes[walk.node].proven:
        at = select(forest, walk.tree, walk.node, search, noise)
        edge = forest.edges[at]
        if edge.child == NONE:
            if _is_full(rules, forest, walk.tree):
                walk.stage = BLOCKED
                return False
            edge.child = _add_child(rules, forest, walker, edge.action, search)
        edge.waiting += 1
        step = forest.trails[walk.depth, walker]
        step.node, step.edge = walk.node, at
        walk.node, walk.depth = edge.child, walk.depth + 1
        child = forest.nodes[edge.child]
        # At a learned model's horizon, as at mctx's max_depth, a node is judged again.
        if child.owner == walker or (search.learned_model and child.moves_left <= 0):
            walk.stage = ARRIVED
            return True
        if child.owner != NONE:
            walk.stage = BLOCKED
            return False
    return False


@inline
def examine(rules: Rules, forest: Forest, walker: int, search: Parameters) -> None:
    """See what the rules say of a new node, and so whether it needs the evaluator."""
    walk = forest.walks[walker]
    node = forest.nodes[walk.node]
    if search.lookahead and node.player >= 0:
        look_for_wins(rules, forest, walk.node, search)
        if search.replies and not node.proven and node.moves_left > 1:
            drop_blunders(rules, forest, walk.node, search)
    one_by_one = search.algorithm == PUCT and node.last - node.first > FEW_MOVES
    node.active = node.first if one_by_one and node.player != CHANCE else node.last
    passes = node.player == CHANCE or node.proven or is_forced(forest, walk.node, search)
    walk.stage = DESCENDING if passes else AT_LEAF


@inline
def take_evaluation(
    forest: Forest, index: int, search: Parameters, logits: Floats, values: Floats
) -> None:
    """Write a node's values, by seat, and its edges' priors."""
    node = forest.nodes[index]
    for later in range(len(values)):
        seat = node.player + later - len(values) * (node.player + later >= len(values))
        forest.vectors[index, ESTIMATE, seat] = values[later]
        forest.vectors[index, VALUE, seat] = values[later]
    edges, top, total = forest.edges[node.first : node.last], np.float32(-np.inf), np.float32(0)
    for edge in edges:
        top = max(top, logits[np.uint32(edge.action)])
    for edge in edges:
        edge.logit = search.prior_scale * (logits[np.uint32(edge.action)] - top)
        edge.prior = math.exp(max(edge.logit, np.float32(-60)))
        total += edge.prior
    for edge in edges:
        edge.prior /= total


@inline
def _add_noise(forest: Forest, index: int, weight: float, noise: Floats) -> None:
    node = forest.nodes[index]
    if weight > 0:
        for edge in forest.edges[node.first : node.last]:
            edge.prior = max((1 - weight) * edge.prior + weight * noise[edge.action], 1e-30)
            edge.logit = math.log(edge.prior)


@inline
def _is_full(rules: Rules, forest: Forest, slot: int) -> bool:
    """Whether another node may not fit. The tree then counts as outgrown."""
    tree = forest.trees[slot]
    full = tree.free_node == tree.end_node or tree.free_edge + rules.width > tree.end_edge
    tree.outgrown |= full
    return full


@inline
def _add_child(rules: Rules, forest: Forest, walker: int, action: int, search: Parameters) -> int:
    """The node after a move from where a walk stands. If it is new, that walk owns it."""
    walk = forest.walks[walker]
    parent, index = forest.nodes[walk.node], forest.trees[walk.tree].free_node
    node, rewards = forest.nodes[index], forest.vectors[index, REWARD]
    node.moves_left = parent.moves_left - 1
    if search.learned_model:
        node.player = parent.player
        for move in range(rules.actions):
            forest.scores[move] = 1
    else:
        mover = game.step(rules, forest.states[walk.node], action, forest.states[index], rewards)
        node.player = mover if node.moves_left > 0 else FINISHED
    known = merge(forest, walk.tree, index) if forest.tables.size > 0 else index
    if known == index:
        _open(rules, forest, walk.tree, search)
        node.owner = walker
    return known


@inline
def _open(rules: Rules, forest: Forest, slot: int, search: Parameters) -> None:
    """Add the next node, with an edge for each legal move. One with none is over, and so proven.

    The caller has written its state and player or, in a learned model, its moves in `scores`.
    """
    tree = forest.trees[slot]
    index, free = tree.free_node, tree.free_edge
    node = forest.nodes[index]
    node.first, node.is_root, node.owner = free, index == tree.root, NONE
    if node.player != FINISHED:
        if not search.learned_model:
            game.legal(rules, forest.states[index], forest.scores)
        for action in range(rules.width):
            if forest.scores[action] > 0:
                edge = forest.edges[free]
                edge.action, edge.child, edge.prior = action, NONE, forest.scores[action]
                edge.visits, edge.waiting, edge.proof, edge.logit, edge.q = 0, 0, OPEN, 0, 0
                free += 1
    tree.free_node, tree.free_edge = index + 1, free
    node.last, node.visits = free, 0
    node.proven, node.distance = node.first == node.last, 0
    for seat in range(rules.players):
        forest.vectors[index, VALUE, seat] = forest.vectors[index, EXACT, seat] = 0
