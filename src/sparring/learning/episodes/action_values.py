"""What DQN and AFlowNet share: logits that are the values of moves, and their agent.

Such logits need more range than a policy's, so they are a multiple of the network's outputs.
"""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np
from torch import Tensor

from sparring.agents import Agent, Thoughts
from sparring.agents.searching import SearchAgent
from sparring.base.arrays import Floats
from sparring.games import Game, Positions
from sparring.learning.defaults.networks import NetworkDefaults
from sparring.learning.defaults.resolver import Values
from sparring.learning.defaults.sizing import SHORT_GAME, value_scale
from sparring.learning.episodes.method import LARGEST_SCALE, MOST_GAMES, T, TrajectoryMethod
from sparring.learning.method import Arrays
from sparring.learning.network_method import ScaledLogits
from sparring.learning.search_play.settings import search_for_play
from sparring.nets.network import Network
from sparring.search import SearchSettings

POSITIONS, FEW_POSITIONS = 2560, 512
"""About how many positions a batch has: with compiled rules and patterns, and otherwise."""


class ActionValueDefaults(NetworkDefaults[T]):
    tuned_as: ClassVar[tuple[str, ...]] = ("any-network", "action-values")

    usual_scale: ClassVar[float]
    """The default `reward_scale`, for returns from -1 to 1."""

    def shape(self) -> Values:
        game, facts, settings = self.game, self.facts, self.settings
        is_cheap = self.network.architecture.sparse and game.compiled
        positions = POSITIONS if is_cheap else FEW_POSITIONS
        fitting = positions / max(1.0, facts.decisions * self.relative_cost())
        scale = min(LARGEST_SCALE, 2 * self.usual_scale / value_scale(game, facts)[1])
        return super().shape() | {
            "batch": 2 ** max(0, round(math.log2(fitting))),
            "games": min(4 * settings.batch, MOST_GAMES),
            "buffer": 4 * settings.games,
            "opening_moves": min(round(facts.decisions), 24),
            "exploration": 0.3 if facts.decisions <= SHORT_GAME else 0.1,
            "reward_scale": float(f"{scale:.2g}"),
        }

    def relative_cost(self) -> float:
        """How many times the usual work the loss takes for a position."""
        return 1.0


class ScaledAgent(SearchAgent):
    """It plays the softmax of the scaled logits. As a prior for search, it takes a softer one."""

    def __init__(
        self, game: Game, name: str, scaled: ScaledLogits, sims: int, threads: int
    ) -> None:
        network = scaled.network
        trained = SearchSettings(return_span=2 * network.value_unit)
        search = search_for_play(game, trained, sims).changed({"prior_scale": 2.0})
        super().__init__(game, name, network.evaluator(), search, threads)
        self.scale = scaled.scale

    def study(self, positions: Positions, rng: np.random.Generator, lines: int = 3) -> Thoughts:
        thoughts = super().study(positions, rng, lines)
        if self.search.settings.simulations:
            return thoughts
        weights = (thoughts.policy / thoughts.policy.max(axis=1, keepdims=True)) ** self.scale
        return replace(thoughts, policy=weights / weights.sum(axis=1, keepdims=True))


class ActionValueMethod(TrajectoryMethod[T]):
    """The agent plays its best move with no search, unless it is given simulations."""

    def outputs(self, observations: Floats) -> tuple[Tensor, Tensor]:
        """The scaled logits [B, A] and the values [B, P], at the precision of training."""
        logits, values, *_ = self.predict(self.network, observations)
        return logits * self.logit_scale(self.network, self.settings), values

    @classmethod
    def make_agent(
        cls, game: Game, settings: T, network: Network, sims: int | None, threads: int
    ) -> Agent:
        scaled = ScaledLogits(network, cls.logit_scale(network, settings))
        return ScaledAgent(game, cls.name, scaled, sims or 0, threads)

    @classmethod
    def load_network(cls, game: Game, settings: T, weights: Arrays) -> ScaledLogits:
        network = cls.restore(game, settings, weights)
        return ScaledLogits(network, cls.logit_scale(network, settings))
