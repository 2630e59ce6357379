"""Soft actor-critic (Haarnoja et al. 2018): a policy, two critics, and a target network for each.

The critics learn each move's reward and entropy to come. The policy moves toward the softmax of the
lower of their values, and alpha is tuned until its entropy is as wanted.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from sparring.games import Game
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.defaults.sizing import value_scale
from sparring.learning.episodes.trajectories import Decisions, Trajectories
from sparring.learning.losses import at, entropy
from sparring.learning.method import Arrays
from sparring.learning.network_method import TargetNetwork
from sparring.learning.one_seat.method import OneSeatMethod, network_for
from sparring.learning.one_seat.settings import OneSeatDefaults, OneSeatSettings
from sparring.methods.sac import losses
from sparring.nets.network import Network

CRITICS = "first_critic", "second_critic"

ALPHAS = 1e-6, 1e3
"""The range that alpha is kept in."""


class SacSettings(OneSeatSettings):
    alpha: float = Field(0.02, ge=ALPHAS[0], le=ALPHAS[1])
    """The weight of entropy at the start, beside rewards of about 1 at best."""

    target_entropy: float = Field(0.5, ge=0, le=1)
    """Alpha moves until the policy has this share of the entropy of uniform play."""

    alpha_rate: float = Field(0.02, ge=0, le=1)
    """How far an update moves log alpha, for each nat that the entropy is off. 0 fixes alpha."""

    target_period: int = Field(4, ge=1, le=10**6)
    """Updates between two copies of the critics."""


class SacDefaults(OneSeatDefaults[SacSettings]):
    tuned_as = (*OneSeatDefaults.tuned_as, "sac")

    def shape(self) -> Values:
        span = value_scale(self.game, self.facts)[1]
        return super().shape() | {"network.value_span": span, "network.value_centre": 0}

    def needs(self) -> Iterator[Need]:
        settings, of_flows = self.settings, "reward_scale least_score network.value_centre"
        yield Need(of_flows, False, "a method that learns flows, such as gflownet")
        yield from super().needs()
        yield Need("network.value_span", settings.reward != "power", "reward=exponential")
        yield Need("target_entropy", settings.alpha_rate, "alpha_rate above 0")


class Sac(OneSeatMethod[SacSettings]):
    """Maximises reward plus entropy: discrete soft actor-critic. For one player."""

    name = "sac"
    settings_type = SacSettings
    defaults = SacDefaults
    needs_all_seen = False

    def __init__(self, game: Game, settings: SacSettings, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.alpha = settings.alpha
        critics = self.make_helpers(game, settings, 0)
        self.targets = {name: TargetNetwork(critic) for name, critic in critics.items()}
        self.saved |= {f"target.{name}": target for name, target in self.targets.items()}

    @classmethod
    def make_helpers(cls, game: Game, settings: SacSettings, seed: int) -> dict[str, Network]:
        """A critic's logits are its Q values."""
        return {c: network_for(game, settings.network, seed + n) for n, c in enumerate(CRITICS)}

    def update(self, steps: Trajectories, progress: float) -> Mapping[str, float]:
        if self.optimizer.updates % self.settings.target_period == 0:
            for name, target in self.targets.items():
                target.copy_from(self.network.parts[name])
        metrics = super().update(steps, progress)
        lack = metrics["entropy_wanted"] - metrics["entropy"]
        change = math.exp(self.settings.alpha_rate * lack)
        self.alpha = float(np.clip(self.alpha * change, *ALPHAS))
        return {**metrics, "alpha": self.alpha}

    def loss(self, steps: Trajectories) -> tuple[Tensor, Mapping[str, float]]:
        decisions = Decisions.of(steps)
        seen, count = steps.observations[decisions.rows], max(1, len(decisions.rows))
        log_policy, _ = self.policy_at(steps, decisions.rows)
        critics = [self.look(name, seen)[0] for name in CRITICS]
        with self.optimizer.autocast():
            slow = [target(seen)[0] * self.settings.logit_scale for target in self.targets.values()]
        values = losses.soft_value(log_policy, torch.minimum(*slow), self.alpha)
        rewards, later = decisions.totals(self._rewards(steps)), decisions.following(values)
        played = torch.from_numpy(steps.actions[decisions.rows])
        errors = [losses.critic_loss(at(q, played), rewards, later) for q in critics]
        of_critics = torch.cat(errors).sum() / count
        of_actor = losses.actor_loss(log_policy, torch.minimum(*critics), self.alpha).sum() / count
        most = float(np.log(steps.choices[decisions.rows]).sum()) / count
        return of_critics + of_actor, {
            "critic_loss": of_critics.item(),
            "actor_loss": of_actor.item(),
            "entropy": entropy(log_policy).sum().item() / count,
            "entropy_wanted": self.settings.target_entropy * most,
        }

    def _rewards(self, steps: Trajectories) -> Tensor:
        """[N] R over the highest that it can be. With no power, the rewards as they come."""
        if self.settings.reward == "power":
            shares = (steps.rewards[:, 0] / self.game.max_return).clip(0, 1)
            return torch.from_numpy(steps.ends * shares**self.settings.reward_exponent)
        return torch.from_numpy(steps.rewards[:, 0] / (2 * self.network.value_unit))

    def state(self) -> Arrays:
        return {**super().state(), "alpha": np.array(self.alpha)}

    def set_state(self, state: Arrays) -> None:
        super().set_state(state)
        self.alpha = float(np.clip(state["alpha"].item(), *ALPHAS))
