"""Reading the answer off a finished tree."""

import numpy as np

from sparring.games import CHANCE
from sparring.native import inline, kernel
from sparring.native.bits import pick, uniform
from sparring.search.mcts import gumbel
from sparring.search.mcts.backup import best_proven_edge, haste, result_through, value_through
from sparring.search.mcts.tree import (
    ESTIMATE,
    EXACT,
    LOST,
    NONE,
    REWARD,
    VALUE,
    WON,
    Forest,
    SearchBuffers,
)
from sparring.search.mcts.variations import write_variations
from sparring.search.settings import GUMBEL, UCT, Parameters

TRUSTED_VISITS = 100


@kernel
def read_result(forest: Forest, slot: int, search: Parameters, batch: SearchBuffers) -> None:
    """Write a tree's policy, best move and values to its row of the batch."""
    tree = forest.trees[slot]
    root, row = forest.nodes[tree.root], tree.row
    if root.first == root.last:
        return
    if root.proven:
        chosen = _weigh_proven(forest, tree.root, search)
    elif root.visits == 0:
        chosen = _weigh_priors(forest, tree.root)
    elif search.algorithm == GUMBEL:
        chosen = _weigh_improved(forest, tree.root, search, batch, row)
    else:
        chosen = _weigh_visits(forest, tree.root)
        if search.improved:
            gumbel.improved_policy(forest, tree.root, search)

    total = 0.0
    for n in range(root.last - root.first):
        total += forest.scores[n]
    for at in range(root.first, root.last):
        edge = forest.edges[at]
        batch.policy[row, edge.action] = forest.scores[at - root.first] / total
        batch.visits[row, edge.action] = edge.visits
    best = forest.edges[chosen]
    batch.best[row], batch.proven[row] = best.action, root.proven
    # The root's own mean also counts the moves that search rejected. But where UCT has spread its
    # visits thin, the best move is merely the luckiest.
    thin = search.algorithm == UCT and best.visits < min(TRUSTED_VISITS, root.visits / 2)
    trusted = best.visits > 0 and (root.proven or not thin)
    own = VALUE if root.proven else ESTIMATE
    for seat in range(forest.vectors.shape[2]):
        batch.exact[row, seat] = forest.vectors[tree.root, EXACT, seat]
        batch.estimates[row, seat] = forest.vectors[tree.root, own, seat]
        if trusted:
            batch.values[row, seat] = value_through(forest, best.child, seat, search.discount)
        else:
            batch.values[row, seat] = forest.vectors[tree.root, VALUE, seat]
    _follow_line(forest, tree.root, search, batch, row)
    write_variations(forest, tree.root, chosen, search, batch, row)


@inline
def _follow_line(
    forest: Forest, index: int, search: Parameters, batch: SearchBuffers, row: int
) -> None:
    """The heuristic path of Zhao et al. 2022, Algorithm 3. See `SearchResult.line`.

    It ends at a leaf, or at a proven decision, whose exact value stands in for the evaluator's.
    """
    line, length, weight = batch.line[row], 0, 1.0
    earned = forest.spare_rewards
    for seat in range(len(earned)):
        earned[seat] = 0
    while length < len(line) and forest.nodes[index].first != forest.nodes[index].last:
        node = forest.nodes[index]
        if node.player != CHANCE:
            for seat in range(len(earned)):
                value = forest.vectors[index, VALUE if node.proven else ESTIMATE, seat]
                line[length, seat] = earned[seat] + weight * value
            length += 1
        if node.visits == 0 or (node.proven and node.player != CHANCE):
            break
        index = forest.edges[_most_visited(forest, index, uniform(batch.seeds, row))].child
        for seat in range(len(earned)):
            earned[seat] += weight * forest.vectors[index, REWARD, seat]
        weight *= 1.0 if node.player == CHANCE else search.discount
    batch.line_lengths[row] = length
    for at in range(length, len(line)):  # A search that began again may have written more.
        for seat in range(len(earned)):
            line[at, seat] = 0


@inline
def _most_visited(forest: Forest, index: int, fraction: float) -> int:
    """Chance draws by the visits instead: always its likeliest outcome would bias the values."""
    node = forest.nodes[index]
    chosen, top = node.first, (-1, -np.inf)
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        forest.scores[at - node.first] = edge.visits
        rank = (edge.visits * (1 if edge.proof != LOST else 0), edge.q + 0.0)
        if edge.visits > 0 and rank > top:
            chosen, top = at, rank
    if node.player == CHANCE:
        return node.first + pick(forest.scores[: node.last - node.first], fraction)
    return chosen


# Each of these writes a weight for every edge to `forest.scores`, and returns the best edge.


@inline
def _weigh_proven(forest: Forest, index: int, search: Parameters) -> int:
    """Equal weight on the moves that are proven best."""
    node = forest.nodes[index]
    chosen = best_proven_edge(forest, index, search) if node.visits > 0 else NONE
    for at in range(node.last - 1, node.first - 1, -1):
        edge = forest.edges[at]
        if node.visits == 0:  # Proven by lookahead, so there are no children.
            equal = edge.proof == WON
            chosen = at if equal else chosen
        else:
            best = forest.edges[chosen]
            equal = edge.proof == best.proof and abs(edge.q - best.q) < 1e-6
            if equal:
                result = result_through(forest, edge.child, node.player)
                equal = abs(result - forest.vectors[index, EXACT, node.player]) < 1e-6
                equal &= haste(forest, at, search) == haste(forest, chosen, search)
        forest.scores[at - node.first] = equal
    return chosen


@inline
def _weigh_priors(forest: Forest, index: int) -> int:
    """The prior, without proven losses."""
    node = forest.nodes[index]
    chosen, top = node.first, -np.inf
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        forest.scores[at - node.first] = edge.prior if edge.proof != LOST else 0
        if edge.proof != LOST and edge.prior > top:
            chosen, top = at, edge.prior
    return chosen


@inline
def _weigh_visits(forest: Forest, index: int) -> int:
    """Visit counts, without proven losses. The higher value breaks a tie."""
    node = forest.nodes[index]
    chosen, top = NONE, (0, -np.inf)
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        visits = edge.visits + 0 if edge.proof != LOST else 0
        forest.scores[at - node.first] = visits
        if visits > 0 and (visits, edge.q + 0.0) > top:
            chosen, top = at, (visits, edge.q + 0.0)
    return chosen if chosen != NONE else _weigh_priors(forest, index)


@inline
def _weigh_improved(
    forest: Forest, index: int, search: Parameters, batch: SearchBuffers, row: int
) -> int:
    """Gumbel's improved policy. The best move is the best-scoring of the most visited."""
    node = forest.nodes[index]
    gumbel.improved_logits(forest, index, search)
    chosen, top = node.first, (-1, -np.inf)
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        score = batch.gumbel[row, edge.action] + forest.scores[at - node.first]
        if edge.proof != LOST and (edge.visits + 0, score + 0.0) > top:
            chosen, top = at, (edge.visits + 0, score + 0.0)
    gumbel.improved_policy(forest, index, search)
    return chosen
