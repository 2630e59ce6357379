"""How long our engine may think, under the time controls of either protocol."""

import math
from dataclasses import dataclass

SAFETY, LAG = 0.9, 0.02
"""A move uses at most this share of its time, and leaves these seconds, for the pipe and others."""

HORIZON = 30
"""Main time is shared among at most so many moves, as few games fill the board. Each move takes a
share of what is left, so a longer game only gets faster."""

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

    def allowance(self, empty_cells: int) -> float | None:
        """Seconds for the next move, or None if there is no limit."""
        share = math.inf
        if self.stones if self.period else self.main:
            share = self.main / (min(empty_cells // 2, HORIZON) + 2)
            share += self.period / self.stones if self.period else 0
        share = min(share, self.longest)
        return None if share == math.inf else max(INSTANT, min(SAFETY * share, share - LAG))

    def spend(self, seconds: float) -> None:
        if self.main:
            self.main = max(self.main - seconds, INSTANT)

    def set_left(self, seconds: float, stones: float = 0) -> None:
        """The controller's reading: main time if `stones` is 0, otherwise the current period."""
        if stones:
            self.main, self.period, self.stones = 0, max(seconds, INSTANT), stones
        else:
            self.main = max(seconds, INSTANT)
