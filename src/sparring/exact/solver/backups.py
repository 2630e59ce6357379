"""A game as a graph, and the Bellman equations on it.

A player takes the move that is best for that player (max-n, which is minimax in a zero-sum game of
two), and chance takes the expectation. Play that never ends earns nothing more.
"""

from typing import Final, NamedTuple

from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.games import CHANCE
from sparring.native import inline, kernel

END: Final = -1
"""The target of a move that ends the game."""

NEVER: Final = 2**30

TIE: Final = 1e-7
"""Values that differ by less than this are equal: rewards have only single precision."""


class Graph(NamedTuple):
    """N unfinished positions, the nodes, and E moves, the edges."""

    states: Ints
    movers: Array

    spans: Array
    """[N, 2] a node's first edge, and the one after its last."""

    values: Array
    """[N, P] the rewards to come."""

    distances: Array
    """[N] best moves until nothing is at stake; a mover who stands to lose drags them out."""

    loops: Bools
    """[N] whether play can return here."""

    targets: Array
    actions: Array
    chances: Floats

    rewards: Floats
    """[E, P]"""

    slots: Array
    """A hash table of node numbers, each plus one."""

    heights: Array
    """[N] a node's place on `waiting`, from 1."""

    waiting: Array
    """A stack of the nodes that have been entered but not yet valued."""

    path: Array
    """A stack of (node, its next edge, the lowest height known to be reachable from it)."""

    progress: Ints
    mask: Floats


@inline
def worth(graph: Graph, edge: int, seat: int) -> float:
    """What a move brings a seat, now and later."""
    target = graph.targets[edge]
    return graph.rewards[edge, seat] + (0.0 if target == END else graph.values[target, seat])


@inline
def back_up(graph: Graph, node: int) -> float:
    """Value a node from its moves; of equal ones the first counts. Returns the largest change."""
    first, end, mover = graph.spans[node, 0], graph.spans[node, 1], graph.movers[node]
    chosen, change = first, 0.0
    if mover != CHANCE:
        for edge in range(first + 1, end):
            if worth(graph, edge, mover) > worth(graph, chosen, mover) + 1e-13:
                chosen = edge
    for seat in range(graph.values.shape[1]):
        if mover == CHANCE:
            value = total = 0.0
            for edge in range(first, end):
                value += graph.chances[edge] * worth(graph, edge, seat)
                total += graph.chances[edge]
            value /= total  # In single precision, six sixths are not quite one.
        else:
            value = worth(graph, chosen, seat)
        change = max(change, abs(value - graph.values[node, seat]) / max(1.0, abs(value)))
        graph.values[node, seat] = value
    return change


@inline
def count_down(graph: Graph, node: int) -> float:
    """Set a valued node's distance from those of its best moves. Returns by how much it changed."""
    mover, stakes = graph.movers[node], 0.0
    for seat in range(graph.values.shape[1]):
        stakes = max(stakes, abs(graph.values[node, seat]))
    distance = 0
    if stakes > TIE:
        stalls = mover != CHANCE and graph.values[node, mover] < -TIE
        distance = 0 if stalls else NEVER
        for edge in range(graph.spans[node, 0], graph.spans[node, 1]):
            if mover == CHANCE or _keeps_value(graph, node, edge):
                via = _distance_via(graph, edge)
                distance = max(distance, via) if stalls else min(distance, via)
    change = abs(graph.distances[node] - distance)
    graph.distances[node] = distance
    return float(change)


@kernel
def read_moves(
    graph: Graph, nodes: Ints, timed: bool, values: Array, best: Bools, needed: Ints
) -> None:
    """Fill in the mover's value of each move [B, A], and which are best [B, A].

    `needed` [B] becomes the most moves that it takes to collect any of those values.

    Speed breaks ties if `timed`, and wherever play could otherwise go round for ever.
    """
    for row in range(len(nodes)):
        node = nodes[row]
        for edge in range(graph.spans[node, 0], graph.spans[node, 1]):
            needed[row] = max(needed[row], _distance_via(graph, edge))
        if graph.movers[node] == CHANCE:
            continue
        hurry = (timed or graph.loops[node]) and graph.distances[node] > 0
        for edge in range(graph.spans[node, 0], graph.spans[node, 1]):
            on_time = not hurry or _distance_via(graph, edge) == graph.distances[node]
            values[row, graph.actions[edge]] = worth(graph, edge, graph.movers[node])
            best[row, graph.actions[edge]] = on_time and _keeps_value(graph, node, edge)


@inline
def _keeps_value(graph: Graph, node: int, edge: int) -> bool:
    value = graph.values[node, graph.movers[node]]
    return worth(graph, edge, graph.movers[node]) >= value - TIE


@inline
def _distance_via(graph: Graph, edge: int) -> int:
    target = graph.targets[edge]
    return 1 if target == END else min(NEVER, graph.distances[target] + 1)
