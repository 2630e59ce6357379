"""A network that says what every move is worth, and may look at all the hands to do so.

It is used only in training, so it reads a *scene*: the mover's view together with what every other
seat observes, and the last moves. Where nothing more is hidden, its targets do not depend on what
anyone believes.
"""

import math

import torch
from torch import Tensor, nn

from sparring.base.arrays import Floats
from sparring.base.machine import Allocation
from sparring.games import Game
from sparring.games.recall import past_size
from sparring.learning.defaults.sizing import profile
from sparring.learning.memory import FLOAT
from sparring.nets.device import mixable
from sparring.nets.network import Network, zeroed
from sparring.nets.settings import NetworkSettings


def onlookers(game: Game) -> int:
    """How many other seats' observations a scene holds."""
    return game.players - 1 if game.hidden_information else 0


def _scene_size(game: Game, moments: int) -> int:
    present = math.prod(game.observation_shape)
    return present + past_size(game, moments) + onlookers(game) * (present + game.width)


class Critic(Network):
    """Two hidden layers, from a scene to Q for each action and seat, in the game's own returns."""

    def __init__(self, game: Game, scale: NetworkSettings, width: int, moments: int) -> None:
        """`scale` is the policy's network, whose unit of value it shares."""
        super().__init__(game, scale)
        self.seats = game.players - self.zero_sum
        """Those that have outputs. In a zero-sum game the last gets what the others lose."""
        self.stem = nn.Linear(_scene_size(game, moments), width)
        self.hidden = nn.Linear(width, width)
        self.head = zeroed(nn.Linear(width, (1 + game.actions) * self.seats))

    @staticmethod
    def allocation(game: Game, width: int, moments: int, games: int) -> Allocation:
        """Its weights with their moments, and its layers for every move of a step."""
        units = _scene_size(game, moments) + 2 * width + game.actions * game.players
        numbers = units * (5 * width + 4 * games * profile(game).decisions)
        return Allocation(
            round(FLOAT * numbers), "The critic", "Lower games, memory or critic_width."
        )

    def action_values(self, scenes: Floats) -> Tensor:
        """[S, A, P] for the k-th seat after the mover."""
        features = self.stem(torch.from_numpy(scenes).to(self.device)).relu()
        outputs = mixable(self.head(features + self.hidden(features).relu()).float())
        parts = outputs.view(len(scenes), -1, self.seats)  # The first is common to all actions.
        values = (parts[:, :1] + parts[:, 1:]) * self.value_unit + self.value_centre
        if self.zero_sum:
            return torch.cat([values, -values.sum(dim=2, keepdim=True)], dim=2)
        return values

    state, set_state = Network.weights, Network.set_weights
