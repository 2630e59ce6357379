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
    for edge in forest.edges[node.first : node.last]:
        prior = edge.prior if edge.visits > 0 else 0.0
        tried += prior
        total += prior * edge.q
    estimate = forest.vectors[index, ESTIMATE, node.player]
    return (estimate + node.visits * total / tried) / (1 + node.visits)


@inline
def improved_logits(forest: Forest, index: int, search: Parameters) -> None:
    """Write logit + sigma(completed q) of each of a node's edges to `forest.scores`."""
    node, scores = forest.nodes[index], forest.scores
    edges = forest.edges[node.first : node.last]
    untried = np.float32(mixed_value(forest, index))
    low, high, most = np.float32(np.inf), np.float32(-np.inf), 0
    for n in range(len(edges)):
        edge = edges[n]
        scores[n] = q = edge.q if edge.visits > 0 else untried
        low, high, most = min(low, q), max(high, q), max(most, edge.visits)
    if len(edges) < len(scores):  # As in mctx, an illegal move counts as untried.
        low, high = min(low, untried), max(high, untried)
    span = max(float(high - low), 1e-8) if search.rescale else search.span
    weight = (search.c_visit + most) * search.c_scale / span
    for n in range(len(edges)):
        scores[n] = edges[n].logit + weight * (scores[n] - low)


@inline
def improved_policy(forest: Forest, index: int, search: Parameters) -> None:
    """Write the softmax of `improved_logits` to `forest.scores`, leaving out proven losses."""
    improved_logits(forest, index, search)
    node, scores = forest.nodes[index], forest.scores
    edges = forest.edges[node.first : node.last]
    top, total = np.float32(-np.inf), np.float32(1e-30)
    for n in range(len(edges)):
        if edges[n].proof != LOST:
            top = max(top, scores[n])
    for n in range(len(edges)):
        scores[n] = 0 if edges[n].proof == LOST else math.exp(scores[n] - top)
        total += scores[n]
    for n in range(len(edges)):
        scores[n] /= total


@inline
def select_at_root(
    forest: Forest, index: int, search: Parameters, noise: Floats, visits: int
) -> int:
    """Of the edges with exactly `visits` visits, the best by noise + logit + sigma(q)."""
    improved_logits(forest, index, search)
    node, chosen, top = forest.nodes[index], NONE, -np.inf
    edges = forest.edges[node.first : node.last]
    for n in range(len(edges)):
        score = noise[np.uint32(edges[n].action)] + forest.scores[n]
        if edges[n].visits == visits and (chosen == NONE or score > top):
            chosen, top = n, score
    return node.first + chosen


@inline
def select_below_root(forest: Forest, index: int, search: Parameters) -> int:
    """The edge whose share of the visits lags furthest behind the improved policy."""
    node = forest.nodes[index]
    edges = forest.edges[node.first : node.last]
    if node.visits == 0:  # No move has a value yet, so the improved policy is the prior.
        for n in range(len(edges)):
            forest.scores[n] = edges[n].logit
    else:
        improved_policy(forest, index, search)
    chosen, top, share = 0, -np.inf, 1 / (1 + node.visits)
    for n in range(len(edges)):
        lag = forest.scores[n] - edges[n].visits * share
        if edges[n].proof != LOST and lag > top:
            chosen, top = n, lag
    return node.first + chosen
