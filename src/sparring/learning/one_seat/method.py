"""What the GFlowNets, EFlowNet and SAC share: one seat's policy, trained beside helper networks.

The rewards are those of Jiralerspong et al. 2024, "Expected flow networks in stochastic
environments and two-player zero-sum games".
"""

from abc import abstractmethod
from typing import ClassVar, TypeVar, cast

import numpy as np
import torch
from torch import Tensor

from sparring.agents import Agent
from sparring.agents.policy import PolicyAgent
from sparring.base.arrays import Bools, Floats, Ints
from sparring.exact.flows import FlowRewards
from sparring.games import Game
from sparring.learning.episodes.method import TrajectoryMethod
from sparring.learning.episodes.playing import Behaviour
from sparring.learning.episodes.trajectories import Trajectories
from sparring.learning.losses import at, masked_log_softmax
from sparring.learning.method import Arrays
from sparring.learning.network_method import ScaledLogits
from sparring.learning.one_seat.networks import MODEL, POLICY, Networks, network_for, policy_weights
from sparring.learning.one_seat.settings import OneSeatSettings
from sparring.nets.network import Network, PolicyOnly

CLIFF = 5.0
"""Past this residual, a flow loss grows linearly. A zero score makes a far larger one."""


class Sampler(PolicyAgent):
    """The agent of a one-seat method, which draws its moves from the policy."""

    def __init__(self, game: Game, name: str, network: Network, settings: OneSeatSettings) -> None:
        super().__init__(game, name, network)
        self.network = ScaledLogits(cast(Network, self.network), settings.logit_scale)
        self.reward_exponent = settings.flow_rewards().exponent
        """The power of the score that it learned from, which grading compares it with."""


S = TypeVar("S", bound=OneSeatSettings)


class OneSeatMethod(TrajectoryMethod[S]):
    """Its network is the policy's together with those of `make_helpers`."""

    network: Networks

    needs_all_seen: ClassVar[bool] = True
    """Whether it refuses a game that hides information."""

    @classmethod
    @abstractmethod
    def make_helpers(cls, game: Game, settings: S, seed: int) -> dict[str, Network]:
        """The networks that it trains beside the policy's."""

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        if game.players > 1:
            return f"it has {game.players} players, and this method has no notion of an opponent"
        return FlowRewards().misfit(game) if cls.needs_all_seen else None

    @classmethod
    def new_network(cls, game: Game, settings: S, seed: int = 0) -> Networks:
        helpers = cls.make_helpers(game, settings, seed // 2)
        return Networks(game, settings.network, helpers, network_for(game, settings.network, seed))

    @classmethod
    def restore(cls, game: Game, settings: S, weights: Arrays) -> Network:
        """Play has no use for the helpers."""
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
        cls, game: Game, settings: S, network: Network, name: str, sims: int | None, threads: int
    ) -> Agent:
        cls.refuse_search(sims)
        return Sampler(game, name, network, settings)

    def behaviour(self) -> Behaviour:
        settings = self.settings
        return Behaviour(settings.temperature / settings.logit_scale, settings.exploration)

    def look(self, part: str, observations: Floats) -> tuple[Tensor, Tensor]:
        """One network's logits and values, at the precision of training."""
        with self.optimizer.autocast():
            logits, values = self.network.parts[part](torch.from_numpy(observations))
        return logits * (self.settings.logit_scale if part != MODEL else 1), values

    def policy_at(self, steps: Trajectories, rows: Ints) -> tuple[Tensor, Tensor]:
        """At the learner's decisions: log probabilities [D, A], and the network's value [D]."""
        logits, values = self.look(POLICY, steps.observations[rows])
        legal = torch.from_numpy(steps.legal[rows, : self.game.actions])
        return masked_log_softmax(logits, legal), values[:, 0]

    def adjusted_log_probs(self, log_policy: Tensor, steps: Trajectories, rows: Ints) -> Tensor:
        """[D] the log probabilities of the moves played, plus their `adjustment`."""
        return at(log_policy, torch.from_numpy(steps.actions[rows])) + self.adjustment(steps, rows)

    def adjustment(self, steps: Trajectories, rows: Ints) -> Tensor:
        """[D] the log of the number of choices if flows are branch-adjusted (Eq. 9), or else 0."""
        adjusted = self.settings.flow_rewards().branch_adjusted
        return torch.from_numpy(steps.choices[rows]).log() * adjusted

    def log_rewards(self, rewards: Floats, ends: Bools, seats: Ints) -> Tensor:
        """[N] what moves add to log R of `seats` [N], from their `rewards` [N, P]."""
        own = rewards[np.arange(len(seats)), seats]
        return torch.from_numpy(self.settings.log_rewards(own, ends).astype(np.float32))


def flow_loss(residuals: Tensor) -> Tensor:
    """The mean square of log-ratios, as in Eq. 3, but linear past `CLIFF`; zero for none."""
    squares = 2 * torch.nn.functional.huber_loss(
        residuals, torch.zeros_like(residuals), reduction="sum", delta=CLIFF
    )
    return squares / max(1, len(residuals))


def total_loss(of_flows: Tensor, of_model: Tensor | None = None) -> tuple[Tensor, dict[str, float]]:
    """The loss of the flows plus that of any model of transitions, and each as a metric."""
    metrics = {"flow_loss": of_flows.item()}
    if of_model is None:
        return of_flows, metrics
    return of_flows + of_model, metrics | {"transition_loss": of_model.item()}
