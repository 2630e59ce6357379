"""Methods whose logits are the values of moves, and so need more range than a policy's.

Networks and their rates are sized for outputs near 1. So the logits are a multiple of the outputs.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from torch import Tensor, nn

from sparring.agents import Agent, Thoughts
from sparring.agents.searching import SearchAgent
from sparring.arrays import Floats
from sparring.games import Game, Positions
from sparring.methods.method import Arrays
from sparring.methods.networks import search_for_play
from sparring.methods.playing import Behaviour
from sparring.methods.sizing import Profile
from sparring.methods.trajectory_method import T, TrajectoryMethod
from sparring.nets.network import Network
from sparring.search import SearchSettings

POSITIONS, PYTHON_POSITIONS = 1024, 256
"""About how many an update learns from, with compiled rules and with rules in Python."""

SHORT_GAME = 10
"""Decisions. Play from the start reaches all of such a game, so it needs no random openings."""


class ScaledLogits(nn.Module):
    """A network whose logits are multiplied by `scale`, with its values clipped to their bounds."""

    def __init__(self, network: Network, scale: float) -> None:
        super().__init__()
        self.network, self.scale = network, scale

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        logits, values = self.network(observations)
        return logits * self.scale, values.clamp(self.network.lowest, self.network.highest)


class ScaledAgent(SearchAgent):
    """Its bare policy is that of `ScaledLogits`. As search's prior that would be too sharp."""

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
        positions = POSITIONS if game.compiled else PYTHON_POSITIONS
        batch = 2 ** max(0, round(math.log2(positions / max(1.0, facts.decisions))))
        openings = 0 if facts.decisions <= SHORT_GAME else min(round(facts.decisions), 24)
        sizes = {"batch": batch, "games": 4 * batch, "updates": 4, "buffer": 16 * batch}
        return super().defaults(game, facts, wanted) | sizes | {"opening_moves": openings}

    def behaviour(self) -> Behaviour:
        scale = self.logit_scale(self.network, self.settings)
        return Behaviour(self.settings.temperature / scale, self.settings.exploration)

    def outputs(self, observations: Floats) -> tuple[Tensor, Tensor]:
        logits, values = super().outputs(observations)
        return logits * self.logit_scale(self.network, self.settings), values

    def agent(self, threads: int) -> Agent:
        scaled = ScaledLogits(self.network, self.logit_scale(self.network, self.settings))
        return ScaledAgent(self.game, self.name, scaled, 0, threads)

    @classmethod
    def load_agent(
        cls, game: Game, settings: T, weights: Arrays, *, name: str, sims: int | None, threads: int
    ) -> Agent:
        return ScaledAgent(
            game, name, cls.load_network(game, settings, weights), sims or 0, threads
        )

    @classmethod
    def load_network(cls, game: Game, settings: T, weights: Arrays) -> ScaledLogits:
        network = cls.make_network(game, settings)
        network.set_weights(weights)
        return ScaledLogits(network, cls.logit_scale(network, settings))
