"""The two GFlowNets that Jiralerspong et al. 2024 compare with, in their sections 2.1 and 2.2.

One network gives the policy and the log flow. An update makes the flow into each move of some
stored games equal the flow after it, so that results are drawn in proportion to their rewards.
"""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, TypeVar

import numpy as np
import torch
from torch import Tensor

from sparring.base.arrays import Bools, Floats, Ints
from sparring.base.errors import InputError
from sparring.base.machine import Allocation
from sparring.base.settings import Settings
from sparring.games import CHANCE, Game
from sparring.learning import memory
from sparring.learning.defaults.resolver import Defaults, Need, Values
from sparring.learning.episodes.trajectories import Decisions, Trajectories, children
from sparring.learning.losses import Terms, at, masked_log_softmax, mean_or_zero, weighted_sum
from sparring.learning.one_seat.method import OneSeatMethod, network_for
from sparring.learning.one_seat.settings import F, FlowDefaults, FlowSettings, TransitionSettings
from sparring.methods.gflownet import losses
from sparring.nets.network import Network

T = TypeVar("T", bound=TransitionSettings)

MODEL = "model"
"""The name of the helper network that learns P_env."""


class GFlowNetDefaults(FlowDefaults[FlowSettings]):
    def preset(self) -> Values:
        return super().preset() | {"optimizer.learning_rate": 1e-5}


class GFlowNet(OneSeatMethod[F]):
    """Draws results in proportion to their rewards, and ignores chance. For one player."""

    name = "gflownet"
    settings_type: ClassVar[type[Settings]] = FlowSettings
    defaults: ClassVar[type[Defaults[Any]]] = GFlowNetDefaults

    def loss(self, steps: Trajectories) -> tuple[Tensor, Mapping[str, float]]:
        decisions = Decisions.of(steps)
        log_policy, flows = self.policy_at(steps, decisions.rows)
        forward, terms = self.log_forward(steps, decisions, log_policy)
        residuals = losses.balance_residual(flows, forward, self.after(steps, decisions, flows))
        return weighted_sum({"flow_loss": (1.0, losses.flow_loss(residuals))} | terms)

    def log_forward(
        self, steps: Trajectories, decisions: Decisions, log_policy: Tensor
    ) -> tuple[Tensor, Terms]:
        """[D] log P(s' | s) from each decision to the next, and any loss of learning P_env."""
        return self.adjusted_log_probs(log_policy, steps, decisions.rows), {}

    def after(self, steps: Trajectories, decisions: Decisions, flows: Tensor) -> Tensor:
        """[D] the log reward gained until the next decision, plus the log flow there."""
        gains = self.log_rewards(steps.rewards, steps.ends, steps.viewers)
        later = self.settings.as_target(flows, self.game)
        return decisions.totals(gains) + decisions.following(later)

    def adjusted_log_probs(self, log_policy: Tensor, steps: Trajectories, rows: Ints) -> Tensor:
        """[D] the log probabilities of the moves played, plus their `adjustment`."""
        return at(log_policy, torch.from_numpy(steps.actions[rows])) + self.adjustment(steps, rows)

    def adjustment(self, steps: Trajectories, rows: Ints) -> Tensor:
        """[D] the log of the number of choices if flows are branch-adjusted (Eq. 9), or else 0."""
        return torch.from_numpy(steps.choices[rows]).log() * self.settings.branch_adjusted

    def log_rewards(self, rewards: Floats, ends: Bools, seats: Ints) -> Tensor:
        """[N] what moves add to log R of `seats` [N], from their `rewards` [N, P]."""
        own = rewards[np.arange(len(seats)), seats]
        return torch.from_numpy(self.settings.log_rewards(own, ends).astype(np.float32))


class FlowNetWithTransitions(GFlowNet[T]):
    """It has P_env, the probabilities of the moves that are not its own: given, or learned."""

    @classmethod
    def make_helpers(cls, game: Game, settings: T, seed: int) -> dict[str, Network]:
        if settings.transitions == "known":
            return {}
        return {MODEL: network_for(game, settings.model(), seed, wide=True)}

    @classmethod
    def allocations(cls, game: Game, settings: T) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        if settings.transitions == "learned":
            yield from settings.model().allocations(game)

    def log_transitions(
        self, observations: Floats, probs: Floats, moves: Tensor
    ) -> tuple[Tensor, Terms]:
        """[B, W] log P_env, and the cross-entropy of its model on `moves` [B], if it has one.

        A model reads from the true `probs` [B, W] only which moves are possible.
        """
        if MODEL not in self.network.parts:
            return torch.from_numpy(probs).log(), {}
        logits = self.predict(self.network.parts[MODEL], observations).logits
        log_probs = masked_log_softmax(logits, torch.from_numpy(probs))
        return log_probs.detach(), {"transition_loss": (1.0, mean_or_zero(-at(log_probs, moves)))}


class StochasticSettings(TransitionSettings):
    merged: bool = False
    """In a sequence game, count the choices that land one symbol as one way, as the backward policy
    in Pan et al.'s code does. Otherwise they are apart, as in Jiralerspong et al."""

    def fan(self, game: Game) -> int:
        return super().fan(game) if self.merged else game.width


class StochasticDefaults(FlowDefaults[StochasticSettings]):
    def shape(self) -> Values:
        return super().shape() | {"merged": self.game.designs_sequences}

    def preset(self) -> Values:
        return super().preset() | {"transitions": "learned" if self.game.outcomes else "known"}

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        yield Need("transitions model_width", self.game.outcomes, "a game with chance")
        yield Need("model_width", self.settings.transitions == "learned", "transitions=learned")


class StochasticGFlowNet(FlowNetWithTransitions[StochasticSettings]):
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

    def log_forward(
        self, steps: Trajectories, decisions: Decisions, log_policy: Tensor
    ) -> tuple[Tensor, Terms]:
        chances, rows = np.flatnonzero(steps.movers == CHANCE), decisions.rows
        seen, outcomes = steps.observations[chances], torch.from_numpy(steps.actions[chances])
        log_probs, terms = self.log_transitions(seen, steps.legal[chances], outcomes)
        if self.settings.merged:
            forward = losses.merged_log_forward(log_policy, self._had_each_been_chosen(steps, rows))
            return forward + self.adjustment(steps, rows), terms
        luck = torch.zeros(len(steps.actions))
        luck[chances] = at(log_probs, outcomes)
        return self.adjusted_log_probs(log_policy, steps, rows) + decisions.totals(luck), terms

    @torch.no_grad()
    def _had_each_been_chosen(self, steps: Trajectories, rows: Ints) -> Tensor:
        """[D, A] log P_env of the symbol that landed after each decision at `rows`."""
        parents, _, chosen = children(self.game, steps, rows)
        landed = torch.from_numpy(steps.actions[rows + 1][parents])
        log_probs, _ = self.log_transitions(chosen.observe(), chosen.legal(), landed)
        return at(log_probs, landed).reshape(-1, self.game.actions)
