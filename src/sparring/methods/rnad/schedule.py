"""Periods, scaled to the budget.

With 100,000 steps, `periods=100` and `short_periods=10` they are those of the thesis's section 5.3:
ten of 250 steps, and the rest of 1,000.
"""

import math
from collections.abc import Mapping

import numpy as np

from sparring.base.arrays import Array
from sparring.methods.rnad.settings import RnadSettings

SHORTEST = 20
"""Steps. In fewer, the policy could not settle."""


class Schedule:
    def __init__(self, settings: RnadSettings) -> None:
        self.settings = settings
        self.steps = self.ended = self.age = 0
        """Steps begun in all; periods that have ended; and steps done in this one."""
        self._full = self._length = SHORTEST

    def begin_step(self, progress: float) -> None:
        """Size the period from the steps that the whole budget seems to hold."""
        self.steps += 1
        full = self.steps / max(progress, 1e-12) / self.settings.periods
        is_short = self.ended < self.settings.short_periods
        self._full = max(SHORTEST, round(full))
        self._length = max(SHORTEST, round(full / 4)) if is_short else self._full

    def end_step(self) -> bool:
        """Returns whether the period ends with it."""
        self.age += 1
        if is_over := self.age >= self._length:
            self.ended, self.age = self.ended + 1, 0
        return is_over

    @property
    def alpha(self) -> float:
        """The newer regularisation policy's share. It takes over in the period's first half."""
        return min(1.0, 2 * self.age / self._length)

    @property
    def eta(self) -> float:
        """Only the entropy variant changes it: section 4.2."""
        is_annealed = self.settings.variant == "entropy" and self.ended > 0
        return self.settings.eta / math.log(self.ended + 1) if is_annealed else self.settings.eta

    @property
    def target_rate(self) -> float:
        """The share of its gap to the learning network that the target closes in a step."""
        return min(1.0, 1 / (self.settings.averaging * self._full))

    def state(self) -> dict[str, Array]:
        return {"counts": np.array([self.steps, self.ended, self.age])}

    def set_state(self, state: Mapping[str, Array]) -> None:
        self.steps, self.ended, self.age = state["counts"].tolist()
