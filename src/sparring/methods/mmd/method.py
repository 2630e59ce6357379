"""Magnetic mirror descent (Sokota et al. 2023, arXiv:2206.05825), as a policy-gradient method.

At each view, the policy pi climbs

    sum over a of pi(a) Q(a)  -  temperature * KL(pi, uniform)  -  proximity * KL(pi, target)

The uniform policy is the magnet. Its pull gives the game one fixed point, which nears a Nash
equilibrium as the temperature falls. The target is the policy of the last few steps, and staying
near it stops play from circling that point.
"""

import math

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from sparring.learning.defaults.resolver import Values
from sparring.learning.regularised.estimates import Estimates, Payoff
from sparring.learning.regularised.losses import advantage_loss
from sparring.learning.regularised.method import Lesson, RegularisedMethod, as_tensor
from sparring.learning.regularised.settings import RegularisedDefaults, RegularisedSettings

TEMPERATURE, FINAL_TEMPERATURE, PROXIMITY = 0.07, 0.016, 0.15
"""The defaults, in standard deviations of a return in random play."""


FINAL_RATE = 0.5
"""The policy swings about the fixed point, and more slowly the lower the learning rate is. Near
zero a swing would outlast the agent's average, and no longer cancel in it."""


class MmdSettings(RegularisedSettings):
    temperature: float = Field(0.1, gt=0, le=1e18)
    """The pull toward the uniform policy at the start, in the game's own returns."""

    final_temperature: float = Field(0.01, gt=0, le=1e18)
    """The pull when the budget ends. It falls to this by the same factor in each minute or step."""

    proximity: float = Field(0.1, ge=0, le=1e18)
    """The pull toward the target network, in the game's own returns. More is steadier."""

    lag: float = Field(80, ge=1, le=1e9)
    """The target network averages the learning one over this many steps, or an eighth of all so
    far."""

    policy_power: float = Field(0.5, ge=0, le=1)
    """A move of probability p learns at the rate p ** this. 1 is the plain policy gradient. Below
    it, a move that has become rare comes back sooner once it is good."""

    floor: float = Field(0.007, ge=0, le=0.5)
    """Among n legal moves, none is pushed below the probability floor / n. So the other seats go on
    learning how to answer it."""

    critic_width: int = Field(64, ge=8, le=4096)
    """Units in each layer of the critic, which values every move."""


class MmdDefaults(RegularisedDefaults[MmdSettings]):
    def shape(self) -> Values:
        return super().shape() | {
            "temperature": self.in_returns(TEMPERATURE),
            "proximity": self.in_returns(PROXIMITY),
            "optimizer.final_rate": FINAL_RATE,
        }

    def budget(self) -> Values:
        """More games tell smaller differences between moves apart, so the pull can end weaker."""
        final = self.in_returns(FINAL_TEMPERATURE / self.plenty**0.3)
        return super().budget() | {"final_temperature": min(final, self.settings.temperature)}


class Mmd(RegularisedMethod[MmdSettings]):
    """Magnetic mirror descent: a policy gradient that nears an equilibrium. For any game."""

    name = "mmd"
    settings_type = MmdSettings
    defaults = MmdDefaults

    _temperature = 0.0

    def update(self, progress: float) -> dict[str, float]:
        first, final = self.settings.temperature, self.settings.final_temperature
        self._temperature = first * math.pow(final / first, progress)
        metrics = super().update(progress)
        self.target.move_toward(
            self.network, 1 / min(self.settings.lag, 1 + self.optimizer.updates / 8)
        )
        return metrics | {"temperature": self._temperature}

    def policy_losses(self, lesson: Lesson) -> tuple[Estimates, Tensor]:
        settings, views, players = self.settings, lesson.batch.views, self.game.players
        no_bonuses = np.zeros((len(views.seats), players), np.float32)
        found = self.criticise(lesson, Payoff(np.eye(players, dtype=np.float32), no_bonuses))
        drift = lesson.log_policy - self.log_policy_of(self.target.network, views)
        worth = found.action_values - self._temperature * lesson.log_policy
        worth -= settings.proximity * drift
        legal = torch.from_numpy(views.legal)
        power, least = settings.policy_power, settings.floor / legal.sum(dim=1, keepdim=True)
        return found, advantage_loss(
            lesson.logits, legal, as_tensor(worth), power=power, least=least
        )

    def cure_for_circling(self) -> str:
        return "Raise proximity or games, or lower learning_rate"
