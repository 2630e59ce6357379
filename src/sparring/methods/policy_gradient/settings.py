"""The settings of the policy gradients of Gao, Müller and Hayward 2018."""

from collections.abc import Iterator
from typing import ClassVar, Literal, TypeVar

from pydantic import Field

from sparring.base.settings import Settings
from sparring.games import Game
from sparring.learning.defaults.networks import NetworkDefaults
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.method import FEW_STEPS
from sparring.learning.search_play.settings import search_for_play
from sparring.nets.settings import NetworkSettings, OptimizerSettings
from sparring.search import SearchSettings

PAPER: dict[str, object] = {
    "opening_moves": 1,
    "fewest_opening_moves": 1,
    "temperature": 1,
    "baseline": False,
    "value_weight": 0,
    "entropy": 0,
    "optimizer.rule": "sgd",
    "optimizer.learning_rate": 0.001,
    "optimizer.final_rate": 1,
    "optimizer.weight_decay": 0,
}
"""Section 6.2 of Gao et al. 2018."""

MOST_OPENING_MOVES, MOST_MOVES = 8, 8


class GradientSettings(Settings):
    games: int = Field(128, ge=1, le=2**20)
    """Games in a step, which makes one update: the n of Gao et al."""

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

    def playing_search(self, game: Game, sims: int | None) -> SearchSettings:
        """The trained agent plays its bare policy, unless it is given simulations."""
        learned = SearchSettings(lookahead=game.compiled, return_span=self.network.value_span)
        return search_for_play(game, learned, sims or 0)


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


class GradientDefaults(NetworkDefaults[S]):
    tuned_as: ClassVar[tuple[str, ...]] = ("any-network", "policy-gradient")

    def shape(self) -> Values:
        opening_moves = min(round(self.facts.decisions), MOST_OPENING_MOVES)
        return super().shape() | {"opening_moves": opening_moves}

    def budget(self) -> Values:
        """Fewer games where the rules are so slow that the run would have only a few steps."""
        if self.core_seconds is None or self.game.compiled:
            return {}
        moves = max(1.0, self.facts.decisions) * (1 + self.settings.playouts)
        a_game = moves * (4 * self.facts.move_seconds + self.evaluation_seconds)
        return {"games": min(self.base.games, max(2, int(self.core_seconds / FEW_STEPS / a_game)))}

    def preset(self) -> Values:
        return PAPER

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        yield Need("fewest_opening_moves", self.settings.opening_moves, "opening_moves above 0")


class EstimatorDefaults(GradientDefaults[EstimatorSettings]):
    tuned_as = (*GradientDefaults.tuned_as, "monte-carlo")
    has_pool = has_playouts = False

    def shape(self) -> Values:
        """A long game costs too much to learn just one move from."""
        return super().shape() | {"moves": min(MOST_MOVES, 1 + int(self.facts.decisions / 9))}

    def preset(self) -> Values:
        return PAPER | {"moves": 1, "focus": False}

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        yield Need("pool pool_every", self.has_pool, "--method reinforce-a")
        yield Need("k moves focus", self.has_playouts, "--method reinforce-b, amcpg-a or amcpg-b")


class PoolDefaults(EstimatorDefaults):
    has_pool = True


class PlayoutDefaults(EstimatorDefaults):
    has_playouts = True


class CriticDefaults(GradientDefaults[CriticSettings]):
    def preset(self) -> Values:
        """Eq. 12. The paper gives the critic's loss no weight, and with 0 it would never learn."""
        update = {name: value for name, value in PAPER.items() if name != "value_weight"}
        return update | {"minimum": "hard", "trace": 0}

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        yield Need("softness", self.settings.minimum == "soft", "minimum=soft")
