"""What DQN and AFlowNet share: logits that are the values of moves, and their agent.

Such logits need more range than a policy's, so they are a multiple of the network's outputs.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from sparring.agents import Agent, Thoughts
from sparring.agents.searching import SearchAgent
from sparring.base.arrays import Floats
from sparring.games import Game, Positions
from sparring.learning.defaults.networks import search_for_play
from sparring.learning.defaults.sizing import Profile, value_scale
from sparring.learning.episodes.method import (
    MOST_GAMES,
    T,
    TrajectoryMethod,
    TrajectorySettings,
)
from sparring.learning.episodes.playing import Behaviour
from sparring.learning.method import Arrays
from sparring.learning.network_method import ScaledLogits
from sparring.nets.network import Network
from sparring.search import SearchSettings

POSITIONS, FEW_POSITIONS = 2560, 512
"""About how many a batch has: with compiled rules and patterns, and where positions cost more."""

SHORT_GAME = 10
"""Decisions. Such a game has few positions, so all of them can be learned precisely."""

FOR_SHORT_GAMES = {
    "network.width": 128,
    "network.hidden": 128,
    "optimizer.learning_rate": 0.01,
    "optimizer.pattern_rate": 0.06,
    "optimizer.final_rate": 0.01,
}
"""With the pattern network."""


LARGEST_SCALE = 1e6


def reward_scale_for(game: Game, facts: Profile, usual: float) -> str:
    """The `reward_scale` that is to this game what `usual` is to returns from -1 to 1."""
    return f"{min(LARGEST_SCALE, 2 * usual / value_scale(game, facts)[1]):.2g}"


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

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        thoughts = super().think(positions, rng)
        if self.search.settings.simulations:
            return thoughts
        weights = (thoughts.policy / thoughts.policy.max(axis=1, keepdims=True)) ** self.scale
        return replace(thoughts, policy=weights / weights.sum(axis=1, keepdims=True))


class ActionValueMethod(TrajectoryMethod[T]):
    """The agent plays its best move with no search, unless it is given simulations."""

    @classmethod
    @abstractmethod
    def logit_scale(cls, network: Network, settings: T) -> float:
        """The logits, for each unit of the network's outputs."""

    @classmethod
    def defaults(
        cls, game: Game, facts: Profile, wanted: Mapping[str, object]
    ) -> dict[str, object]:
        found, is_short = super().defaults(game, facts, wanted), facts.decisions <= SHORT_GAME
        has_patterns = found["network.kind"] == "pattern"
        positions = POSITIONS if has_patterns and game.compiled else FEW_POSITIONS
        fitting = positions / max(1.0, facts.decisions * cls.relative_cost(facts, wanted))
        sizes = TrajectorySettings(batch=2 ** max(0, round(math.log2(fitting))))
        sizes = sizes.changed({"batch": wanted.get("batch", sizes.batch)})
        sizes = sizes.changed({"games": wanted.get("games", min(4 * sizes.batch, MOST_GAMES))})
        return (found | (FOR_SHORT_GAMES if is_short and has_patterns else {})) | {
            "batch": sizes.batch,
            "games": sizes.games,
            "buffer": 4 * sizes.games,
            "opening_moves": min(round(facts.decisions), 24),
            "exploration": 0.3 if is_short else 0.1,
        }

    @classmethod
    def relative_cost(cls, facts: Profile, wanted: Mapping[str, object]) -> float:
        """How many times the usual work the loss takes for a position."""
        return 1.0

    def behaviour(self) -> Behaviour:
        scale = self.logit_scale(self.network, self.settings)
        return Behaviour(self.settings.temperature / scale, self.settings.exploration)

    def outputs(self, observations: Floats) -> tuple[Tensor, Tensor]:
        """The scaled logits [B, A] and the values [B, P], at the precision of training."""
        with self.optimizer.autocast():
            logits, values = self.network(torch.from_numpy(observations))
        return logits * self.logit_scale(self.network, self.settings), values

    @classmethod
    def make_agent(
        cls, game: Game, settings: T, network: Network, name: str, sims: int | None, threads: int
    ) -> Agent:
        scaled = ScaledLogits(network, cls.logit_scale(network, settings))
        return ScaledAgent(game, name, scaled, sims or 0, threads)

    @classmethod
    def load_network(cls, game: Game, settings: T, weights: Arrays) -> ScaledLogits:
        network = cls.restore(game, settings, weights)
        return ScaledLogits(network, cls.logit_scale(network, settings))
