"""R-NaD (Perolat et al. 2022): self-play whose rewards are regularised, so that it converges.

A move costs its player eta * log(pi / regularisation policy), which gives the game one fixed point
that learning settles on. After each period that point becomes the regularisation policy, and the
points approach an equilibrium. `vtrace.py` has the transformed rewards, and `losses.py` NeuRD.
"""

import math
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from sparring.base.arrays import Floats
from sparring.games import Game
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.network_method import TargetNetwork
from sparring.learning.regularised.estimates import Estimates
from sparring.learning.regularised.losses import advantage_loss
from sparring.learning.regularised.method import Lesson, RegularisedMethod, as_tensor
from sparring.learning.regularised.settings import RegularisedDefaults
from sparring.methods.rnad.losses import neurd_loss
from sparring.methods.rnad.settings import PAPER, RnadSettings, Schedule
from sparring.methods.rnad.vtrace import estimate, make_variant

ETA, SLOPE = 0.1, 0.25
"""The default eta and logit_slope, in standard deviations of a return in random play."""

PERIODS = 25
"""In the usual budget."""


class RnadDefaults(RegularisedDefaults[RnadSettings]):
    def shape(self) -> Values:
        own = {"eta": self.in_returns(ETA), "logit_slope": self.in_returns(SLOPE)}
        power = 0 if "logit_slope" in self.asked else 0.5  # Only NeuRD has a slope.
        return super().shape() | own | {"policy_power": power}

    def budget(self) -> Values:
        return super().budget() | {"periods": max(10, round(PERIODS * math.sqrt(self.plenty)))}

    def preset(self) -> Values:
        return PAPER | {"literal_entropy": self.settings.variant == "entropy"}

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        yield Need("short_periods", self.settings.eta, "eta above 0")
        yield Need("logit_slope", not self.settings.policy_power, "policy_power=0")
        yield Need("literal_entropy", self.settings.variant == "entropy", "variant=entropy")


class Rnad(RegularisedMethod[RnadSettings]):
    """Regularised Nash dynamics: a network nears an equilibrium, with no search. For any game.

    `newer` and `older` are the target network as the last two periods left it, and the
    regularisation policy passes from one to the other.
    """

    name = "rnad"
    settings_type = RnadSettings
    defaults = RnadDefaults

    def __init__(self, game: Game, settings: RnadSettings, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.newer, self.older = (TargetNetwork(self.network.frozen()) for _ in range(2))
        self.variant, self.schedule = make_variant(game, settings.variant), Schedule(settings)
        self.saved |= {"schedule": self.schedule, "newer": self.newer, "older": self.older}

    def update(self, progress: float) -> dict[str, float]:
        """The target follows, and at a period's end becomes the regularisation policy."""
        self.schedule.begin_step(progress)
        metrics = super().update(progress)
        self.target.move_toward(self.network, self.schedule.target_rate)
        if self.schedule.end_step():
            self.older.move_toward(self.newer.network, 1.0)
            self.newer.move_toward(self.target.network, 1.0)
        return metrics | {"period": self.schedule.ended}

    def policy_losses(self, lesson: Lesson) -> tuple[Estimates, Tensor]:
        settings, views, policy = self.settings, lesson.batch.views, lesson.policy
        penalty = self._kl_penalty(lesson)
        payoff = self.variant.payoff(views.seats, policy, penalty)
        if lesson.critic:
            found = self.criticise(lesson, payoff)
        else:
            with self.optimizer.autocast():
                baselines = self.target(views.observations)[1][:, 0].numpy()
            found = estimate(lesson.batch, policy, baselines, payoff)
        worth = found.action_values - penalty
        advantages = as_tensor(worth - (policy * worth).sum(axis=1, keepdims=True))
        logits, legal, limit = lesson.logits, torch.from_numpy(views.legal), settings.logit_limit
        if power := settings.policy_power:
            least = math.exp(-2 * limit) * as_tensor(policy.max(axis=1, keepdims=True))
            return found, advantage_loss(logits, legal, advantages, power=power, least=least)
        return found, neurd_loss(logits, legal, advantages, limit=limit, slope=settings.logit_slope)

    def _kl_penalty(self, lesson: Lesson) -> Floats:
        """[V, A] what each move costs its player: eta * log(pi / regularisation policy)."""
        log_ratio, alpha = lesson.log_policy, self.schedule.alpha
        if self.settings.literal_entropy:  # Definition 4.2 pays every move the same, the entropy.
            log_ratio = lesson.batch.views.legal * (lesson.policy * log_ratio).sum(1, keepdims=True)
        for share, copy in ((alpha, self.newer), (1 - alpha, self.older)):
            if share and self.settings.variant != "entropy":
                log_ratio = log_ratio - share * self.log_policy_of(copy.network, lesson.batch.views)
        return self.schedule.eta * log_ratio

    def cure_for_circling(self) -> str:
        return "Raise eta or games, or lower learning_rate"
