"""The network of Zhao et al. 2022, "Efficient Learning for AlphaZero via Path Consistency".

It sees Black's stones, White's, the empty cells, and who is to move, and its value head speaks for
Black. So its features can be compared across moves. The heads are those of the authors' code.
"""

import numpy as np
import torch
from torch import Tensor, nn

from sparring.base.arrays import Array
from sparring.games import Game
from sparring.games.builtin.hex import WHITE_PLANE
from sparring.nets.kinds import NetworkKind, cell_count
from sparring.nets.network import Network, zeroed
from sparring.nets.settings import NetworkSettings

GAMES = ("hex", "othello", "gomoku", "tictactoe", "connect4")
"""The games whose whole position is in two planes: the mover's stones and the other's."""


class FivePlanesKind(NetworkKind):
    summary = "is the ResNet of Zhao et al. 2022 (PCZero)"
    reads = ("width", "blocks")
    general = False

    def build(self, game: Game, settings: NetworkSettings) -> Network:
        return FivePlanes(game, settings)

    def defaults(self, game: Game) -> dict[str, object]:
        return {"width": 32, "blocks": 3}

    def misfit(self, game: Game, settings: NetworkSettings) -> str | None:
        if game.spec.partition(":")[0] in GAMES:
            return None
        return (
            f"The five-planes network knows the stones of {', '.join(GAMES)}, but not of "
            f"{game.spec}. Use network.kind=resnet."
        )


def _layer(inputs: int, outputs: int, size: int, padding: int) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, size, padding=padding, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs))


class FivePlanes(Network):
    def __init__(self, game: Game, settings: NetworkSettings) -> None:
        super().__init__(game, settings)
        width, cells, self.hex = settings.width, cell_count(game), game.name == "hex"
        self.stem = _layer(5, width, 3, padding=0 if self.hex else 1)
        self.blocks = nn.ModuleList(
            nn.Sequential(_layer(width, width, 3, 1), nn.ReLU(True), _layer(width, width, 3, 1))
            for _ in range(settings.blocks)
        )
        self.policy_maps = _layer(width, 2, 1, 0)
        self.policy = zeroed(nn.Linear(2 * cells, game.actions))
        self.value_map = _layer(width, 1, 1, 0)
        self.value = zeroed(nn.Linear(cells, 1))
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def viewpoints(self, observations: Tensor) -> Tensor:
        """1 where White is to move, so that Black is the next seat.

        Othello's observation has no colours, so they follow from the number of discs. A pass then
        exchanges them, which leaves the game the same.
        """
        boards = observations.reshape(-1, *self.observation_shape)
        if self.hex:
            return boards[:, WHITE_PLANE, 0, 0].long()
        return boards[:, :2].long().sum(dim=(1, 2, 3)) % 2

    def planes(self, observations: Tensor) -> Tensor:
        """[B, 5, rows, columns]; in Hex, with a border of each player's stones at their edges."""
        mine, theirs = observations[:, 0], observations[:, 1]
        whites = self.viewpoints(observations).to(mine.dtype)[:, None, None]
        black, white = mine + whites * (theirs - mine), theirs + whites * (mine - theirs)
        if self.hex:
            pad = nn.functional.pad
            black = pad(pad(black, (1, 1, 0, 0)), (0, 0, 1, 1), value=1)
            white = pad(pad(white, (1, 1, 0, 0), value=1), (0, 0, 1, 1))
        turn = whites.expand_as(black)
        return torch.stack([black, white, 1 - black - white, 1 - turn, turn], dim=1)

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        tower = self.stem(self.planes(observations).contiguous(memory_format=torch.channels_last))
        tower = tower.relu()
        for block in self.blocks:
            tower = (tower + block(tower)).relu()
        logits = self.policy(self.policy_maps(tower).relu().flatten(1))
        features = self.value_map(tower).relu().flatten(1)
        mine = self.value(features).tanh() * (1 - 2 * self.viewpoints(observations))[:, None]
        return torch.cat([logits, mine, -mine], dim=1), features

    def weights(self) -> dict[str, Array]:
        """With zero for batch normalisation's counters: nothing reads them, and replicas race."""
        weights = super().weights()
        return weights | {k: np.zeros_like(a) for k, a in weights.items() if k.endswith("_tracked")}
