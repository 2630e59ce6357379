"""R-NaD's settings, and the schedule of periods that they make."""

import math
from collections.abc import Mapping
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from sparring.base.arrays import Array
from sparring.base.settings import Settings
from sparring.nets.settings import NetworkSettings, OptimizerSettings

VariantName = Literal["kl", "entropy", "rewards", "mp", "delta"]


class RnadSettings(Settings):
    variant: VariantName = "kl"
    """The reward transformation. kl and entropy keep the game's own rewards; rewards, mp and delta
    also count an opponent's loss as a gain."""

    eta: float = Field(0.2, ge=0, le=1e18)
    """The weight of the pull toward the regularisation policy, in the game's own returns. More is
    steadier, but needs more periods."""

    periods: int = Field(10, ge=1, le=10**9)
    """A period is the budget divided by this. After each, the regularisation policy is replaced."""

    short_periods: int = Field(0, ge=0, le=10**9)
    """So many periods at the start are a quarter as long."""

    averaging: float = Field(0.25, gt=0, le=1000)
    """The target network, which is the agent, averages the learning one over this many periods."""

    games: int = Field(256, ge=1, le=65_536)
    """A step plays this many games, and makes one update from them."""

    exploration: float = Field(0.25, ge=0, le=1)
    """This share of self-play's moves is random, which the estimates correct for."""

    visit_power: float = Field(0.3, ge=0, le=1)
    """What a seat sees n times in a batch counts n ** this. Below 1, rare views learn sooner."""

    logit_limit: float = Field(4.0, gt=0, le=30)
    """NeuRD pushes no logit further than this from the mean. Less leaves more on bad moves."""

    logit_slope: float = Field(0.5, gt=0, le=1e18)
    """The largest advantage that counts, for each unit between a logit and its limit."""

    threshold: float = Field(0.0, ge=0, le=1)
    """The agent drops moves that are less likely than this, but for its likeliest. Self-play keeps
    them."""

    network: NetworkSettings = NetworkSettings(width=64, blocks=1)

    # Momentum adds a lag to dynamics that circle already.
    optimizer: OptimizerSettings = OptimizerSettings(
        learning_rate=0.008, momentum=0.0, weight_decay=0.0, precision="float32"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.network.architecture.sparse:
            raise ValueError(
                f"R-NaD cannot average {self.network.kind} networks. "
                "Use network.kind=mlp or resnet."
            )
        return self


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
