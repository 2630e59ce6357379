"""The deep network in PyTorch. On a processor its tower is compiled code, backward too."""

import contextlib
import functools
import math
import weakref
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from sparring.games import Game
from sparring.native.threads import run_in_parts
from sparring.nets.deep import lines, tower
from sparring.nets.deep.board import Board, board_for
from sparring.nets.deep.inference import (
    compiled_evaluator,
    orientation_of,
    tower_weights,
    weight_shapes,
)
from sparring.nets.deep.tower import Activations, Tower
from sparring.nets.device import CPU
from sparring.nets.evaluators import Evaluator
from sparring.nets.move_head import MoveHead, oriented
from sparring.nets.move_scores import PREFIX
from sparring.nets.network import Network
from sparring.nets.settings import NetworkSettings

FIRST_SCALES = {
    "line_in": 1.2,
    "line_out": 0.15,
    "stem": 1.7,
    "first": 1,
    "mix": 0.95,
    "second": 0.3,
    "hidden": 0.6,
}
"""Weights start with this deviation, over the root of their number of inputs. The others start at
zero, and so give an even policy."""

SMALLEST_PART = 16
"""Fewer positions than this are not worth a thread."""


class DeepNetwork(Network):
    def __init__(self, game: Game, settings: NetworkSettings) -> None:
        super().__init__(game, settings)
        for name, shape in weight_shapes(game, settings).items():
            scale = FIRST_SCALES[name] / math.sqrt(shape[-2]) if name in FIRST_SCALES else 0
            if not name.startswith(PREFIX):
                self.register_parameter(name, nn.Parameter(torch.empty(shape).normal_(std=scale)))
        if len(self.get_parameter("spread")):  # If both were zero, neither would learn.
            nn.init.normal_(self.get_parameter("readout"), std=settings.width**-0.5)
        self.board = board_for(game, settings.reach)
        self.orientation, self.portable = orientation_of(game, settings), False
        sources = self.orientation.sources
        self.moves = MoveHead(game, settings.width, sources) if settings.move_cells else None
        self._compile, self._stash = compiled_evaluator(game, settings), Stash()

    def _planes(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        """[B, planes, cells] as the tower reads them, and [B] whether each board was turned."""
        flat, turned = oriented(self.orientation, observations)
        # Past 1, by the logarithm: a clock that counts to 200 would drown the other planes.
        flat = flat.clamp(-1, 1) * (1 + flat.abs().clamp(min=1).log())
        return flat.unflatten(1, (-1, len(self.board.around))), turned

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        layers, (planes, turned) = dict(self.named_parameters()), self._planes(observations)
        all_lines = [torch.from_numpy(a).to(self.device) for a in lines.all_lines(self.board.reach)]
        weights = tower_weights(layers, all_lines)
        if self.portable or self.device != CPU:
            x = tensor_tower(planes, self.board, *weights)
        else:
            learns = torch.is_grad_enabled() and layers["stem"].requires_grad
            stash = self._stash if learns else None
            x = CompiledTower.apply(planes.float(), self.board, stash, *weights)

        summary = torch.cat([x.mean(dim=1), x.max(dim=1).values], dim=1)
        features = (summary @ layers["hidden"] + layers["hidden_bias"]).relu()
        outputs = features @ layers["head"].T + layers["head_bias"]
        if self.moves is not None:
            return torch.cat([self.moves(x, turned), outputs], dim=1), features
        readouts = (x @ layers["readout"].T).flatten(1)
        if len(layers["spread"]):
            logits = outputs[:, : self.actions] + readouts @ layers["spread"].T
            values = outputs[:, self.actions :]
        else:
            others = self.actions - len(self.board.around)
            logits, values = torch.cat([readouts, outputs[:, :others]], dim=1), outputs[:, others:]
        if self.orientation.marker >= 0:
            images = logits[:, torch.from_numpy(self.orientation.actions)]
            logits = torch.where(turned[:, None], images, logits)
        return torch.cat([logits, values], dim=1), features

    def make_portable(self) -> None:
        self.portable = True

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        """Compiled, and then always float32, unless the network is on a GPU."""
        if self.device != CPU:
            return super().evaluator(dtype)
        return self._compile(self.weights())


class Stash:
    """Room for a batch's activations, kept between updates: fresh memory is slow to touch."""

    def __init__(self) -> None:
        self.spare: list[Activations] = []

    def take(self, body: Tower, board: Board, samples: int) -> Activations:
        with contextlib.suppress(IndexError):
            if len((room := self.spare.pop()).x) >= samples:
                return room
        return tower.new_activations(body, board, samples, len(body.first) + 1)

    def __deepcopy__(self, memo: object) -> "Stash":
        return Stash()


class CompiledTower(torch.autograd.Function):
    """`tensor_tower`, by the compiled code of `tower.py`. Idle threads take parts of the batch."""

    @staticmethod
    def forward(
        ctx: Any, planes: Tensor, board: Board, stash: Stash | None, *weights: Tensor
    ) -> Tensor:
        """With no `stash`, there can be no backward pass."""
        body = Tower(*(weight.detach().float().numpy() for weight in weights))
        inputs = planes.contiguous().numpy()
        x = torch.empty(len(planes), len(board.around), body.stem.shape[1])
        kept = stash.take(body, board, len(planes)) if stash else None

        def forward(rows: slice) -> None:
            work = tower.new_workspace(body, board)
            own = _rows_of(kept, rows) if kept else _rows_of(work.latest, np.newaxis)
            tower.forward_batch(body, work, inputs[rows], own, x.numpy()[rows])

        run_in_parts(forward, len(inputs), SMALLEST_PART)
        if stash and kept:  # The room is free again once no gradient can be asked for.
            weakref.finalize(ctx, stash.spare.append, kept)
        ctx.saved = body, board, inputs, kept
        return x

    @staticmethod
    def backward(ctx: Any, *of_outputs: Tensor) -> tuple[Tensor | None, ...]:
        body, board, inputs, kept = ctx.saved
        transposed = np.ascontiguousarray(body.first.mT), np.ascontiguousarray(body.second.mT)
        of_x = of_outputs[0].to(torch.float32, memory_format=torch.contiguous_format, copy=True)

        def backward(rows: slice) -> Tower:
            work, own = tower.new_workspace(body, board), _rows_of(kept, rows)
            gradient = Tower(*(tower.aligned(*weight.shape) for weight in body))
            of_part = of_x.numpy()[rows]
            tower.backward_batch(body, transposed, work, inputs[rows], own, of_part, gradient)
            return gradient

        parts = zip(*run_in_parts(backward, len(inputs), SMALLEST_PART), strict=True)
        sums = (torch.from_numpy(functools.reduce(np.add, each)) for each in parts)
        return None, None, None, *sums


def _rows_of(kept: Activations, rows: slice | None) -> Activations:
    return Activations(*(array[rows] for array in kept))


def tensor_tower(planes: Tensor, board: Board, *weights: Tensor) -> Tensor:
    """The tower in plain tensor operations, which a GPU and other runtimes can run.

    Args:
        planes: [B, planes, cells]

    Returns:
        [B, cells, C]
    """
    table, stem, *blocks = weights
    around = torch.from_numpy(board.around % (len(board.around) + 1)).to(planes.device)
    near = around[:, : 1 + board.neighbours]
    chains = _chains(planes, near)[:, :, None].expand(-1, -1, stem.shape[1])
    x = planes.transpose(1, 2) @ stem
    for taps in board.opposites.tolist():
        x = x + table[_rows(planes, near[:, taps], board.reach)]
    for first, first_bias, mix, mix_bias, second in zip(*blocks, strict=True):
        u = (x @ first + first_bias).relu()
        by_chain = torch.zeros_like(u).scatter_reduce(1, chains, u, "amax").gather(1, chains)
        nearby = (nn.functional.pad(u, (0, 0, 0, 1))[:, around] * mix[:-2]).sum(dim=2)
        v = nearby + by_chain * mix[-2] + u.amax(dim=1, keepdim=True) * mix[-1] + mix_bias
        x = x + v @ second
    return x


def _rows(planes: Tensor, ahead: Tensor, reach: int) -> Tensor:
    """[B, cells] `lines.find_rows` for one line. `ahead` [cells, 2] has the next cell each way."""
    states = torch.where(planes[:, 1] > 0, 2, (planes[:, 0] > 0).long())
    rays = torch.zeros_like(states)[:, :, None].expand(-1, -1, 2)
    for _ in range(reach):
        longer = nn.functional.pad(1 + states[:, :, None] + lines.STATES * rays, (0, 0, 0, 1))
        rays = longer.gather(1, ahead.expand_as(rays))
    high, low = rays.amax(dim=2), rays.amin(dim=2)
    return (high * (high + 1) // 2 + low) * lines.STATES + states


def _chains(planes: Tensor, near: Tensor) -> Tensor:
    """[B, cells] the lowest cell of each one's chain, from the cells `near` [cells, steps] it."""
    cells = len(near)
    touching = nn.functional.one_hot(near, cells + 1).amax(dim=1)[:, :cells] > 0
    alike = (planes[:, :, :, None] == planes[:, :, None]).all(dim=1)
    joined = (alike & touching).float()
    for _ in range(cells.bit_length()):  # Each round follows paths that are twice as long.
        joined = (joined @ joined).clamp(max=1)
    return joined.argmax(dim=2)
