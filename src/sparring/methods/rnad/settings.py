"""R-NaD's settings. The values here are the base; `defaults` adapts them to a game."""

from typing import Literal, Self

from pydantic import Field, model_validator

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
        if self.network.kind == "pattern":
            raise ValueError(
                "R-NaD cannot average pattern networks. Use network.kind=mlp or resnet."
            )
        return self
