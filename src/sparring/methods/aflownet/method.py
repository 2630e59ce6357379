"""AFlowNet: Jiralerspong et al. 2024, "Expected flow networks in stochastic environments and
two-player zero-sum games". It plays whole games against itself, and balances the flows along them.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from sparring.base.arrays import Array, Floats
from sparring.base.errors import InputError
from sparring.base.machine import Allocation
from sparring.exact.flows import FlowRewards
from sparring.games import Game, Positions
from sparring.learning import memory
from sparring.learning.defaults.flow_paper import table_2
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.episodes.action_values import ActionValueDefaults, ActionValueMethod
from sparring.learning.episodes.method import LARGEST_SCALE, TrajectorySettings
from sparring.learning.episodes.trajectories import Trajectories
from sparring.learning.flow_errors import ErrorLog
from sparring.learning.losses import at, weighted_sum
from sparring.learning.method import Arrays
from sparring.methods.aflownet import losses
from sparring.nets.network import Network


class AFlowNetSettings(TrajectorySettings):
    objective: Literal["tb", "edb"] = "tb"
    """tb is trajectory balance, for one player or a zero-sum pair, without chance. edb is expected
    detailed balance, for any number of players and for chance."""

    reward_scale: float = Field(10.0, gt=0, le=LARGEST_SCALE)
    """lambda: a reward is exp(reward_scale * return). More plays nearer to minimax."""

    whole_games: bool = False
    """tb: balance each game only as a whole, as in Jiralerspong et al. Otherwise the parts that
    start at each move are balanced, which has the same solution and finds it far sooner."""

    decay: float = Field(0.7, ge=0, le=1)
    """tb on parts: one that is a move longer counts this much as much. 0 is detailed balance."""

    log_z_rate: float = Field(0.05, gt=0, le=1)
    """tb: an update takes log Z this share of the way to the value that balances its batch best."""

    branch_adjusted: bool = True
    """edb: divide a reward by the number of choices at each of the seat's turns (Eq. 9). Without
    that, which is Eq. 8, a move gains by leading to many games."""

    value_weight: float = Field(0.25, ge=0, le=1000)
    """The weight of the values that no objective reads. They are for search, and to be shown."""

    scaled_logits: bool = True
    """Multiply the network's outputs by half of reward_scale, so that they stay small."""

    preset: Literal["none", "paper"] = "none"
    """paper makes the loss, games, optimiser and ResNet of Jiralerspong et al. the defaults."""


BATCH = 4096
"""Positions put to the network at once when it is only asked."""


class AFlowNetDefaults(ActionValueDefaults[AFlowNetSettings]):
    tuned_as = (*ActionValueDefaults.tuned_as, "aflownet")
    usual_scale = 10

    def relative_cost(self) -> float:
        return max(1.0, self.facts.choices / 3) if self.settings.objective == "edb" else 1.0

    def preset(self) -> Values:
        loss = {"whole_games": True, "value_weight": 0, "scaled_logits": False}
        return table_2(self.game, self.network.kind) | loss | {"temperature": 1.5, "exploration": 0}

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        yield Need("whole_games decay log_z_rate", self.settings.objective == "tb", "objective=tb")
        yield Need("decay", not self.settings.whole_games, "whole_games=false")
        yield Need("branch_adjusted", self.settings.objective == "edb", "objective=edb")


