"""R-NaD's settings, and the schedule of periods that they make."""

import math
from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import Field

from sparring.base.arrays import Array
from sparring.learning.regularised.settings import RegularisedSettings

VariantName = Literal["kl", "entropy", "rewards", "mp", "delta"]

PAPER: dict[str, object] = {
    "eta": 0.2,
    "periods": 100,
    "short_periods": 10,
    "averaging": 1,
    "games": 256,
    "exploration": 0,
    "visit_power": 1,
    "critic_width": 0,
    "memory": 0,
    "smoothing": 0,
    "policy_power": 0,
    "logit_limit": 2,
    "logit_slope": 1e9,
    "network.width": 256,
    "network.blocks": 1,
    "optimizer.rule": "adam",
    "optimizer.momentum": 0,
    "optimizer.learning_rate": 5e-5,
    "optimizer.final_rate": 1,
}
"""The thesis gives the schedule. The rest are the defaults of OpenSpiel's R-NaD, its base."""


class RnadSettings(RegularisedSettings):
    preset: Literal["none", "paper"] = "none"
    """paper takes the thesis's settings, which are meant for 100,000 steps."""

    variant: VariantName = "kl"
    """The reward transformation. kl and entropy keep the game's own rewards; rewards, mp and delta
    also count an opponent's loss as a gain."""

    literal_entropy: bool = False
    """Pay a mover its policy's entropy whatever it plays, as the thesis defines that variant.
    Nothing then pulls the policy back, and it swings. Otherwise a move pays by its probability."""

    eta: float = Field(0.2, ge=0, le=1e18)
    """The weight of the pull toward the regularisation policy, in the game's own returns. More is
    steadier, but needs more periods."""

    periods: int = Field(25, ge=1, le=10**9)
    """A period is the budget divided by this. After each, the regularisation policy is replaced."""

    short_periods: int = Field(0, ge=0, le=10**9)
    """So many periods at the start are a quarter as long."""

    averaging: float = Field(0.25, gt=0, le=1000)
    """The target network averages the learning one over this many periods."""

    policy_power: float = Field(0.0, ge=0, le=1)
    """A move of probability p learns at the rate p ** this. 0 is NeuRD."""

    logit_limit: float = Field(4.0, gt=0, le=30)
    """NeuRD pushes no logit further than this from the mean. With a policy_power, no move is
    pushed more than twice this below the highest. Less leaves more on bad moves."""

    logit_slope: float = Field(0.5, gt=0, le=1e18)
    """The largest advantage that counts, for each unit between a logit and its limit."""


SHORTEST = 20
"""The fewest steps in a period. In fewer, the policy could not settle."""


class Schedule:
    """When the regularisation policy is replaced: at the end of each period, scaled to the budget.

    With 100,000 steps, `periods=100` and `short_periods=10` the periods are those of Holeček 2024,
    section 5.3: ten of 250 steps, and the rest of 1,000.
    """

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
        """The weight of the regularisation now. Only the entropy variant lowers it: section 4.2."""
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
