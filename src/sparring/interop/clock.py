"""How long our engine may think, under the time controls of either protocol."""

import math
from dataclasses import dataclass

SAFETY, LAG = 0.9, 0.02
"""A move uses at most this share of its time, and leaves these seconds, for the pipe and others."""

HORIZON = 30
"""Main time is shared among at most so many moves, as few games fill the board. Each move takes a
share of what is left, so a longer game only gets faster."""

RESERVE = 0.005
"""Seconds of main time that are held back for each move that the board still has room for."""

STRETCH = 3
"""A hard move may take this many shares of the main time."""

INSTANT = 1e-3
"""Seconds, for a move with no time to spare. Zero would mean that there is no limit."""


@dataclass
class Clock:
    """Main time, and then `period` seconds for every `stones` moves. Without either, no limit."""

    main: float = 0
    period: float = 0
    stones: float = 0

    longest: float = math.inf
    """What no single move may exceed."""

    def allowance(self, empty_cells: int, spent: float = 0) -> tuple[float, float] | None:
        """Seconds left for a usual move and for a hard one, or None if there is no limit.

        The two are equal where time that is saved would be lost.
        """
        share, overtime = math.inf, 0.0
        if self.stones if self.period else self.main:
            moves = empty_cells // 2
            share = max(0, self.main - RESERVE * moves) / (min(moves, HORIZON) + STRETCH + 1)
            overtime = self.period / self.stones if self.period else 0
        if min(share, self.longest) == math.inf:
            return None
        usual, hard = (min(shares * share + overtime, self.longest) for shares in (1, STRETCH))
        return _safely(usual, spent), _safely(hard, spent)

    def spend(self, seconds: float) -> None:
        if self.main:
            self.main = max(self.main - seconds, INSTANT)

    def set_left(self, seconds: float, stones: float = 0) -> None:
        """The controller's reading: main time if `stones` is 0, otherwise the current period."""
        if stones:
            self.main, self.period, self.stones = 0, max(seconds, INSTANT), stones
        else:
            self.main = max(seconds, INSTANT)


def _safely(seconds: float, spent: float) -> float:
    return max(INSTANT, min(SAFETY * seconds, seconds - LAG) - spent)
