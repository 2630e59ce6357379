"""MCTS-PCZero's window: the positions that were played, then the search's most visited line.

Its mean is taken at play time, from the values that the network gave in search: Zhao, Tu and Xu
2022, Algorithms 2 and 3.
"""

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.learning.method import Arrays
from sparring.learning.search_play.experience import BatchIndex, from_mover
from sparring.learning.search_play.replay import ReplayBuffer
from sparring.methods.pczero.losses import LEAST_DISCOUNT
from sparring.methods.pczero.settings import PCZeroSettings
from sparring.search import SearchResult


class SearchPathMeans:
    """The window's mean for each position in a replay buffer."""

    def __init__(
        self, buffer: ReplayBuffer, settings: PCZeroSettings, bounds: tuple[float, float]
    ) -> None:
        self._buffer, self._bounds, self._padded = buffer, bounds, settings.ends == "padded"
        _, games, players = buffer.values.shape
        room = min(settings.earlier, buffer.game.longest)
        self._means = np.zeros_like(buffer.values)
        """[T, G, P] by seat."""
        self._past = np.zeros((games, room, players), np.float32)
        """What each game's position is worth by the values of those before it, the latest first."""
        self._counts = np.zeros(games, np.int64)
        """[G] how many of those are on its path."""

    def add(self, found: SearchResult) -> None:
        """Take the means for the row that the buffer has just stored, from that row's searches."""
        buffer, room = self._buffer, self._past.shape[1]
        row = (buffer.steps - 1) % len(self._means)
        known = np.arange(room) < self._counts[:, None]
        totals = (self._past * known[:, :, None]).sum(axis=1) + found.line.sum(axis=1)
        padding = (found.line.shape[1] - found.line_lengths) * self._padded
        totals += padding[:, None] * found.line[np.arange(len(totals)), found.line_lengths - 1]
        self._means[row] = totals / (self._counts + found.line_lengths + padding)[:, None]

        past = np.concatenate([found.line[:, :1], self._past], axis=1)[:, :room]
        past = (past - buffer.rewards[row][:, None]) / max(buffer.discount, LEAST_DISCOUNT)
        self._past = past.clip(*self._bounds)
        self._counts = np.minimum(self._counts + 1, room) * buffer.joined[row]

    def at(self, index: BatchIndex, movers: Ints) -> Floats:
        """[B, P] the means for a batch, relative to the mover."""
        return from_mover(self._means.reshape(-1, self._means.shape[2])[index.places], movers)

    def state(self) -> dict[str, Array]:
        means = self._means[: self._buffer.filled_rows]
        return {"means": means, "past": self._past, "counts": self._counts}

    def set_state(self, state: Arrays) -> None:
        self._means[: self._buffer.filled_rows] = state["means"]
        self._past[:], self._counts[:] = state["past"], state["counts"].clip(min=0)
