"""The network behind the network interface."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from sparring.base.errors import InputError
from sparring.games import Game
from sparring.games.builtin.hex import Hex
from sparring.native import lanes
from sparring.nets.convolution import WIDEST, new_grids, stacked, widened, with_bias
from sparring.nets.device import CPU
from sparring.nets.evaluators import CompiledEvaluator, Evaluator
from sparring.nets.network import Network, zeroed
from sparring.nets.papers.bridges import inference
from sparring.nets.papers.bridges.planes import PLANES, bridge_planes, make_rows, portable_planes
from sparring.nets.settings import NetworkSettings


class BridgeNetwork(Network):
    """Plain 3x3 convolutions, of which the first uses up the border, and then a logit a cell.

    The paper has no value. Ours, like the logit of a swap, reads each unit's mean and maximum.
    """

    def __init__(self, game: Game, settings: NetworkSettings, board: tuple[int, int, int]) -> None:
        super().__init__(game, settings)
        if type(game) is not Hex:
            raise InputError(
                f"The {settings.kind} network plays hex, and not {game.spec}. "
                "Use network.kind=resnet."
            )
        self.size, self.width, self.portable = game.size, settings.width, False
        self._tower = [nn.Conv2d(PLANES, self.width, 3)] + [
            nn.Conv2d(self.width, self.width, 3, padding=1) for _ in range(1 + 2 * settings.blocks)
        ]
        for layer in self._tower:
            nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
        self.layers = nn.ModuleList(self._tower)
        self.cell_logit = zeroed(nn.Linear(self.width, 1, bias=False))
        self.hidden = nn.Linear(2 * self.width, settings.hidden)
        self.head = zeroed(nn.Linear(settings.hidden, 2))
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def outputs(self, observations: Tensor) -> Tensor:
        return self.outputs_and_features(observations)[0]

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        return self.heads(self.cell_features(observations))

    def cell_features(self, observations: Tensor) -> Tensor:
        """[B, cells, width]"""
        if self.portable:
            planes = portable_planes(observations)
        else:
            planes = torch.from_numpy(bridge_planes(observations.float().cpu().numpy()))
        features = planes.to(observations.device, observations.dtype).permute(0, 3, 1, 2)
        for layer in self.layers:
            features = layer(features).relu_()
        return features.flatten(2).transpose(1, 2)

    def heads(self, cells: Tensor) -> tuple[Tensor, Tensor]:
        """`outputs_and_features`, from `cell_features`."""
        hidden = self.hidden(torch.cat([cells.mean(dim=1), cells.amax(dim=1)], dim=1)).relu()
        both = self.head(hidden)
        swap, value = both[:, :1], both[:, 1:]
        swaps = [swap] * (self.actions - self.size**2)
        return torch.cat([self.cell_logit(cells).squeeze(2), *swaps, value, -value], dim=1), hidden

    def make_portable(self) -> None:
        self.portable = True

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        """Compiled, and then always float32, unless the network is wide or on a GPU."""
        if self.width > WIDEST or self.device != CPU:
            return super().evaluator(dtype)
        weights = self._compiled_weights()
        return CompiledEvaluator(inference.evaluate, lambda: (weights, self._workspace()))

    def _compiled_weights(self) -> inference.Weights:
        hidden = widened(self.hidden.weight.reshape(-1, 2, self.width))
        head = with_bias(self.head.weight.detach().numpy(), self.head)
        return inference.Weights(
            *stacked(self._tower),
            cell_logit=widened(self.cell_logit.weight[0]),
            hidden=with_bias(hidden.reshape(len(hidden), -1), self.hidden),
            head=head * np.array([[1], [self.value_unit]], np.float32),
        )

    def _workspace(self) -> inference.Workspace:
        side, width = self.size + 2, lanes.padded(self.width)
        grids, active = new_grids(self.size, self.size, PLANES, width)
        return inference.Workspace(
            observation=np.zeros(math.prod(self.observation_shape), np.float32),
            rows=make_rows(self.size),
            planes=np.zeros((side, side, PLANES), np.float32),
            grids=grids,
            active=active,
            pooled=np.zeros(2 * width, np.float32),
            hidden=np.zeros(self.hidden.out_features, np.float32),
            outputs=np.zeros(2, np.float32),
        )
