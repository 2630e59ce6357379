"""The trees of the latest timed searches, in which later positions may lie."""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Bools, Ints
from sparring.games.rules import Rules
from sparring.search.mcts.pruning import Subtree, locate, transplant
from sparring.search.mcts.tree import NONE, Forest, Room, new_forest

KEPT_BYTES = 2**28
"""For the trees that the latest batch of positions had no use for."""

LIFETIME = 8
"""Batches. An arena asks an agent about only some of its games at a time."""


class _Kept(NamedTuple):
    forest: Forest
    batch: int


class KeptTrees:
    """A kept tree is only ever read, so several threads may ask at once."""

    def __init__(self, rules: Rules) -> None:
        self._rules, self._batches = rules, 0
        self._trees: list[_Kept] = []
        """The newest first."""

    def take(self, states: Ints, moves_left: Ints, unplaced: Bools) -> list[Subtree | None]:
        """For each position, the most visited node that holds it. Its tree is kept no longer.

        Args:
            unplaced: where a position has no history, so that its `moves_left` says nothing.
        """
        self._batches += 1
        found: list[Subtree | None] = [None] * len(states)
        most, trees = np.zeros(len(states), np.int64), self._trees
        for forest, _ in trees:
            nodes = locate(forest, states, moves_left, unplaced)
            visits = np.where(nodes == NONE, 0, forest.nodes["visits"][nodes.clip(min=0)])
            for row in np.flatnonzero(visits > most).tolist():
                found[row], most[row] = Subtree(forest, int(nodes[row])), visits[row]
        taken, oldest = {id(one.forest) for one in found if one}, self._batches - LIFETIME
        trees = [kept for kept in trees if id(kept.forest) not in taken and kept.batch >= oldest]
        sizes = np.cumsum([Room.used_by(kept.forest).bytes(self._rules) for kept in trees])
        self._trees = trees[: sizes.searchsorted(KEPT_BYTES)]
        return found

    def add(self, forest: Forest) -> None:
        self._trees = [_Kept(forest, self._batches), *self._trees]

    def add_part(self, forest: Forest, move: int, size: float) -> None:
        """Keep at most `size` bytes of a tree: from what lies beyond a move of its root."""
        edges, used = Subtree(forest, 0).edges, Room.used_by(forest)
        child = int(edges["child"][edges["action"] == move][0])
        nodes = min(used.nodes, Room.within(size, self._rules, used.moves).nodes)
        part = new_forest(self._rules, 1, Room(nodes, used.moves), depth=0, transpositions=True)
        if transplant(Subtree(forest, max(child, 0)), part, nodes):
            self.add(part)
