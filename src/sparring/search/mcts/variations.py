"""The best few moves of a finished tree, each with the play that search expects after it."""

import numpy as np

from sparring.base.arrays import Ints
from sparring.native import inline
from sparring.search.mcts.backup import best_proven_edge, result_through, value_through
from sparring.search.mcts.tree import EXACT, LOST, NONE, OPEN, WON, Forest, SearchBuffers
from sparring.search.settings import Parameters


@inline
def write_variations(
    forest: Forest, root: int, chosen: int, search: Parameters, batch: SearchBuffers, row: int
) -> None:
    """The edge `chosen` comes first. See `SearchResult.variations`."""
    lines, at = batch.variations[row], chosen
    for rank in range(len(lines)):
        if at != NONE and forest.edges[at].visits == 0 and forest.edges[at].proof != WON:
            at = NONE  # There was no search.
        _write_line(forest, at, search, lines[rank])
        if at != NONE:
            for seat in range(forest.vectors.shape[2]):
                batch.variation_values[row, rank, seat] = _worth(forest, root, at, seat, search)
            at = _best_edge(forest, root, lines[: rank + 1, 0])


@inline
def _worth(forest: Forest, root: int, at: int, seat: int, search: Parameters) -> float:
    edge = forest.edges[at]
    if edge.visits == 0:  # It wins at once, as lookahead has seen.
        return forest.vectors[root, EXACT, seat]
    if edge.proof != OPEN:
        return result_through(forest, edge.child, seat)
    return value_through(forest, edge.child, seat, search.discount)


@inline
def _write_line(forest: Forest, at: int, search: Parameters, line: Ints) -> None:
    """It ends before chance. In a learned model it has one move, since others may be illegal."""
    for ply in range(len(line)):
        line[ply] = NONE if at == NONE else forest.edges[at].action
        index = NONE if at == NONE or search.learned_model else forest.edges[at].child
        if index == NONE or forest.nodes[index].player < 0:
            at = NONE
        elif forest.nodes[index].proven and forest.nodes[index].visits > 0:
            at = best_proven_edge(forest, index, search)
        else:
            at = _best_edge(forest, index, line[:0])


@inline
def _best_edge(forest: Forest, index: int, taken: Ints) -> int:
    """Of the moves not `taken`: a win, or the most visited. Losses come last."""
    node = forest.nodes[index]
    chosen, top = NONE, (-2, 0, -np.inf)
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        is_new = edge.visits > 0 or edge.proof == WON
        for action in taken:
            is_new &= action != edge.action
        proof = 1 if edge.proof == WON else -1 if edge.proof == LOST else 0
        if is_new and (proof, edge.visits + 0, edge.q + 0.0) > top:
            chosen, top = at, (proof, edge.visits + 0, edge.q + 0.0)
    return chosen
