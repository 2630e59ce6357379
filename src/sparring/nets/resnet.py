"""A small convolutional ResNet: in PyTorch to learn, and in compiled code to search.

It has no batch normalisation, which is slow on a CPU. Each block starts as the identity instead.
"""

import numpy as np
import torch
from torch import Tensor, nn

from sparring.base.arrays import Floats, Ints
from sparring.games import Game
from sparring.games.rules import Rules, observe
from sparring.native import inline, kernel
from sparring.nets import convolution
from sparring.nets.convolution import RIM, WIDEST, Weights, Workspace, widened, with_bias
from sparring.nets.device import CPU
from sparring.nets.evaluators import CompiledEvaluator, Evaluator
from sparring.nets.kinds import NO_BOARD, NetworkKind, acts_on_cells, board_of
from sparring.nets.network import Network, zeroed
from sparring.nets.settings import NetworkSettings

HEAD_PLANES = 4


class ResNetKind(NetworkKind):
    summary = "is convolutional"
    modal = False

    def build(self, game: Game, settings: NetworkSettings) -> Network:
        return ResNet(game, settings)

    def defaults(self, game: Game) -> dict[str, object]:
        return {"width": 32, "blocks": 3}


def _convolution(inputs: int, outputs: int) -> nn.Conv2d:
    layer = nn.Conv2d(inputs, outputs, 3, padding=1)
    nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
    return layer


class ResNet(Network):
    def __init__(self, game: Game, settings: NetworkSettings) -> None:
        super().__init__(game, settings)
        self.board = planes, rows, columns = board_of(game) or NO_BOARD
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
        cell_logit = torch.empty(0) if self.cell_logits is None else self.cell_logits.weight[0]
        dense = with_bias(self.hidden), with_bias(self.head)
        net, board = convolution.compiled_weights(self, cell_logit, *dense), self.board
        squeeze = with_bias(self.squeeze, widened(self.squeeze.weight))
        return CompiledEvaluator(
            evaluate, lambda: (net, convolution.new_workspace(net, board, board[0]), squeeze)
        )


@inline
def evaluate(
    data: tuple[Weights, Workspace, Floats],
    rules: Rules,
    state: Ints,
    seat: int,
    moves_left: int,
    seed: Ints,
    logits: Floats,
    values: Floats,
) -> None:
    observe(rules, state, seat, data[1].observation)
    _forward(data[0], data[1], data[2], logits, values)


@kernel
def _forward(
    net: Weights, work: Workspace, squeeze: Floats, logits: Floats, values: Floats
) -> None:
    rows, columns, planes = work.planes.shape
    for plane in range(planes):
        for row in range(rows):
            for column in range(columns):
                at = (plane * rows + row) * columns + column
                work.planes[row, column, plane] = work.observation[at]
    convolution.tower(net, work, True)
    _read_cells(net, work, squeeze, logits)
    convolution.heads(net, work, logits, values)


@inline
def _read_cells(net: Weights, work: Workspace, squeeze: Floats, logits: Floats) -> None:
    """Write the cells' logits, and a summary: each cell's squeezed units, each unit's mean."""
    (rows, columns, _), squeezed = work.planes.shape, len(squeeze)
    means = work.summary[rows * columns * squeezed :]
    means[:], logits[:] = 0, 0
    for cell in range(rows * columns):
        units = work.grids[0, RIM + cell // columns, RIM + cell % columns]
        convolution.rectify(units)
        convolution.dense(squeeze, units, work.summary[cell * squeezed :])
        for unit in range(len(net.cell_logit)):
            logits[cell] += units[unit] * net.cell_logit[unit]
        for unit in range(len(means)):
            means[unit] += units[unit] * np.float32(1 / (rows * columns))
