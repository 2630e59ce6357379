"""Selection: which edge a simulation follows, by PUCT, UCT or Gumbel search."""

import math

import numpy as np

from sparring.games import CHANCE
from sparring.native import inline
from sparring.native.bits import pick, uniform
from sparring.search.mcts import gumbel
from sparring.search.mcts.tactics import is_forced
from sparring.search.mcts.tree import LOST, NONE, VALUE, Forest, Noise
from sparring.search.settings import GUMBEL, PUCT, Parameters

VIRTUAL_LOSS = 0.2
"""A simulation that is still under way counts as a visit that did worse than the others, by this
share of the returns' span. That sends the next one another way."""


@inline
def select(forest: Forest, slot: int, index: int, search: Parameters, noise: Noise) -> int:
    """The edge to follow from node `index` of the tree in `slot`."""
    tree = forest.trees[slot]
    if forest.nodes[index].player == CHANCE:
        return _select_outcome(forest, index, uniform(noise.seeds, tree.row))
    if is_forced(forest, index, search):
        return forest.nodes[index].first
    if search.algorithm == PUCT:
        return _select_puct(forest, index, search)
    if search.algorithm != GUMBEL:
        return _select_uct(forest, index, search, uniform(noise.seeds, tree.row))
    if index != tree.root or search.timed:  # Sequential halving must know its budget.
        return gumbel.select_below_root(forest, index, search)
    visits = forest.schedules[slot, tree.simulations - 1]
    return gumbel.select_at_root(forest, index, search, noise.gumbel[tree.row], visits)


@inline
def _select_puct(forest: Forest, index: int, search: Parameters) -> int:
    """AlphaZero's rule (Silver et al. 2018): maximise q + c * prior * sqrt(N + 1) / (1 + n).

    N counts the visits to all of the node's edges, and n those to one. The paper has sqrt(N), with
    which the prior would have no say in a node's first visit.
    """
    node = forest.nodes[index]
    if node.active < node.last:
        _widen(forest, index)
    untried = np.float32(forest.vectors[index, VALUE, node.player] - search.first_play_penalty)
    bonus = np.float32(search.exploration * math.sqrt(node.visits + 1))
    chosen, top = node.first, np.float32(-np.inf)
    for at in range(node.first, node.active):
        edge = forest.edges[at]
        q, visits = edge.q if edge.visits > 0 else untried, edge.visits + edge.waiting
        if edge.waiting > 0:
            q -= np.float32(VIRTUAL_LOSS * search.span * edge.waiting / visits)
        score = q + bonus * edge.prior / np.float32(1 + visits)
        if score > top and edge.proof != LOST:
            chosen, top = at, score
    return chosen


@inline
def _widen(forest: Forest, index: int) -> None:
    """If no active edge is untried, make the next one active: the likeliest of the rest.

    PUCT tries moves in the order of their priors, so it need never look at the others.
    """
    node = forest.nodes[index]
    if node.active > node.first and forest.edges[node.active - 1].child == NONE:
        return
    following = likeliest = forest.edges[node.active]
    for at in range(node.active + 1, node.last):
        edge = forest.edges[at]
        if edge.prior >= likeliest.prior and (
            edge.prior > likeliest.prior or edge.action < likeliest.action
        ):
            likeliest = edge
    following.action, likeliest.action = likeliest.action, following.action
    following.prior, likeliest.prior = likeliest.prior, following.prior
    following.logit, likeliest.logit = likeliest.logit, following.logit
    node.active += 1


@inline
def _select_uct(forest: Forest, index: int, search: Parameters, fraction: float) -> int:
    """Try each move once, in random order; then maximise q + c * sqrt(log N / n)."""
    node = forest.nodes[index]
    count = node.last - node.first
    if node.visits < count:
        for n in range(count):
            forest.scores[n] = forest.edges[node.first + n].visits == 0
        return node.first + pick(forest.scores[:count], fraction)
    bonus = search.exploration * math.sqrt(math.log(node.visits))
    chosen, top = node.first, -np.inf
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        score = edge.q + bonus / math.sqrt(edge.visits)
        if score > top and edge.proof != LOST:
            chosen, top = at, score
    return chosen


@inline
def _select_outcome(forest: Forest, index: int, fraction: float) -> int:
    """Draw among the outcomes that have had less than their share: six visits see a whole die."""
    node = forest.nodes[index]
    count = node.last - node.first
    for n in range(count):
        edge = forest.edges[node.first + n]
        forest.scores[n] = max(edge.prior * (node.visits + 1) - edge.visits - edge.waiting, 1e-9)
    return node.first + pick(forest.scores[:count], fraction)
