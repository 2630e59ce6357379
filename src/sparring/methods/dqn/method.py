"""Deep Q-learning (Mnih et al. 2015), for two players as in Jiralerspong et al. 2024, section E.2.

The network's logits are `reward_scale` times the values of the moves. An update fits those of the
moves in some stored games to targets from a copy of the network that lags behind.
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from sparring.games import Game
from sparring.learning.defaults.flow_paper import table_2
from sparring.learning.defaults.resolver import Values
from sparring.learning.episodes.action_values import ActionValueDefaults, ActionValueMethod
from sparring.learning.episodes.method import LARGEST_SCALE, TrajectorySettings
from sparring.learning.episodes.trajectories import Trajectories
from sparring.learning.losses import squared_error, weighted_sum
from sparring.learning.network_method import TargetNetwork
from sparring.methods.dqn.losses import q_loss, q_targets, state_values
from sparring.nets.network import Network

VALUE_WEIGHT = 0.25
"""The weight of the state value's loss. It only follows Q, for search and to be shown."""


class DqnSettings(TrajectorySettings):
    reward_scale: float = Field(10.0, gt=0, le=LARGEST_SCALE)
    """The agent's policy is softmax(reward_scale * Q). soft-dqn's maximum is as soft."""

    discount: float = Field(1.0, gt=0, le=1)
    """A later reward is worth this much less each move. Below 1 it teaches the quickest win."""

    target_every: int = Field(16, ge=1, le=10**9)
    """Updates between two copies of the network into the one that gives the targets."""

    preset: Literal["none", "paper"] = "none"
    """paper makes the games, optimiser and ResNet of Jiralerspong et al. the defaults, with no
    discount. They do not say how DQN explores, or how often its targets are renewed."""


class DqnDefaults(ActionValueDefaults[DqnSettings]):
    tuned_as = (*ActionValueDefaults.tuned_as, "dqn")
    usual_scale = 1000

    def shape(self) -> Values:
        hurries = self.game.is_duel and self.game.quick_wins
        return super().shape() | {"discount": 0.98 if hurries else 1.0}

    def preset(self) -> Values:
        return table_2(self.game, self.network.kind) | {"discount": 1}


class SoftDqnDefaults(DqnDefaults):
    tuned_as = ActionValueDefaults.tuned_as
    usual_scale = 20

    def preset(self) -> Values:
        return super().preset() | {"exploration": 0}


class Dqn(ActionValueMethod[DqnSettings]):
    """Minimax deep Q-learning. For one player or a zero-sum pair, where nothing is hidden."""

    name = "dqn"
    settings_type = DqnSettings
    defaults = DqnDefaults
    soft = False

    def __init__(self, game: Game, settings: DqnSettings, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.target = self.saved["target"] = TargetNetwork(self.new_network(game, settings))

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        if game.hidden_information:
            return "it hides information, so a best move is not enough"
        if game.players > 2 or (game.players == 2 and not game.zero_sum):
            return "minimax needs one player, or two whose returns add up to zero"
        return None

    @classmethod
    def logit_scale(cls, network: Network, settings: DqnSettings) -> float:
        return settings.reward_scale * network.value_unit

    def update(self, steps: Trajectories, progress: float) -> Mapping[str, float]:
        if self.optimizer.updates % self.settings.target_every == 0:
            self.target.copy_from(self.network)
        return super().update(steps, progress)

    def loss(self, steps: Trajectories) -> tuple[Tensor, Mapping[str, float]]:
        settings, unit, centre = self.settings, self.network.value_unit, self.network.value_centre
        sharpness = settings.reward_scale if self.soft else None
        rows = np.flatnonzero(steps.movers >= 0)
        observations = steps.observations[rows]
        legal = torch.from_numpy(steps.legal[rows, : self.game.actions] > 0)
        moves = torch.from_numpy(steps.actions[rows])

        best = state_values(self.target(observations)[0] * unit + centre, legal, sharpness)
        targets = q_targets(steps, best, settings.discount)
        logits, values = self.outputs(observations)
        of_moves = q_loss(logits / settings.reward_scale + centre, moves, targets, unit)
        of_values = squared_error(values[:, 0], best, unit)
        return weighted_sum({"q_loss": (1.0, of_moves), "value_loss": (VALUE_WEIGHT, of_values)})


class SoftDqn(Dqn):
    """Minimax soft Q-learning: dqn with a soft maximum, and with moves drawn from its softmax."""

    name = "soft-dqn"
    defaults = SoftDqnDefaults
    soft = True
