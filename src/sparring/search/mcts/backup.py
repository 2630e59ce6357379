"""Carrying values and proofs from a leaf up to the root.

Values are vectors with an entry a seat, and each player maximises their own. No sign changes
from one level to the next, so repeated turns, chance and many players need no special case.
"""

from sparring.games import CHANCE
from sparring.native import inline
from sparring.search.mcts.tactics import is_forced
from sparring.search.mcts.tree import (
    BLOCKED,
    ESTIMATE,
    EXACT,
    IDLE,
    LOST,
    NONE,
    OPEN,
    REWARD,
    SETTLED,
    VALUE,
    WON,
    Forest,
)
from sparring.search.settings import Parameters


@inline
def back_up(forest: Forest, walker: int, search: Parameters) -> None:
    """End a simulation: count a visit to each edge on its trail, unless it was blocked."""
    walk = forest.walks[walker]
    for depth in range(walk.depth - 1, -1, -1):
        step = forest.trails[depth, walker]
        forest.edges[step.edge].waiting -= 1
        if walk.stage != BLOCKED:
            _visit(forest, step.node, step.edge, search)
    forest.trees[walk.tree].simulations -= walk.stage == BLOCKED
    walk.stage = IDLE


@inline
def _visit(forest: Forest, index: int, at: int, search: Parameters) -> None:
    """Bring a node up to date with the child at the end of its edge `at`."""
    node, edge = forest.nodes[index], forest.edges[at]
    child = forest.nodes[edge.child]
    node.visits += 1
    edge.visits += 1
    if node.player == CHANCE:
        edge.proof = SETTLED if child.proven else OPEN
        _update_chance(forest, index)
        return
    edge.q = value_through(forest, edge.child, node.player, search.discount)
    if node.visits == 1 and is_forced(forest, index, search):
        for seat in range(forest.vectors.shape[2]):
            estimate = value_through(forest, edge.child, seat, search.discount)
            forest.vectors[index, ESTIMATE, seat] = estimate
    if child.proven:
        result = result_through(forest, edge.child, node.player)
        lost = LOST if result <= search.loss else SETTLED
        edge.proof = WON if result >= search.win else lost
        _try_proof(forest, index, search)
    if not node.proven:
        _update_mean(forest, index, search)


@inline
def value_through(forest: Forest, child: int, seat: int, discount: float) -> float:
    """What the move to `child` is worth to `seat`."""
    return forest.vectors[child, REWARD, seat] + discount * forest.vectors[child, VALUE, seat]


@inline
def result_through(forest: Forest, child: int, seat: int) -> float:
    """What the move to a proven `child` brings `seat`, without discount."""
    return forest.vectors[child, REWARD, seat] + forest.vectors[child, EXACT, seat]


@inline
def haste(forest: Forest, at: int, search: Parameters) -> int:
    """Breaks ties between proven edges: higher for an earlier end, unless the move loses."""
    edge = forest.edges[at]
    return -forest.nodes[edge.child].distance if search.hurries and edge.proof != LOST else 0


@inline
def best_proven_edge(forest: Forest, index: int, search: Parameters) -> int:
    """The edge that proves a node: a won one, or the best if all are proven. Else `NONE`.

    Between equal results it takes the higher discounted value: a quick win or a slow loss.
    Where that is equal too, `haste` decides.
    """
    node = forest.nodes[index]
    chosen, top, all_proven = NONE, (0.0, 0.0, 0), node.active == node.last
    for at in range(node.first, node.active):
        edge = forest.edges[at]
        if edge.proof == OPEN:
            all_proven = False
        else:
            result = result_through(forest, edge.child, node.player)
            rank = (result + 0.0, edge.q + 0.0, haste(forest, at, search))
            if chosen == NONE or rank > top:
                chosen, top = at, rank
    return chosen if all_proven or (chosen != NONE and forest.edges[chosen].proof == WON) else NONE


@inline
def _try_proof(forest: Forest, index: int, search: Parameters) -> None:
    at = best_proven_edge(forest, index, search)
    if at != NONE:
        child = forest.edges[at].child
        forest.nodes[index].proven = True
        forest.nodes[index].distance = forest.nodes[child].distance + 1
        for seat in range(forest.vectors.shape[2]):
            forest.vectors[index, VALUE, seat] = value_through(forest, child, seat, search.discount)
            forest.vectors[index, EXACT, seat] = result_through(forest, child, seat)


@inline
def _update_mean(forest: Forest, index: int, search: Parameters) -> None:
    """The mean over the simulations through a node, less those that went to a proven loss.

    The mover's is on the edges. Another seat's is with the children, which are slow to reach.
    """
    node = forest.nodes[index]
    for seat in range(forest.vectors.shape[2]):
        if search.opposed and seat != node.player:
            continue
        total, weight = forest.vectors[index, ESTIMATE, seat] + 0.0, 1
        for edge in forest.edges[node.first : node.active]:
            visits, q = edge.visits * (edge.proof != LOST), edge.q + 0.0
            if seat != node.player and visits > 0:
                q = value_through(forest, edge.child, seat, search.discount)
            total += visits * q
            weight += visits
        forest.vectors[index, VALUE, seat] = total / weight
    if search.opposed:
        forest.vectors[index, VALUE, 1 - node.player] = -forest.vectors[index, VALUE, node.player]


@inline
def _update_chance(forest: Forest, index: int) -> None:
    """The expectation over the outcomes seen so far. Chance's moves are not discounted."""
    node = forest.nodes[index]
    node.proven = True
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        if edge.proof == OPEN:
            node.proven = False
        else:
            node.distance = max(node.distance, forest.nodes[edge.child].distance + 1)
    for seat in range(forest.vectors.shape[2]):
        value, result, seen = 0.0, 0.0, 0.0
        for at in range(node.first, node.last):
            edge = forest.edges[at]
            if edge.visits > 0:
                seen += edge.prior
                value += edge.prior * value_through(forest, edge.child, seat, 1.0)
                result += edge.prior * result_through(forest, edge.child, seat)
        forest.vectors[index, VALUE, seat] = value / seen
        forest.vectors[index, EXACT, seat] = result / seen
