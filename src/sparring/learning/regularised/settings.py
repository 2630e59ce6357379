"""The settings that MMD and R-NaD share, and their defaults."""

import math
from collections.abc import Iterator
from typing import Self, TypeVar

from pydantic import Field, model_validator

from sparring.base.settings import Settings
from sparring.games.recall import forgets, moment_size
from sparring.learning.defaults.networks import NetworkDefaults
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.defaults.sizing import value_scale
from sparring.nets.settings import NetworkSettings, OptimizerSettings

MOST_GAMES = 65_536

RATE = 0.006
"""The learning rate at a width of 64. Each weight of a wider network must move less."""


class RegularisedSettings(Settings):
    games: int = Field(256, ge=1, le=MOST_GAMES)
    """A step plays this many games, and learns from them alone."""

    exploration: float = Field(0.25, ge=0, le=1)
    """This share of self-play's moves is random, which the estimates correct for."""

    visit_power: float = Field(0.3, ge=0, le=1)
    """What a seat sees n times in a batch counts n ** this. Below 1, rare views learn sooner."""

    critic_width: int = Field(0, ge=0, le=4096)
    """Units in each layer of the critic, which values every move. rnad uses V-trace if it is 0."""

    trace: float = Field(0.7, ge=0, le=1)
    """Lambda. At 0 a move is worth what the critic says of the next, and at 1 the whole game's
    return."""

    memory: int = Field(0, ge=0, le=256)
    """The network also reads this many of the seat's last observations and moves, and a summary of
    all of them. It is for games whose observation forgets."""

    smoothing: float = Field(0.0, ge=0, le=1)
    """The agent's weights are an average over about this share of the steps so far, in which the
    policy's swings cancel. With 0 the agent is the target network."""

    threshold: float = Field(0.0, ge=0, le=1)
    """The agent drops moves that are less likely than this, but for its likeliest. Self-play keeps
    them."""

    network: NetworkSettings = NetworkSettings(width=64, blocks=1)

    # Much momentum would add a lag to dynamics that circle already.
    optimizer: OptimizerSettings = OptimizerSettings(
        rule="soap",
        learning_rate=RATE,
        final_rate=0.05,
        momentum=0.5,
        weight_decay=0.0,
        precision="float32",
    )

    def network_values(self) -> dict[str, object]:
        """The settings that another network needs in order to take this one's weights."""
        return {k: v for k, v in self.flat().items() if k == "memory" or k.startswith("network.")}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.network.architecture.sparse:
            raise ValueError(
                f"This method cannot average {self.network.kind} networks. "
                "Use network.kind=mlp or resnet."
            )
        return self


R = TypeVar("R", bound=RegularisedSettings)

RANDOM_MOVES = 1.0
"""About how many a game may hold. After each, what the other seats do next counts for little."""

DECISIONS, PYTHON_DECISIONS = 8192, 2048
"""About how many moves a step plays, with compiled rules and with rules in Python."""

USUAL_SECONDS = 120
"""The processor time that the defaults are for. They grow with a larger budget."""

PAST_NUMBERS, MOST_MOMENTS = 768, 12
"""A memory keeps no more moments than fit in so many numbers, nor than this."""


class RegularisedDefaults(NetworkDefaults[R]):
    tuned_as = ()

    @property
    def spread(self) -> float:
        """The standard deviation of a return in random play."""
        spread = float(self.facts.returns.std(axis=0).mean())
        return spread or value_scale(self.game, self.facts)[1] / 4

    def in_returns(self, spreads: float) -> float:
        return float(f"{spreads * self.spread:.2g}")

    @property
    def plenty(self) -> float:
        """The budget as a multiple of the usual one, within the range that defaults follow."""
        return min(max((self.core_seconds or USUAL_SECONDS) / USUAL_SECONDS, 1 / 64), 256)

    def shape(self) -> Values:
        game, decisions = self.game, max(1.0, self.facts.decisions)
        centre, span = value_scale(game, self.facts)
        moments = min(max(1, PAST_NUMBERS // moment_size(game)), MOST_MOMENTS, game.longest)
        return {
            "exploration": round(min(0.25, RANDOM_MOVES / decisions), 3),
            "trace": 1.0 if forgets(game) else 0.7,  # The critic would forget for the other seats.
            "smoothing": 0.16,
            "memory": moments if self._can_remember() and forgets(game) else 0,
            "network.value_span": span,
            "network.value_centre": centre,
        }

    def budget(self) -> Values:
        """A larger budget goes in part to less noise and a wider network, in part to more steps."""
        decisions = (DECISIONS if self.game.compiled else PYTHON_DECISIONS) * self.plenty**0.4
        games = 2 ** max(3, round(math.log2(decisions / max(1.0, self.facts.decisions))))
        width = 32 * max(2, round(2 * self.plenty**0.25))
        sizes: Values = {"games": min(games, MOST_GAMES), "critic_width": width}
        if self.network.kind == "mlp":
            sizes["network.width"] = width
        rate = RATE * math.sqrt(64 / max(64, self.network.width))  # Whoever chose that width.
        return sizes | {"optimizer.learning_rate": round(rate, 4)}

    def _can_remember(self) -> bool:
        return self.game.hidden_information and self.network.kind == "mlp"

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        yield Need("memory", self._can_remember(), "hidden information, and network.kind=mlp")
        yield Need("trace", self.settings.critic_width, "critic_width above 0")
