"""Copying the part of a tree that is worth keeping: for the next move, or to make room."""

import math
from typing import Any, NamedTuple

import numpy as np

from sparring.base.arrays import Bools, Ints
from sparring.native import inline, kernel
from sparring.search.mcts.transpositions import clear_table, find, key_of
from sparring.search.mcts.tree import NONE, OPEN, Forest, Room

SPARSENESS = 8
"""To keep 1/n of a tree, with room to spare, drop the children of nodes under n times this."""

LONGEST_ABSENCE = 8
"""Moves. A position that comes with no history is looked for this far below a tree's root."""


class Subtree(NamedTuple):
    """A node in a forest of one tree, and all that lies below it."""

    forest: Forest
    root: int

    @property
    def edges(self) -> Any:
        node = self.forest.nodes[self.root]
        return self.forest.edges[node["first"] : node["last"]]


def transplant(subtree: Subtree, new: Forest, nodes: int, moves_left: int) -> bool:
    """Fill the one tree of `new` with up to `nodes` nodes: the subtree's most visited.

    Returns whether that tree can be searched on. It cannot if `new` was halted meanwhile.

    Args:
        moves_left: for the new root.
    """
    (old, root), used = subtree, Room.used_by(subtree.forest)
    edges = nodes * len(new.edges) // len(new.nodes)
    fitting, visits = max(1, min(nodes, edges // used.moves)), int(old.nodes["visits"][root])
    least = 1 if min(visits, used.nodes) <= fitting else math.ceil(SPARSENESS * visits / fitting)
    gained = moves_left - int(old.nodes["moves_left"][root])
    return _copy_tree(old, root, new, least, nodes, edges, gained)


def locate(forest: Forest, states: Ints, moves_left: Ints, unplaced: Bools) -> Ints:
    """[B] each position's node in the one tree of `forest`, or `NONE`.

    Args:
        unplaced: [B] where a position has no history, so that its `moves_left` says nothing. It
            may match a node with fewer, unless the tree has seen the moves run out.
    """
    found = np.empty(len(states), np.int64)
    if unplaced.any():
        nodes = forest.nodes[: Room.used_by(forest).nodes]
        unplaced = unplaced & (nodes["moves_left"] > nodes["distance"]).all()
    _locate(forest, states, moves_left, unplaced, found)
    return found


@kernel
def _locate(forest: Forest, states: Ints, moves_left: Ints, unplaced: Bools, found: Ints) -> None:
    root = forest.nodes[0]
    for row in range(len(states)):
        key = key_of(states[row])
        found[row] = NONE
        most = root.moves_left + 0 if unplaced[row] else moves_left[row]
        for left in range(most, most - 1 - LONGEST_ABSENCE * unplaced[row], -1):
            if root.key == key and root.moves_left == left:
                found[row] = 0
            elif found[row] == NONE:
                found[row] = forest.tables[0, find(forest, 0, key, left, NONE)]


@kernel
def _copy_tree(
    old: Forest, root: int, new: Forest, least: int, nodes: int, edges: int, gained: int
) -> bool:
    """Breadth first, as in Cheney's garbage collector. The copies are their own queue.

    A node with fewer than `least` visits, or whose children do not fit, keeps only its value.
    """
    tree = new.trees[0]
    tree.free_node = tree.free_edge = 0
    clear_table(new, 0)
    _copy_node(old, root, new, gained)
    index = 0
    while index < tree.free_node and not new.halted[0]:
        node = new.nodes[index]
        more_nodes, more_edges = tree.free_node, tree.free_edge
        for at in range(node.first, node.active):
            if new.edges[at].child != NONE:
                child = old.nodes[new.edges[at].child]
                more_nodes, more_edges = more_nodes + 1, more_edges + child.last - child.first
        whole = (node.visits >= least or index == 0) and more_nodes <= nodes and more_edges <= edges
        for at in range(node.first, node.active):
            edge = new.edges[at]
            if edge.child != NONE and whole:
                edge.child = _copy_node(old, edge.child, new, gained)
            elif edge.child != NONE:
                edge.child, edge.visits, edge.proof, edge.q = NONE, 0, OPEN, 0
        node.visits *= whole
        index += 1
    return index == tree.free_node and new.nodes[0].visits > 0


@inline
def _copy_node(old: Forest, index: int, new: Forest, gained: int) -> int:
    """Its number in `new`, with `gained` more moves left. Its edges still lead into `old`."""
    tree, original = new.trees[0], old.nodes[index]
    copy = tree.free_node
    for kind in range(old.vectors.shape[1]):
        for seat in range(old.vectors.shape[2]):
            new.vectors[copy, kind, seat] = old.vectors[index, kind, seat]
    if copy > 0 and new.tables.size > 0:
        place = find(new, 0, original.key, original.moves_left + gained, copy)
        if new.tables[0, place] != NONE:
            return new.tables[0, place]
        new.tables[0, place] = copy
    for word in range(old.states.shape[1]):
        new.states[copy, word] = old.states[index, word]
    new.nodes[copy] = original
    node, shift = new.nodes[copy], tree.free_edge - original.first
    for at in range(original.first, original.last):
        new.edges[at + shift] = old.edges[at]
    node.first, node.active, node.last = node.first + shift, node.active + shift, node.last + shift
    node.is_root, node.moves_left = copy == 0, node.moves_left + gained
    tree.free_node, tree.free_edge = copy + 1, node.last
    return copy
