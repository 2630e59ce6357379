"""The network behind the network interface."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from sparring.games import Game
from sparring.native import lanes
from sparring.nets.convolution import WIDEST, new_grids, stacked, widened, with_bias
from sparring.nets.device import CPU
from sparring.nets.evaluators import CompiledEvaluator, Evaluator
from sparring.nets.network import Network, acts_on_cells, zeroed
from sparring.nets.resnet import inference
from sparring.nets.settings import NetworkSettings

HEAD_PLANES = 4


def _convolution(inputs: int, outputs: int) -> nn.Conv2d:
    layer = nn.Conv2d(inputs, outputs, 3, padding=1)
    nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
    return layer


class ResNet(Network):
    def __init__(self, game: Game, settings: NetworkSettings, board: tuple[int, int, int]) -> None:
        super().__init__(game, settings)
        self.board = planes, rows, columns = board
        width = settings.width
        self.stem = _convolution(planes, width)
        self.blocks = nn.ModuleList(
            nn.Sequential(
                _convolution(width, width), nn.ReLU(True), zeroed(_convolution(width, width))
            )
            for _ in range(settings.blocks)
        )
        self.cell_logits = zeroed(nn.Linear(width, 1, bias=False)) if acts_on_cells(game) else None
        self.squeeze = nn.Linear(width, HEAD_PLANES)
        self.hidden = nn.Linear(HEAD_PLANES * rows * columns + width, settings.hidden)
        self.head = zeroed(nn.Linear(settings.hidden, game.actions + game.players))
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def outputs(self, observations: Tensor) -> Tensor:
        return self.outputs_and_features(observations)[0]

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        planes = observations.reshape(-1, *self.board).contiguous(memory_format=torch.channels_last)
        features = self.stem(planes).relu_()
        for block in self.blocks:
            features = block(features).add_(features).relu_()
        cells = features.flatten(2).transpose(1, 2)  # [B, cells, width]
        summary = torch.cat([self.squeeze(cells).flatten(1), cells.mean(dim=1)], dim=1)
        hidden = self.hidden(summary).relu_()
        outputs = self.head(hidden)
        if self.cell_logits is not None:
            logits = self.cell_logits(cells).squeeze(2)
            outputs = outputs + nn.functional.pad(logits, (0, outputs.shape[1] - logits.shape[1]))
        return outputs, hidden

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        """Compiled, and then always float32, unless the network is wide or on a GPU."""
        if self.stem.out_channels > WIDEST or self.device != CPU:
            return super().evaluator(dtype)
        weights = self._compiled_weights()
        return CompiledEvaluator(inference.evaluate, lambda: (weights, self._workspace()))

    def _compiled_weights(self) -> inference.Weights:
        head = with_bias(self.head.weight.detach().numpy(), self.head)
        values = head[self.actions :]
        values -= values.mean(axis=0) if self.zero_sum else 0
        values *= self.value_unit
        values[:, -1] += self.value_centre
        cell_logit = torch.empty(0) if self.cell_logits is None else self.cell_logits.weight[0]
        return inference.Weights(
            *stacked([layer for layer in self.modules() if isinstance(layer, nn.Conv2d)]),
            squeeze=with_bias(widened(self.squeeze.weight), self.squeeze),
            cell_logit=widened(cell_logit),
            hidden=with_bias(self.hidden.weight.detach().numpy(), self.hidden),
            head=head,
            lowest=self.lowest,
            highest=self.highest,
        )

    def _workspace(self) -> inference.Workspace:
        planes, rows, columns = self.board
        return inference.Workspace(
            np.zeros(math.prod(self.board), np.float32),
            np.zeros((rows, columns, planes), np.float32),
            *new_grids(rows, columns, planes, lanes.padded(self.stem.out_channels)),
            summary=np.zeros(self.hidden.in_features, np.float32),
            hidden=np.zeros(self.hidden.out_features, np.float32),
            outputs=np.zeros(self.actions + self.players, np.float32),
        )
