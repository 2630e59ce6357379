"""The trees of the latest timed searches, in which later positions may lie."""

from typing import NamedTuple

import numpy as np

from sparring.games.rules import Rules
from sparring.search.mcts.pruning import Subtree, locate, transplant
from sparring.search.mcts.tree import NONE, Forest, Room, SearchBuffers, new_forest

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

    def take(self, batch: SearchBuffers, spare: float) -> list[Subtree | None]:
        """For each position, the most visited node that holds it. Its tree is kept no longer.

        Args:
            spare: bytes for the other trees.
        """
        self._batches += 1
        found: list[Subtree | None] = [None] * len(batch.states)
        most, trees = np.zeros(len(batch.states), np.int64), self._trees
        unplaced = batch.moves_left == self._rules.longest
        for forest, _ in trees:
            nodes = locate(forest, batch.states, batch.moves_left, unplaced)
            visits = np.where(nodes == NONE, 0, forest.nodes["visits"][nodes.clip(min=0)])
            for row in np.flatnonzero(visits > most).tolist():
                found[row], most[row] = Subtree(forest, int(nodes[row])), visits[row]
        taken, oldest = {id(one.forest) for one in found if one}, self._batches - LIFETIME
        trees = [kept for kept in trees if id(kept.forest) not in taken and kept.batch >= oldest]
        sizes = np.cumsum([Room.used_by(kept.forest).bytes(self._rules) for kept in trees])
        self._trees = trees[: sizes.searchsorted(spare)]
        return found

    def add(self, forest: Forest) -> None:
        self._trees = [_Kept(forest, self._batches), *self._trees]

    def add_part(self, forest: Forest, move: int, size: float) -> None:
        """Keep only what follows `move`, in up to `size` bytes."""
        edges, used = Subtree(forest, 0).edges, Room.used_by(forest)
        child = int(edges["child"][edges["action"] == move][0])
        root = 0 if child == NONE else child
        room = min(Room.within(size, self._rules, used.moves), used)
        part = new_forest(self._rules, 1, room, depth=0, transpositions=True)
        moves_left = int(forest.nodes["moves_left"][root])
        if transplant(Subtree(forest, root), part, room.nodes, moves_left):
            self.add(part)
