"""The games of an offline run: those to learn from, and those that are held out.

They are either records of moves, or another run's replay buffer with its search's targets.
"""

from typing import NamedTuple, Protocol

import numpy as np

from sparring.base.arrays import Array
from sparring.base.errors import InputError, counted
from sparring.games import Game
from sparring.learning.method import Arrays, part_of, prefixed
from sparring.learning.offline.recorded import RecordedGames
from sparring.learning.search_play.experience import Experience
from sparring.learning.search_play.replay import ReplayBuffer
from sparring.learning.search_play.settings import OfflineSettings


def stored_play(buffer: Arrays, discount: float, games: int) -> dict[str, Array]:
    """What an offline run stores of a replay buffer's state, after `games` games of self-play."""
    columns = buffer["movers"].shape[1]
    length = buffer["steps"] * columns / max(games, columns)
    return prefixed(buffer=buffer) | {"discount": np.array(discount), "length": np.array(length)}


class StoredPlay(ReplayBuffer):
    """Some columns of another run's replay buffer. A game never leaves its column."""

    def __init__(self, game: Game, stored: Arrays, columns: slice) -> None:
        state = {k: a[:, columns] if a.ndim else a for k, a in part_of(stored, "buffer").items()}
        rows, width = state["movers"].shape
        super().__init__(game, rows * width, width, float(stored["discount"]))
        self.set_state(state)
        self.games = max(1, round(rows * width / float(stored["length"])))
        """About how many games the columns hold."""

    def __len__(self) -> int:
        return self.movers.size


class Games(Experience, Protocol):
    """Experience whose places are numbered from 0."""

    games: int

    def __len__(self) -> int: ...


class Dataset(NamedTuple):
    learned: Games
    held_out: Games | None

    def __str__(self) -> str:
        parts = [
            f"{counted(part.games, 'game')} with {counted(len(part), 'position')}"
            for part in self
            if part is not None
        ]
        return f"Learning from {', and holding out '.join(parts)}."


def split(game: Game, stored: Arrays, settings: OfflineSettings) -> Dataset:
    """Part what a run has stored. Whole games are held out, the same ones with every seed."""
    if (play := "buffer.steps" in stored) and settings.imposed_moves:
        raise InputError("A run's games have no imposed moves in them. Leave out imposed_moves.")
    count = stored["buffer.movers"].shape[1] if play else len(stored["lengths"])
    held = max(1, round(settings.held_out * count)) if settings.held_out else 0

    def part(first: int, end: int) -> Games:
        if first >= end:
            raise InputError(
                f"Of {counted(count, 'game')}, holding out {held:,} leaves none to learn from. "
                "Give more, or set held_out=0."
            )
        if play:
            return StoredPlay(game, stored, slice(first, end))
        games = RecordedGames(game, stored, slice(first, end), settings.imposed_moves)
        if not len(games):
            raise InputError(
                f"Too few games have a move after the {settings.imposed_moves} imposed ones. "
                "Lower imposed_moves, or give more games."
            )
        return games

    return Dataset(part(held, count), part(0, held) if held else None)
