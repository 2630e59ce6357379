"""Another run's self-play as experience: the positions in its buffer, with the search's targets."""

import numpy as np

from sparring.base.arrays import Array
from sparring.games import Game
from sparring.learning.method import Arrays, part_of, prefixed
from sparring.learning.search_play.replay import ReplayBuffer


def stored_play(buffer: Arrays, discount: float, games: int) -> dict[str, Array]:
    """Arrays to store, from the state of a buffer that has seen `games` games end."""
    columns = buffer["movers"].shape[1]
    length = buffer["steps"] * columns / max(games, columns)
    return prefixed(buffer=buffer) | {"discount": np.array(discount), "length": np.array(length)}


def is_stored_play(stored: Arrays) -> bool:
    return "buffer.steps" in stored


class StoredPlay(ReplayBuffer):
    """Some columns of the buffer. A game never leaves its column."""

    def __init__(self, game: Game, stored: Arrays, columns: slice) -> None:
        state = {k: a[:, columns] if a.ndim else a for k, a in part_of(stored, "buffer").items()}
        rows, width = state["movers"].shape
        super().__init__(game, rows * width, width, float(stored["discount"]))
        self.set_state(state)
        self.games = max(1, round(rows * width / float(stored["length"])))
        """Roughly."""

    def __len__(self) -> int:
        return self.movers.size
