"""The trees of the latest timed searches, in which later positions may lie."""

from typing import NamedTuple

import numpy as np

from sparring.games.rules import Rules
from sparring.search.mcts.pruning import Subtree, locate, transplant
from sparring.search.mcts.tree import NONE, Forest, Room, SearchBuffers, new_forest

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

    def take(self, batch: SearchBuffers) -> list[Subtree | None]:
        """For each position, the most visited node that holds it. Its tree is kept no longer."""
        self._batches += 1
        found: list[Subtree | None] = [None] * len(batch.states)
        most, trees = np.zeros(len(batch.states), np.int64), self._trees
        for forest, _ in trees:
            nodes = locate(
                forest, batch.states, batch.moves_left, batch.moves_left == self._rules.longest
            )
            visits = np.where(nodes == NONE, 0, forest.nodes["visits"][nodes.clip(min=0)])
            for row in np.flatnonzero(visits > most).tolist():
                found[row], most[row] = Subtree(forest, int(nodes[row])), visits[row]
        taken, oldest = {id(one.forest) for one in found if one}, self._batches - LIFETIME
        trees = [kept for kept in trees if id(kept.forest) not in taken and kept.batch >= oldest]
        sizes = np.cumsum([Room.used_by(kept.forest).bytes(self._rules) for kept in trees])
        self._trees = trees[: sizes.searchsorted(KEPT_BYTES)]
        return found

    def add(self, forest: Forest, move: int, count: int, size: float) -> None:
        """Keep the tree of one of `count` positions, in which search has chosen `move`.

        Several share the memory. Each then keeps only what follows its move, in up to `size` bytes.
        """
        if count > 1:
            edges, used = Subtree(forest, 0).edges, Room.used_by(forest)
            child = int(edges["child"][edges["action"] == move][0])
            following = Subtree(forest, 0 if child == NONE else child)
            room = Room.within(min(size, KEPT_BYTES / (2 * count)), self._rules, used.moves)
            forest = new_forest(self._rules, 1, min(room, used), depth=0, transpositions=True)
            if not transplant(following, forest, len(forest.nodes)):
                return
        self._trees = [_Kept(forest, self._batches), *self._trees]
