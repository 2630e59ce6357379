"""A small convolutional ResNet: in PyTorch to learn, and in compiled code to search.

It has no batch normalisation, which is slow on a CPU. Each block starts as the identity instead.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from sparring.base.arrays import Floats, Ints
from sparring.games import Game
from sparring.games.rules import Rules, observe
from sparring.native import inline, kernel
from sparring.nets import convolution, move_scores
from sparring.nets.convolution import RIM, WIDEST, Weights, Workspace, widened, with_bias
from sparring.nets.device import CPU, one_torch_thread
from sparring.nets.evaluators import CompiledEvaluator, Evaluator
from sparring.nets.int8.calibration import CHECKED, agree
from sparring.nets.kinds import NO_BOARD, NetworkKind, acts_on_cells, board_of
from sparring.nets.move_head import MoveHead, oriented
from sparring.nets.move_scores import MoveScores, score_moves
from sparring.nets.network import Network, zeroed
from sparring.nets.orientation import Orientation, orient, orientation_by_edges, upright
from sparring.nets.settings import NetworkSettings

HEAD_PLANES = 4


class ResNetKind(NetworkKind):
    summary = "is convolutional"
    reads = (*NetworkKind.reads, "move_cells")
    modal = False

    def build(self, game: Game, settings: NetworkSettings) -> Network:
        return ResNet(game, settings)

    def can_quantise(self, settings: NetworkSettings) -> bool:
        return settings.blocks > 0 and settings.width <= WIDEST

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
        by_cell = acts_on_cells(game) and not settings.move_cells
        self.cell_logits = zeroed(nn.Linear(width, 1, bias=False)) if by_cell else None
        self.squeeze = nn.Linear(width, HEAD_PLANES)
        self.hidden = nn.Linear(HEAD_PLANES * rows * columns + width, settings.hidden)
        self.head = zeroed(nn.Linear(settings.hidden, game.actions + game.players))
        self.orientation = (orientation_by_edges if settings.move_cells else upright)(game)
        self.moves = (
            MoveHead(game, width, self.orientation.sources) if settings.move_cells else None
        )
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def _layers(self, flat: Tensor) -> Iterator[Tensor]:
        """What each convolution gives in turn, after its ReLU."""
        planes = flat.reshape(-1, *self.board).contiguous(memory_format=torch.channels_last)
        yield (features := self.stem(planes).relu_())
        for first, relu, second in map(nn.Module.children, self.blocks):
            yield (hidden := relu(first(features)))
            yield (features := second(hidden).add_(features).relu_())

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        flat, turned = oriented(self.orientation, observations)
        features = deque(self._layers(flat), maxlen=1).pop()
        cells = features.flatten(2).transpose(1, 2)  # [B, cells, width]
        summary = torch.cat([self.squeeze(cells).flatten(1), cells.mean(dim=1)], dim=1)
        hidden = self.hidden(summary).relu_()
        outputs = self.head(hidden)
        if self.moves is not None:
            outputs = outputs + nn.functional.pad(self.moves(cells, turned), (0, self.players))
        elif self.cell_logits is not None:
            logits = self.cell_logits(cells).squeeze(2)
            outputs = outputs + nn.functional.pad(logits, (0, outputs.shape[1] - logits.shape[1]))
        return outputs, hidden

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        """Compiled, and then always float32, unless the network is wide or on a GPU."""
        if self.stem.out_channels > WIDEST or self.device != CPU:
            return super().evaluator(dtype)
        return self._compiled()

    def _quantised(self, observations: Floats) -> CompiledEvaluator:
        with torch.inference_mode(), one_torch_thread():
            flat, _ = oriented(self.orientation, torch.from_numpy(observations))
            *inputs, exact = self._layers(flat)
        evaluator, rounded = self._compiled([layer[CHECKED:] for layer in inputs]), []
        (net, work, ends), width = evaluator.make_data(), self.stem.out_channels
        for observation in observations[:CHECKED]:
            work.observation[:] = observation.ravel()
            _forward(net, work, ends, work.outputs[: self.actions].copy(), work.outputs[:0])
            rounded.append(work.grids[0, RIM:-RIM, RIM:-RIM, :width].copy())
        is_near = agree(exact[:CHECKED].permute(0, 2, 3, 1).numpy(), np.array(rounded))
        return evaluator if is_near else self._compiled()

    def _compiled(self, inputs: list[Tensor] | None = None) -> CompiledEvaluator:
        """In int8, if it is given some `inputs` of the convolutions after the first."""
        cell_logit = torch.empty(0) if self.cell_logits is None else self.cell_logits.weight[0]
        dense = with_bias(self.hidden), with_bias(self.head)
        net, board = convolution.compiled_weights(self, cell_logit, *dense), self.board
        net = convolution.quantised(net, inputs) if inputs else net
        squeeze = with_bias(self.squeeze, widened(self.squeeze.weight))
        cells, orientation = board[1] * board[2], self.orientation
        moves = MoveScores.of(self.weights(), cells)

        def make_data() -> tuple[Weights, Workspace, Ends]:
            planes, readouts = (
                np.zeros((board[0], cells), np.float32),
                move_scores.new_readouts(cells),
            )
            ends = Ends(orientation, planes, squeeze, moves, readouts)
            return net, convolution.new_workspace(net, board, board[0]), ends

        return CompiledEvaluator(evaluate, make_data, self._quantised if self.blocks else None)


class Ends(NamedTuple):
    """What comes before the convolutions and after them, with its scratch space."""

    orientation: Orientation
    planes: Floats
    squeeze: Floats
    moves: MoveScores
    readouts: Floats


@inline
def evaluate(
    data: tuple[Weights, Workspace, Ends],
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
def _forward(net: Weights, work: Workspace, ends: Ends, logits: Floats, values: Floats) -> None:
    turned = orient(ends.orientation, work.observation, ends.planes)
    rows, columns, planes = work.planes.shape
    for plane in range(planes):
        for row in range(rows):
            for column in range(columns):
                work.planes[row, column, plane] = ends.planes[plane, row * columns + column]
    convolution.tower(net, work, True)
    _read_cells(net, work, ends, logits)
    if len(ends.moves.bias):
        score_moves(ends.moves, turned, ends.readouts, logits)
    convolution.heads(net, work, logits, values)


@inline
def _read_cells(net: Weights, work: Workspace, ends: Ends, logits: Floats) -> None:
    """Write the cells' logits or readouts, and a summary: their squeezed units, and the means."""
    (rows, columns, _), squeezed = work.planes.shape, len(ends.squeeze)
    means = work.summary[rows * columns * squeezed :]
    means[:], logits[:] = 0, 0
    for cell in range(rows * columns):
        units = work.grids[0, RIM + cell // columns, RIM + cell % columns]
        convolution.rectify(units)
        convolution.dense(ends.squeeze, units, work.summary[cell * squeezed :])
        if len(ends.moves.bias):
            move_scores.read_cell(ends.moves, units, ends.readouts[cell])
        for unit in range(len(net.cell_logit)):
            logits[cell] += units[unit] * net.cell_logit[unit]
        for unit in range(len(means)):
            means[unit] += units[unit] * np.float32(1 / (rows * columns))
