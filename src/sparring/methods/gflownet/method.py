"""The two GFlowNets that Jiralerspong et al. 2024 compare with, in their sections 2.1 and 2.2.

One network gives the policy and the log flow. An update makes the flow into each move of some
stored games equal the flow after it, so that results are drawn in proportion to their rewards.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import torch
from torch import Tensor

from sparring.base.arrays import Floats
from sparring.base.errors import InputError
from sparring.base.machine import Allocation
from sparring.games import CHANCE, Game
from sparring.learning import memory
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.episodes.trajectories import Decisions, Trajectories, children
from sparring.learning.losses import at, masked_log_softmax, mean_or_zero
from sparring.learning.one_seat.method import MODEL, OneSeatMethod, make_model
from sparring.learning.one_seat.settings import FlowDefaults, FlowSettings, TransitionSettings
from sparring.methods.gflownet import losses
from sparring.nets.network import Network


class GFlowNet(OneSeatMethod[FlowSettings]):
    """Draws results in proportion to their rewards, and ignores chance. For one player."""

    name = "gflownet"
    settings_type = FlowSettings
    defaults = FlowDefaults

    def loss(self, steps: Trajectories) -> tuple[Tensor, Mapping[str, float]]:
        decisions = Decisions.of(steps)
        log_policy, flows = self.policy_at(steps, decisions.rows)
        after = _after(self, steps, decisions, flows)
        forward = self.adjusted_log_probs(log_policy, steps, decisions.rows)
        return losses.total_loss(losses.flow_loss(losses.balance_residual(flows, forward, after)))


class StochasticSettings(TransitionSettings, FlowSettings):
    merged: bool = False
    """In a sequence game, count the choices that land one symbol as one way, as the backward policy
    in Pan et al.'s code does. Otherwise they are apart, as in Jiralerspong et al."""

    def fan(self, game: Game) -> int:
        return super().fan(game) if self.merged else game.width


class StochasticDefaults(FlowDefaults[StochasticSettings]):
    def shape(self) -> Values:
        return super().shape() | {"merged": self.game.designs_sequences}

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        yield Need("transitions model_width", self.game.outcomes, "a game with chance")
        yield Need("model_width", self.settings.transitions == "learned", "transitions=learned")


class StochasticGFlowNet(OneSeatMethod[StochasticSettings]):
    """A GFlowNet that counts chance's moves as its own, made by a fixed policy. For one player."""

    name = "stochastic-gflownet"
    settings_type = StochasticSettings
    defaults = StochasticDefaults

    def __init__(self, game: Game, settings: StochasticSettings, rng: np.random.Generator) -> None:
        if settings.merged and not game.designs_sequences:
            raise InputError(
                f"merged=true does not fit {game.spec}: only in a sequence game is it known which "
                "moves lead to one position. Leave that setting out."
            )
        super().__init__(game, settings, rng)

    @classmethod
    def allocations(cls, game: Game, settings: StochasticSettings) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        if settings.merged:
            cure = "Lower batch, or use merged=false."
            yield memory.for_children(game, settings.network, settings.batch, cure)

    @classmethod
    def make_helpers(
        cls, game: Game, settings: StochasticSettings, seed: int
    ) -> dict[str, Network]:
        return make_model(game, settings, seed)

    def loss(self, steps: Trajectories) -> tuple[Tensor, Mapping[str, float]]:
        decisions, chances = Decisions.of(steps), np.flatnonzero(steps.movers == CHANCE)
        log_policy, flows = self.policy_at(steps, decisions.rows)
        log_probs = self._log_probs(steps.observations[chances], steps.legal[chances])
        outcomes = torch.from_numpy(steps.actions[chances])
        if self.settings.merged:
            landed = self._had_each_been_chosen(steps, decisions)
            forward = losses.merged_log_forward(log_policy, landed)
            forward = forward + self.adjustment(steps, decisions.rows)
        else:
            luck = torch.zeros(len(steps.actions))
            luck[chances] = at(log_probs, outcomes).detach()
            forward = self.adjusted_log_probs(log_policy, steps, decisions.rows)
            forward = forward + decisions.totals(luck)
        after = _after(self, steps, decisions, flows)
        of_flows = losses.flow_loss(losses.balance_residual(flows, forward, after))
        if MODEL not in self.network.parts:
            return losses.total_loss(of_flows)
        return losses.total_loss(of_flows, mean_or_zero(-at(log_probs, outcomes)))

    def _log_probs(self, observations: Floats, probs: Floats) -> Tensor:
        """[B, W] log P_env at chance's positions."""
        if MODEL not in self.network.parts:
            return torch.from_numpy(probs).log()
        return masked_log_softmax(self.look(MODEL, observations)[0], torch.from_numpy(probs))

    @torch.no_grad()
    def _had_each_been_chosen(self, steps: Trajectories, decisions: Decisions) -> Tensor:
        """[D, A] log P_env of the symbol that landed."""
        parents, _, chosen = children(self.game, steps, decisions.rows)
        landed = torch.from_numpy(steps.actions[decisions.rows + 1][parents])
        log_probs = self._log_probs(chosen.observe(), chosen.legal())
        return at(log_probs, landed).reshape(-1, self.game.actions)


def _after(
    method: GFlowNet | StochasticGFlowNet, steps: Trajectories, decisions: Decisions, flows: Tensor
) -> Tensor:
    """[D] the log reward gained until the next decision, plus the log flow there."""
    gains = method.log_rewards(steps.rewards, steps.ends, steps.viewers)
    later = method.settings.as_target(flows, method.game)
    return decisions.totals(gains) + decisions.following(later)
