"""Sharing out a player's time, under the protocol's Canadian overtime."""

from dataclasses import dataclass

SAFETY = 0.9
"""The share of a move's time to use. The rest is for the pipe and the controller."""


@dataclass
class Clock:
    """Main time, and then `period` seconds for every `stones` moves."""

    main: float = 0
    period: float = 0
    stones: float = 0

    def allowance(self, moves_left: int) -> float | None:
        """Seconds for the next of at most `moves_left` moves, or None if there is no limit."""
        if (self.period and not self.stones) or not (self.main or self.period):
            return None
        overtime = self.period / self.stones if self.period else 0
        return SAFETY * (self.main / (moves_left + 1) + overtime)

    def spend(self, seconds: float) -> None:
        if self.main:
            self.main = max(self.main - seconds, 1e-3)  # Out of time is not the same as no limit.

    def set_left(self, seconds: float, stones: float) -> None:
        """The controller's reading: main time if `stones` is 0, otherwise the current period."""
        if stones:
            self.main, self.period, self.stones = 0, max(seconds, 1e-3), stones
        else:
            self.main = max(seconds, 1e-3)
