"""What stops a solver."""

import contextlib
import math
import time
from collections.abc import Iterator
from typing import Final

from sparring.base.errors import InputError, SparringError
from sparring.games import Game

SLICE: Final = 10_000
"""Positions that compiled code visits before Python looks at the clock and hears Ctrl-C."""


class NotSolvedError(SparringError):
    """A position is beyond the solver's time or memory. There is no answer, not even a guess."""


class Deadline:
    """A moment some seconds from now."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, as for compilation."""
        left = self.left
        yield
        self._end = time.monotonic() + left

    def check(self) -> None:
        if self.left <= 0:
            raise NotSolvedError(
                f"The position was not solved within {self.seconds:g} s. "
                "Allow more seconds, or choose a position nearer the end."
            )


def require_time(seconds: float) -> None:
    if math.isnan(seconds) or seconds <= 0:
        raise InputError(f"The time limit cannot be {seconds:g} seconds. Give more than 0.")


def stuck(game: Game) -> SparringError:
    """The error for rules that leave a player without a move."""
    return SparringError(
        f"{game.spec} has a position that is not over, yet has no legal move. "
        "Run 'sparring check' on it."
    )