class AFlowNet(ActionValueMethod[AFlowNetSettings]):
    """A flow network learns to play with no search. For games in which nothing is hidden.

    The network's values are the seats' log flows over `reward_scale`. But a mover's flow is the sum
    of those of its moves, so it is read from the logits, and the mover's value only follows it.
    """

    name = "aflownet"
    settings_type = AFlowNetSettings
    defaults = AFlowNetDefaults

    def __init__(self, game: Game, settings: AFlowNetSettings, rng: np.random.Generator) -> None:
        if settings.objective == "tb" and (reason := _unbalanced(game)):
            raise InputError(
                f"Trajectory balance does not fit {game.spec}: {reason}. Use --set objective=edb."
            )
        super().__init__(game, settings, rng)
        self.log_z = self._usual_log_flow = settings.reward_scale * self.network.value_centre
        rewards = FlowRewards(settings.reward_scale, branch_adjusted=settings.branch_adjusted)
        self._errors = ErrorLog(game, rewards, self.read_flows)

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        return FlowRewards().misfit(game)

    @classmethod
    def allocations(cls, game: Game, settings: AFlowNetSettings) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        if settings.objective == "edb":
            outcomes = max(losses.MOST_OUTCOMES, game.outcomes) if game.outcomes else 1
            yield memory.for_successors(game, settings.batch, outcomes)

    @classmethod
    def new_network(cls, game: Game, settings: AFlowNetSettings, seed: int = 0) -> Network:
        network = super().new_network(game, settings, seed)
        network.zero_sum &= settings.objective == "tb"  # Only there do log flows add up to zero.
        return network

    @classmethod
    def logit_scale(cls, network: Network, settings: AFlowNetSettings) -> float:
        scale = max(1.0, settings.reward_scale * network.value_unit / 2)
        return scale if settings.scaled_logits else 1.0

    def learn(self, progress: float) -> Mapping[str, float]:
        return self._errors.metrics(progress) | dict(super().learn(progress))

    def loss(self, steps: Trajectories) -> tuple[Tensor, Mapping[str, float]]:
        is_tb = self.settings.objective == "tb"
        balance, value = self._trajectory_losses(steps) if is_tb else self._expected_losses(steps)
        terms = {"balance_loss": (1.0, balance), "value_loss": (self.settings.value_weight, value)}
        loss, metrics = weighted_sum(terms)
        loss = loss / self.logit_scale(self.network, self.settings) ** 2
        return loss, metrics | ({"log_z": self.log_z} if is_tb else {})

    def _trajectory_losses(self, steps: Trajectories) -> tuple[Tensor, Tensor]:
        """The mean squares, in nats, of trajectory balance and of the values' errors."""
        settings, ends = self.settings, torch.from_numpy(steps.ends)
        log_policy, log_flows, values = self._predict(steps.observations, steps.legal)
        signs = torch.from_numpy(1 - 2 * steps.movers)
        changes = losses.flow_changes(
            at(log_policy, torch.from_numpy(steps.actions)),
            torch.from_numpy(steps.choices),
            signs,
            torch.from_numpy(settings.reward_scale * steps.rewards[:, 0]),
        )
        at_start = torch.from_numpy(steps.plies == 0)
        flows = torch.where(at_start, self.log_z, signs * log_flows[:, 0])
        decay = 1.0 if settings.whole_games else settings.decay
        residuals = parts = losses.subtrajectory_balance(flows, changes, ends, decay)
        if settings.whole_games:
            residuals = losses.trajectory_balance(flows[ends.roll(1)], changes, ends)
        if at_start.any():  # The loss is a parabola in log Z, so its gradient is the way to go.
            self.log_z -= settings.log_z_rate * parts[at_start].mean().item()
        errors = signs * values[:, 0] - (flows - parts).detach()
        return residuals.square().mean(), errors.square().mean()

    def _expected_losses(self, steps: Trajectories) -> tuple[Tensor, Tensor]:
        """The mean squares, in nats, of expected detailed balance and of the values' errors.

        The flows that follow a position are its targets, and get no gradient.
        """
        rows = np.flatnonzero(steps.movers >= 0)
        after = losses.flows_after_moves(
            losses.successors(self.game, steps, rows, self.rng),
            steps.movers[rows],
            self.settings.reward_scale,
            lambda positions: self._ask(positions)[1],
        )
        log_policy, log_flows, values = self._predict(steps.observations[rows], steps.legal[rows])
        legal = torch.from_numpy(steps.legal[rows, : self.game.actions] > 0)
        own, others = losses.expected_balance(
            log_flows, log_policy, legal, torch.from_numpy(after), self._adjustment(legal)
        )
        squares = own.square().sum(dim=1) / legal.sum(dim=1) + others.square().sum(dim=1)
        return squares.mean(), (values[:, 0] - log_flows[:, 0].detach()).square().mean()

    def _predict(self, observations: Floats, masks: Floats) -> tuple[Tensor, Tensor, Tensor]:
        """The log policy [B, A], the log flows [B, P], and the values [B, P] in nats."""
        logits, values = self.outputs(observations)
        legal = torch.from_numpy(masks[:, : self.game.actions] > 0)
        logits, values = torch.where(legal, logits, -1e9), values * self.settings.reward_scale
        log_sums = logits.logsumexp(dim=1, keepdim=True)
        if self.settings.objective == "tb" and self.settings.whole_games:
            return logits - log_sums, values, values  # Such logits are learned only up to a shift.
        own = log_sums - self._adjustment(legal) + self._usual_log_flow
        return logits - log_sums, torch.cat([own, values[:, 1:]], dim=1), values

    def _adjustment(self, legal: Tensor) -> Tensor:
        """[B, 1] the log of the number of legal moves if flows are branch-adjusted, or else 0."""
        return legal.sum(dim=1, keepdim=True).log() * self.settings.branch_adjusted

    def _ask(self, positions: Positions) -> tuple[Floats, Floats]:
        """The log policy and the log flows, with no gradient, and within what flows can be."""
        parts = (positions[n : n + BATCH] for n in range(0, len(positions), BATCH))
        with torch.no_grad():
            found = [self._predict(part.observe(), part.legal())[:2] for part in parts]
        log_policy, log_flows = (torch.cat(column).numpy() for column in zip(*found, strict=True))
        low, high = self.network.lowest, self.network.highest
        scale = self.settings.reward_scale
        fan = 1 if self.settings.branch_adjusted else self.game.actions  # Of one move, at most.
        most = scale * high + self.game.longest * math.log(fan)
        return log_policy, log_flows.clip(scale * low, most)

    def read_flows(self, positions: Positions) -> tuple[Array, Array]:
        """The mover's log flow [B] and policy [B, A]."""
        log_policy, log_flows = self._ask(positions)
        flows = log_flows[:, 0]
        if self.settings.objective == "tb":
            at_start = (positions.states == self.game.start()).all(axis=1)
            flows = np.where(at_start, (1 - 2 * positions.players) * self.log_z, flows)
        return flows, np.exp(log_policy)

    def set_weights(self, weights: Arrays) -> None:
        """log Z is not among the weights, but the value at the start has followed it."""
        super().set_weights(weights)
        start = Positions.start(self.game)
        with torch.no_grad():
            first_seat = self.outputs(start.observe())[1][0, start.players[0]]
        self.log_z = self.settings.reward_scale * first_seat.item()

    def state(self) -> Arrays:
        return {"log_z": np.array(self.log_z), **super().state()}

    def set_state(self, state: Arrays) -> None:
        super().set_state(state)
        self.log_z = state["log_z"].item()


def _unbalanced(game: Game) -> str | None:
    """Why trajectory balance (Proposition 4) does not hold, or None. Turns need not alternate."""
    if game.outcomes:
        return "chance moves in it, and a flow is then an expectation that no one game shows"
    if game.players > 2:
        return f"it has {game.players} players, and the flows of just two can cancel"
    if game.players == 2 and not game.zero_sum:
        return "it is not zero-sum, so the two players' flows do not cancel"
    return None
