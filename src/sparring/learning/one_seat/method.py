"""What the GFlowNets, EFlowNet and SAC share: one seat's policy, trained beside helper networks.

The rewards are those of Jiralerspong et al. 2024, "Expected flow networks in stochastic
environments and two-player zero-sum games".
"""

import copy
from collections.abc import Iterator, Mapping
from typing import ClassVar, TypeVar, cast

import torch
from torch import Tensor, nn

from sparring.agents import Agent
from sparring.agents.policy import PolicyAgent
from sparring.base.arrays import Array, Floats, Ints
from sparring.base.machine import Allocation
from sparring.exact.flows import FlowRewards
from sparring.games import Game
from sparring.learning.episodes.method import TrajectoryMethod
from sparring.learning.episodes.trajectories import Trajectories
from sparring.learning.losses import masked_log_softmax
from sparring.learning.method import Arrays, part_of, prefixed
from sparring.learning.network_method import ScaledLogits
from sparring.learning.one_seat.settings import OneSeatSettings
from sparring.nets.evaluators import Evaluator
from sparring.nets.network import Network, PolicyOnly, build_network
from sparring.nets.settings import NetworkSettings

S = TypeVar("S", bound=OneSeatSettings)

POLICY = "policy"
"""The name of the policy network among its helpers."""


class Networks(Network):
    """A policy network and its helpers, which one optimiser trains. It plays as the former."""

    def __init__(
        self, game: Game, settings: NetworkSettings, parts: Mapping[str, Network], policy: Network
    ) -> None:
        super().__init__(game, settings)
        self.parts = {POLICY: policy, **parts}
        self._registered = nn.ModuleDict(self.parts)

    def outputs(self, observations: Tensor) -> Tensor:
        return self.parts[POLICY].outputs(observations)

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        return self.parts[POLICY].evaluator(dtype)

    def weights(self) -> dict[str, Array]:
        each = {name: network.weights() for name, network in self.parts.items()}
        return each.pop(POLICY) | prefixed(helper=prefixed(**each))

    def set_weights(self, weights: Mapping[str, Array]) -> None:
        """The weights may be another method's, so a helper that they lack stays as it is."""
        self.parts[POLICY].set_weights(policy_weights(weights))
        for name, network in self.parts.items():
            if own := part_of(weights, f"helper.{name}"):
                network.set_weights(own)


def policy_weights(weights: Mapping[str, Array]) -> dict[str, Array]:
    return {name: array for name, array in weights.items() if not name.startswith("helper.")}


def network_for(game: Game, settings: NetworkSettings, seed: int, *, wide: bool = False) -> Network:
    """A network whose values need not sum to zero. If `wide`, chance's moves have logits too."""
    shape = copy.copy(game)
    shape.zero_sum, shape.actions = False, game.width if wide else game.actions
    return build_network(shape, settings, seed)


class Sampler(PolicyAgent):
    """The agent of a one-seat method, which draws its moves from the policy."""

    def __init__(self, game: Game, name: str, network: Network, settings: OneSeatSettings) -> None:
        super().__init__(game, name, network)
        self.network = ScaledLogits(cast(Network, self.network), settings.logit_scale)
        self.reward_exponent = settings.flow_rewards().exponent
        """The power of the score that it learned from, which grading compares it with."""


class OneSeatMethod(TrajectoryMethod[S]):
    """Its network is the policy's together with those of `make_helpers`."""

    network: Networks

    needs_all_seen: ClassVar[bool] = True
    """Whether it refuses a game that hides information."""

    @classmethod
    def make_helpers(cls, game: Game, settings: S, seed: int) -> dict[str, Network]:
        """The networks that it trains beside the policy's."""
        return {}

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        if game.players > 1:
            return f"it has {game.players} players, and this method has no notion of an opponent"
        return FlowRewards().misfit(game) if cls.needs_all_seen else None

    @classmethod
    def allocations(cls, game: Game, settings: S) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        yield from settings.network.allocations(game)  # Once more, for the helpers.

    @classmethod
    def new_network(cls, game: Game, settings: S, seed: int = 0) -> Networks:
        helpers = cls.make_helpers(game, settings, seed // 2)
        return Networks(game, settings.network, helpers, network_for(game, settings.network, seed))

    @classmethod
    def restore(cls, game: Game, settings: S, weights: Arrays) -> Network:
        """The policy network alone, since play has no use for its helpers."""
        network = network_for(game, settings.network, 0)
        network.set_weights(policy_weights(weights))
        return network

    @classmethod
    def load_network(cls, game: Game, settings: S, weights: Arrays) -> PolicyOnly:
        return PolicyOnly(ScaledLogits(cls.restore(game, settings, weights), settings.logit_scale))

    def playing_network(self) -> Network:
        return self.network.parts[POLICY]

    @classmethod
    def make_agent(
        cls, game: Game, settings: S, network: Network, sims: int | None, threads: int
    ) -> Agent:
        cls.refuse_search(sims)
        return Sampler(game, cls.name, network, settings)

    @classmethod
    def logit_scale(cls, network: Network, settings: S) -> float:
        return settings.logit_scale

    def look(self, part: str, observations: Floats) -> tuple[Tensor, Tensor]:
        """One network's scaled logits and its values, at the precision of training."""
        logits, values, *_ = self.predict(self.network.parts[part], observations)
        return logits * self.settings.logit_scale, values

    def policy_at(self, steps: Trajectories, rows: Ints) -> tuple[Tensor, Tensor]:
        """At the learner's decisions: log probabilities [D, A], and the network's value [D]."""
        logits, values = self.look(POLICY, steps.observations[rows])
        legal = torch.from_numpy(steps.legal[rows, : self.game.actions])
        return masked_log_softmax(logits, legal), values[:, 0]
