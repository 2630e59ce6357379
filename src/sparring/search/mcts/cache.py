"""The evaluator's answers, kept from one step of self-play to the next.

A game's next position lies in the tree that was just searched, and so do the likeliest moves from
there. Each game has entries of its own, so threads share nothing, and their order changes nothing.
"""

from collections.abc import Mapping

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.games import Game
from sparring.native import inline
from sparring.search.mcts.transpositions import key_of
from sparring.search.mcts.tree import SearchBuffers


class EvaluationCache:
    """For G games that are searched again and again, each always in the same row.

    Args:
        steps: how many later searches may use an answer. The weights change meanwhile.
    """

    def __init__(self, game: Game, games: int, simulations: int, steps: int = 2) -> None:
        self.games, self._a_step = games, simulations + 1
        self._keys = np.zeros((games, (steps + 1) * self._a_step), np.int64)
        self._answers = np.zeros((*self._keys.shape, game.actions + game.players), np.float32)
        self._first = 0
        """Each game's entries are a ring. Those of the latest search begin here."""

    def begin_step(self) -> tuple[Ints, Floats, Ints]:
        """Forget the oldest search's answers. Returns the cache's fields of a `SearchBuffers`."""
        self._first = (self._first + self._a_step) % self._keys.shape[1]
        self._keys[:, self._first : self._first + self._a_step] = 0
        return self._keys, self._answers, np.full(len(self._keys), self._first)

    def state(self) -> dict[str, Array]:
        return {"keys": self._keys, "answers": self._answers, "first": np.array([self._first])}

    def set_state(self, state: Mapping[str, Array]) -> None:
        """What was saved with other settings is left out: it would only have saved time."""
        if "answers" in state and state["answers"].shape == self._answers.shape:
            self._keys[:], self._answers[:] = state["keys"], state["answers"]
            self._first = int(state["first"][0]) % self._keys.shape[1]


def no_entries(games: int) -> tuple[Ints, Floats, Ints]:
    """The fields of a `SearchBuffers` without a cache."""
    keys = np.empty((games, 0), np.int64)
    return keys, np.empty((games, 0, 0), np.float32), np.zeros(games, np.int64)


@inline
def recall(batch: SearchBuffers, row: int, state: Ints, logits: Floats, values: Floats) -> bool:
    """Overwrite `logits` and `values`, if game `row` has them for this state."""
    key = key_of(state) if batch.cached_keys.size > 0 else 0
    for entry in range(batch.cached_keys.shape[1]):
        if batch.cached_keys[row, entry] == key:
            for action in range(len(logits)):
                logits[action] = batch.cached_answers[row, entry, action]
            for later in range(len(values)):
                values[later] = batch.cached_answers[row, entry, len(logits) + later]
            return True
    return False


@inline
def remember(batch: SearchBuffers, row: int, state: Ints, logits: Floats, values: Floats) -> None:
    if batch.cached_keys.size > 0:
        entry = batch.next_entries[row]
        batch.next_entries[row] = (entry + 1) % batch.cached_keys.shape[1]
        batch.cached_keys[row, entry] = key_of(state)
        for action in range(len(logits)):
            batch.cached_answers[row, entry, action] = logits[action]
        for later in range(len(values)):
            batch.cached_answers[row, entry, len(logits) + later] = values[later]
