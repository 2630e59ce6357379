"""A residual multilayer perceptron, for any observation."""

import math

import torch
from torch import Tensor, nn

from sparring.games import Game
from sparring.nets.kinds import NetworkKind
from sparring.nets.network import Network, zeroed
from sparring.nets.settings import EXACT_COUNTS, NetworkSettings


def by_level(numbers: Tensor, levels: int) -> Tensor:
    """[B, N] as [B, N * (1 + levels)]: each number's height, then a one-hot code of its level.

    Five seeds in a pit are not a little more than four: they reach another pit. A network learns
    that far sooner from an input for each count. A number between two levels lights both in part,
    and the logarithm keeps a tile of 2,048 from drowning the other inputs.
    """
    size = numbers.abs()
    doublings = (size.clamp(min=EXACT_COUNTS) / EXACT_COUNTS).log2()
    heights = (numbers.sign() * (size.clamp(max=EXACT_COUNTS) + 2 * doublings))[:, :, None]
    steps = torch.arange(levels, dtype=numbers.dtype, device=numbers.device)
    codes = (1 - (heights - steps).abs()).relu()
    return torch.cat([heights / (EXACT_COUNTS / 2), codes], dim=2).flatten(1)


def input_count(game: Game, settings: NetworkSettings) -> int:
    return math.prod(game.observation_shape) * (1 + settings.levels)


class MLP(Network):
    def __init__(self, game: Game, settings: NetworkSettings) -> None:
        super().__init__(game, settings)
        width, self.levels, self.unit = settings.width, settings.levels, settings.count_unit
        self.stem = nn.Linear(input_count(game, settings), width)
        self.blocks = nn.ModuleList(
            nn.Sequential(nn.Linear(width, width), nn.ReLU(), zeroed(nn.Linear(width, width)))
            for _ in range(settings.blocks)
        )
        self.head = zeroed(nn.Linear(width, game.actions + game.players))

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        numbers = observations.flatten(1)
        inputs = by_level(numbers / self.unit, self.levels) if self.levels else numbers
        features = self.stem(inputs).relu()
        for block in self.blocks:
            features = (features + block(features)).relu()
        return self.head(features), features


class MlpKind(NetworkKind):
    summary = "is dense, and needs no board"
    reads = ("width", "blocks", "levels", "count_unit")
    needs_board = modal = False

    def build(self, game: Game, settings: NetworkSettings) -> Network:
        return MLP(game, settings)

    def weight_count(self, game: Game, settings: NetworkSettings) -> int:
        ends = input_count(game, settings) + game.actions
        return settings.width * (ends + 2 * settings.blocks * settings.width)

    def multiply_adds(self, game: Game, settings: NetworkSettings) -> int:
        return self.weight_count(game, settings)

    def body_seconds(self, game: Game, settings: NetworkSettings) -> float:
        return 3e-6

    def layer_units(self, game: Game, settings: NetworkSettings) -> int:
        return settings.width
