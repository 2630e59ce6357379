"""Earlier selves to play against."""

import numpy as np

from sparring.learning.method import Arrays, part_of, prefixed


class Pool:
    """An even sample of all the weights that were added (reservoir sampling), and one drawn."""

    def __init__(self, capacity: int) -> None:
        self.capacity, self.added, self._drawn = capacity, 0, 0
        self.members: list[Arrays] = []

    @property
    def drawn(self) -> Arrays:
        return self.members[self._drawn]

    def add_and_draw(self, weights: Arrays, rng: np.random.Generator) -> None:
        self.added += 1
        place = len(self.members) if self.added <= self.capacity else rng.integers(self.added)
        if place < self.capacity:
            self.members[place : place + 1] = [{name: a.copy() for name, a in weights.items()}]
        self._drawn = int(rng.integers(len(self.members)))

    def state(self) -> Arrays:
        members = {str(place): member for place, member in enumerate(self.members)}
        return prefixed(**members) | {"counts": np.array([self.added, self._drawn])}

    def set_state(self, state: Arrays) -> None:
        self.added, self._drawn = state["counts"].tolist()
        self.members = [part_of(state, str(n)) for n in range(min(self.added, self.capacity))]
