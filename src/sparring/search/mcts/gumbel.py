"""Gumbel search: Danihelka et al. 2022, "Policy improvement by planning with Gumbel"."""

import math

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.native import inline
from sparring.search.mcts.tree import ESTIMATE, LOST, NONE, Forest
from sparring.search.settings import Parameters


@inline
def write_schedule(schedule: Ints, candidates: int) -> None:
    """Sequential halving as a list: simulation i goes to a move that has `schedule[i]` visits.

    Each phase shares an equal part of the budget among the survivors and then keeps the better
    half, but at least two, until the budget is spent.
    """
    phases = 1
    while 1 << phases < candidates:
        phases += 1
    written, visits, survivors = 0, 0, candidates
    while written < len(schedule):
        for _ in range(max(1, len(schedule) // (phases * survivors))):
            for _ in range(min(survivors, len(schedule) - written)):
                schedule[written] = visits
                written += 1
            visits += 1
        survivors = max(min(2, candidates), survivors // 2)


@inline
def mixed_value(forest: Forest, index: int) -> float:
    """v_mix: the evaluator's value, blended with the prior-weighted mean of the tried moves."""
    node = forest.nodes[index]
    tried, total = 1e-30, 0.0
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        if edge.visits > 0:
            tried += edge.prior
            total += edge.prior * edge.q
    estimate = forest.vectors[index, ESTIMATE, node.player]
    return (estimate + node.visits * total / tried) / (1 + node.visits)


@inline
def improved_logits(forest: Forest, index: int, search: Parameters) -> None:
    """Write logit + sigma(completed q) of each of a node's edges to `forest.scores`."""
    node, scores = forest.nodes[index], forest.scores
    untried = mixed_value(forest, index)
    low, high, most = np.inf, -np.inf, 0
    for n in range(node.last - node.first):
        edge = forest.edges[node.first + n]
        scores[n] = edge.q if edge.visits > 0 else untried
        low, high, most = min(low, scores[n]), max(high, scores[n]), max(most, edge.visits)
    if node.last - node.first < len(scores):  # As in mctx, an illegal move counts as untried.
        low, high = min(low, untried), max(high, untried)
    span = max(high - low, 1e-8) if search.rescale else search.span
    weight = (search.c_visit + most) * search.c_scale / span
    for n in range(node.last - node.first):
        scores[n] = forest.edges[node.first + n].logit + weight * (scores[n] - low)


@inline
def improved_policy(forest: Forest, index: int, search: Parameters) -> None:
    """Write the softmax of `improved_logits` to `forest.scores`, leaving out proven losses."""
    improved_logits(forest, index, search)
    node, scores = forest.nodes[index], forest.scores
    top, total = np.float32(-np.inf), np.float32(1e-30)
    for n in range(node.last - node.first):
        if forest.edges[node.first + n].proof != LOST:
            top = max(top, scores[n])
    for n in range(node.last - node.first):
        lost = forest.edges[node.first + n].proof == LOST
        scores[n] = 0 if lost else math.exp(scores[n] - top)
        total += scores[n]
    for n in range(node.last - node.first):
        scores[n] /= total


@inline
def select_at_root(
    forest: Forest, index: int, search: Parameters, noise: Floats, visits: int
) -> int:
    """Of the edges with exactly `visits` visits, the best by noise + logit + sigma(q)."""
    improved_logits(forest, index, search)
    node = forest.nodes[index]
    chosen, top = NONE, -np.inf
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        score = noise[edge.action] + forest.scores[at - node.first]
        if edge.visits == visits and (chosen == NONE or score > top):
            chosen, top = at, score
    return chosen


@inline
def select_below_root(forest: Forest, index: int, search: Parameters) -> int:
    """The edge whose share of the visits lags furthest behind the improved policy."""
    improved_policy(forest, index, search)
    node = forest.nodes[index]
    chosen, top = node.first, -np.inf
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        lag = forest.scores[at - node.first] - edge.visits / (1 + node.visits)
        if edge.proof != LOST and lag > top:
            chosen, top = at, lag
    return chosen
