"""The settings of the policy gradients of Gao, Müller and Hayward 2018."""

from typing import Literal, TypeVar

from pydantic import Field

from sparring.base.settings import Settings
from sparring.nets.settings import NetworkSettings, OptimizerSettings


class GradientSettings(Settings):
    games: int = Field(128, ge=1, le=2**20)
    """Games in a step, which makes one update: the paper's n."""

    opening_moves: int = Field(1, ge=0, le=10_000)
    """A game starts with up to this many random moves, which are not learned from."""

    fewest_opening_moves: int = Field(0, ge=0, le=10_000)
    """A game starts with at least this many random moves, if opening_moves allows it."""

    temperature: float = Field(1.0, ge=0.01, le=100)
    """The policy that plays and learns is softmax(logits / temperature). Below 1 its games are
    nearer to best play, and luck hides less of what a move did."""

    baseline: bool = True
    """Take what the network expected off each return. The gradient is the same, with less noise."""

    value_weight: float = Field(0.25, ge=0, le=1000)
    """The weight of the value's squared error. The value serves the baseline, and search."""

    entropy: float = Field(0.02, ge=0, le=1000)
    """The weight of a bonus for the policy's entropy, which keeps it trying other moves."""

    preset: Literal["none", "paper"] = "none"
    """paper makes the paper's update, openings and Hex network the defaults."""

    network: NetworkSettings = NetworkSettings()
    optimizer: OptimizerSettings = OptimizerSettings()

    @property
    def playouts(self) -> int:
        """Extra games for each of `games`."""
        return 0


class EstimatorSettings(GradientSettings):
    k: int = Field(1, ge=0, le=10_000)
    """reinforce-b, amcpg-a and amcpg-b: extra playouts for a move that is learned from."""

    moves: int = Field(1, ge=1, le=1000)
    """reinforce-b, amcpg-a and amcpg-b: how many moves a game teaches, each with its playouts."""

    focus: bool = False
    """reinforce-b, amcpg-a and amcpg-b: draw unlikely moves more often and weigh them less. The
    gradient is the same, with less noise."""

    pool: int = Field(16, ge=1, le=1000)
    """reinforce-a: the most earlier selves to keep, an even sample of them all."""

    pool_every: int = Field(10, ge=1, le=10**9)
    """reinforce-a: after this many steps the policy joins the pool, and draws a new opponent."""

    @property
    def playouts(self) -> int:
        return self.k * self.moves


class CriticSettings(GradientSettings):
    minimum: Literal["soft", "hard"] = "soft"
    """Which minimum over the opponent's replies is taken. hard is the worst of them; soft lies
    between that and their mean."""

    softness: float = Field(0.25, ge=1e-4, le=1e4)
    """The soft minimum's temperature, as a share of a win. High is an ordinary actor-critic."""

    trace: float = Field(0.7, ge=0, le=1)
    """The share of a return that comes from the reply that was played, and so on: TD's lambda."""


S = TypeVar("S", bound=GradientSettings)
