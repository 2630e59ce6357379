"""The settings of policy gradient, their defaults for a game, and the paper's as a preset."""

import math
from collections.abc import Mapping
from typing import Literal, TypeVar

from pydantic import Field

from sparring.games import Game
from sparring.games.hex import Hex
from sparring.memory import require_memory
from sparring.methods.networks import (
    any_size_network,
    network_defaults,
    playing_bytes,
    precision_for,
)
from sparring.methods.sizing import profile
from sparring.nets.settings import NetworkSettings, OptimizerSettings
from sparring.settings import Settings


class GradientSettings(Settings):
    games: int = Field(128, ge=1, le=2**20)
    """Games in a step, which makes one update: the paper's n."""

    opening_moves: int = Field(1, ge=0, le=10_000)
    """A game starts with up to this many random moves, which are not learned from."""

    fewest_opening_moves: int = Field(0, ge=0, le=10_000)
    """And with at least this many, if opening_moves allows it."""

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
    """The same three: how many moves a game teaches, each with playouts of its own."""

    focus: bool = False
    """The same three: draw unlikely moves more often and weigh them less. The gradient is the same,
    with less noise."""

    pool: int = Field(16, ge=1, le=1000)
    """reinforce-a: the most earlier selves to keep, an even sample of them all."""

    pool_every: int = Field(10, ge=1, le=10**9)
    """reinforce-a: after this many steps the policy joins the pool, and draws a new opponent."""

    @property
    def playouts(self) -> int:
        return self.k * self.moves


class CriticSettings(GradientSettings):
    minimum: Literal["soft", "hard"] = "soft"
    """Over the opponent's replies. hard takes the worst; soft lies between that and their mean."""

    softness: float = Field(0.25, ge=1e-4, le=1e4)
    """The soft minimum's temperature, as a share of a win. High is an ordinary actor-critic."""

    trace: float = Field(0.7, ge=0, le=1)
    """The share of a return that comes from the reply that was played, and so on: TD's lambda."""


S = TypeVar("S", bound=GradientSettings)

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
"""Section 6.2."""

FOR_BRIDGES: dict[str, object] = {
    "opening_moves": 3,
    "temperature": 0.5,
    "value_weight": 0.05,
    "entropy": 0.015,
    "optimizer.learning_rate": 3e-4,
}
"""For a start that plays well already, which noise or a busy value head would only spoil."""

MOST_OPENING_MOVES, MOST_MOVES = 8, 8


def choose_settings(base: S, game: Game, changes: Mapping[str, object]) -> S:
    facts, wanted = profile(game), base.by_full_name(changes)
    is_paper = base.changed(wanted).preset == "paper"
    if is_paper:
        wanted = PAPER | ({"network.kind": "bridges-paper"} if type(game) is Hex else {}) | wanted
    wanted = any_size_network(game) | wanted
    defaults = network_defaults(game, facts, wanted)
    network = base.changed(defaults).network
    defaults["opening_moves"] = min(round(facts.decisions), MOST_OPENING_MOVES)
    if network.kind != "pattern":
        defaults |= FOR_BRIDGES if network.fits_any_size else {"optimizer.learning_rate": 5e-4}
    if isinstance(base, EstimatorSettings):
        defaults["pool"] = 4 if network.kind == "pattern" else base.pool  # Its tables are large.
        # A long game costs too much to learn just one move from.
        defaults["moves"] = 1 if is_paper else min(MOST_MOVES, 1 + int(facts.decisions / 9))
        defaults["focus"] = not is_paper and network.fits_any_size
    settings = base.changed(defaults | wanted)
    if settings.optimizer.precision == "auto":
        settings = settings.changed({"precision": precision_for(settings.network.kind, facts)})
    return settings


def require_room(game: Game, settings: GradientSettings) -> None:
    """Roughly: every position of a step's games, and the moves and one position of each playout."""
    seen = 4 * math.prod(game.observation_shape) + 8 * len(game.start()) + 16 * game.width
    in_play = 8 * game.longest + seen + playing_bytes(game, settings.network)
    a_game = profile(game).decisions * seen + (1 + settings.playouts) * in_play
    cure = "Lower games or k." if settings.playouts else "Lower games."
    require_memory(round(settings.games * a_game), "A step", cure)
