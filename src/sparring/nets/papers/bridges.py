"""The Hex network of Gao et al. 2018, "Adversarial Policy Gradient for Alternating Markov Games".

It is their Figure 1, and reads 12 planes of stones and bridges. No weight belongs to a cell, so it
plays on any board. It learns in PyTorch, and searches in compiled code.
"""

import numpy as np
import torch
from torch import Tensor, nn

from sparring.base.arrays import Floats, Ints
from sparring.games import Game
from sparring.games.builtin.hex import Hex
from sparring.games.rules import Rules, observe
from sparring.native import inline, lanes
from sparring.nets import convolution
from sparring.nets.convolution import RIM, WIDEST, Weights, Workspace, widened, with_bias
from sparring.nets.device import CPU
from sparring.nets.evaluators import CompiledEvaluator, Evaluator
from sparring.nets.kinds import NetworkKind
from sparring.nets.network import CellNetwork, Network, zeroed
from sparring.nets.papers.bridge_planes import PLANES, bridge_planes, make_rows, write_planes
from sparring.nets.settings import NetworkSettings


class BridgesKind(NetworkKind):
    summary = "plays Hex on any board"
    modal, general = False, False

    def fits_any_size(self, game: Game) -> bool:
        return True

    def build(self, game: Game, settings: NetworkSettings) -> Network:
        assert isinstance(game, Hex)
        return BridgeNetwork(game, settings)

    def defaults(self, game: Game) -> dict[str, object]:
        return {"width": 32}

    def misfit(self, game: Game, settings: NetworkSettings) -> str | None:
        if type(game) is Hex:
            return None
        cure = "Use network.kind=resnet."
        return f"The {settings.kind} network plays hex, and not {game.spec}. {cure}"


class PaperBridgesKind(BridgesKind):
    summary = "is bridges with the width of Gao et al. 2018"

    def defaults(self, game: Game) -> dict[str, object]:
        return {"width": 128}


class BridgeNetwork(CellNetwork):
    """Plain 3x3 convolutions, of which the first uses up the border, and then a logit a cell.

    The paper has no value. Ours, like the logit of a swap, reads each unit's mean and maximum.
    """

    def __init__(self, game: Hex, settings: NetworkSettings) -> None:
        super().__init__(game, settings)
        self.size, self.width = game.size, settings.width
        tower = [nn.Conv2d(PLANES, self.width, 3)] + [
            nn.Conv2d(self.width, self.width, 3, padding=1) for _ in range(1 + 2 * settings.blocks)
        ]
        for layer in tower:
            nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
        self.layers = nn.ModuleList(tower)
        self.cell_logit = zeroed(nn.Linear(self.width, 1, bias=False))
        self.hidden = nn.Linear(2 * self.width, settings.hidden)
        self.head = zeroed(nn.Linear(settings.hidden, 2))
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def cell_features(self, observations: Tensor) -> Tensor:
        features = bridge_planes(observations.cpu()).to(observations.device).permute(0, 3, 1, 2)
        for layer in self.layers:
            features = layer(features).relu_()
        return features.flatten(2).transpose(1, 2)

    def heads(self, cells: Tensor) -> tuple[Tensor, Tensor]:
        hidden = self.hidden(torch.cat([cells.mean(dim=1), cells.amax(dim=1)], dim=1)).relu()
        both = self.head(hidden)
        swap, value = both[:, :1], both[:, 1:]
        swaps = [swap] * (self.actions - self.size**2)
        return torch.cat([self.cell_logit(cells).squeeze(2), *swaps, value, -value], dim=1), hidden

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        """Compiled, and then always float32, unless the network is wide or on a GPU."""
        if self.width > WIDEST or self.device != CPU:
            return super().evaluator(dtype)
        hidden = widened(self.hidden.weight.reshape(-1, 2, self.width))
        hidden = with_bias(self.hidden, hidden.reshape(len(hidden), -1))
        (swap, value), size, board = with_bias(self.head), self.size, self.observation_shape
        head = np.zeros((self.actions + 2, len(value)), np.float32)
        head[size**2 : -2], head[-2], head[-1] = swap, value, -value
        net = convolution.compiled_weights(self, self.cell_logit.weight[0], hidden, head)

        def make_data() -> tuple[Weights, Workspace, Ints]:
            return net, convolution.new_workspace(net, board, PLANES, border=1), make_rows(size)

        return CompiledEvaluator(evaluate, make_data)


@inline
def evaluate(
    data: tuple[Weights, Workspace, Ints],
    rules: Rules,
    state: Ints,
    seat: int,
    moves_left: int,
    seed: Ints,
    logits: Floats,
    values: Floats,
) -> None:
    net, work, rows = data
    observe(rules, state, seat, work.observation)
    write_planes(work.observation, rows, work.planes)
    convolution.tower(net, work, False)
    _read_cells(work.grids[(len(net.biases) - 1) % 2], net.cell_logit, logits, work.summary)
    convolution.heads(net, work, logits, values)


@inline
def _read_cells(grid: Floats, cell_logit: Floats, logits: Floats, pooled: Floats) -> None:
    """Write each cell's logit, and each unit's mean over the board and then its maximum."""
    size, width = len(grid) - 2 * RIM, len(cell_logit)
    logits[size * size :] = 0
    for cell in range(size * size):
        units, logit = grid[RIM + cell // size, RIM + cell % size], np.float32(0)
        for unit in range(width):
            logit += max(units[unit], np.float32(0)) * cell_logit[unit]
        logits[cell] = logit
    for first in range(0, width, lanes.LANES):
        mean, most = lanes.zeros(grid), lanes.zeros(grid)
        for row in range(RIM, RIM + size):
            for column in range(RIM, RIM + size):
                found = lanes.relu(lanes.load(grid, (row * len(grid) + column) * width + first))
                mean = lanes.add_scaled(mean, found, 1 / (size * size))
                most = lanes.add_scaled(most, lanes.relu(lanes.add_scaled(found, most, -1)), 1)
        lanes.store(pooled, first, mean)
        lanes.store(pooled, width + first, most)
