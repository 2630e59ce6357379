"""A residual multilayer perceptron, for any observation."""

import math

from torch import Tensor, nn

from sparring.games import Game
from sparring.nets.kinds import NetworkKind
from sparring.nets.network import Network, zeroed
from sparring.nets.settings import NetworkSettings


class MLP(Network):
    def __init__(self, game: Game, settings: NetworkSettings) -> None:
        super().__init__(game, settings)
        width = settings.width
        self.stem = nn.Linear(math.prod(game.observation_shape), width)
        self.blocks = nn.ModuleList(
            nn.Sequential(nn.Linear(width, width), nn.ReLU(), zeroed(nn.Linear(width, width)))
            for _ in range(settings.blocks)
        )
        self.head = zeroed(nn.Linear(width, game.actions + game.players))

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        features = self.stem(observations.flatten(1)).relu()
        for block in self.blocks:
            features = (features + block(features)).relu()
        return self.head(features), features


class MlpKind(NetworkKind):
    summary = "is dense, and needs no board"
    reads = ("width", "blocks")
    needs_board = modal = False

    def build(self, game: Game, settings: NetworkSettings) -> Network:
        return MLP(game, settings)

    def weight_count(self, game: Game, settings: NetworkSettings) -> int:
        ends = math.prod(game.observation_shape) + game.actions
        return settings.width * (ends + 2 * settings.blocks * settings.width)

    def multiply_adds(self, game: Game, settings: NetworkSettings) -> int:
        return self.weight_count(game, settings)

    def body_seconds(self, game: Game, settings: NetworkSettings) -> float:
        return 3e-6

    def layer_units(self, game: Game, settings: NetworkSettings) -> int:
        return settings.width
