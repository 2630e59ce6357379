"""The pattern network behind the network interface: tables in Numba, dense layers in PyTorch."""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from sparring.base.arrays import Array, Floats
from sparring.base.errors import InputError
from sparring.games import Game
from sparring.native import lanes
from sparring.nets.evaluators import CompiledEvaluator, Evaluator
from sparring.nets.network import Network, Prediction, acts_on_cells
from sparring.nets.pattern import factored_value as stakes
from sparring.nets.pattern import inference, learning
from sparring.nets.pattern.groups import LARGEST_GROUP, make_groups, make_scratch
from sparring.nets.pattern.portable import PortablePatterns
from sparring.nets.pattern.symmetry import board_turns, checked_turns, no_turns
from sparring.nets.pattern.table import PatternTable
from sparring.nets.pattern.totals import make_totals
from sparring.nets.settings import NetworkSettings

_adding_patterns = threading.Lock()
"""Twins learn side by side, but only one at a time may give out rows."""


class PatternNetwork(Network):
    def __init__(self, game: Game, settings: NetworkSettings, board: tuple[int, int, int]) -> None:
        super().__init__(game, settings)
        if settings.width % lanes.LANES:
            raise InputError(
                f"The pattern network cannot have network.width {settings.width}. "
                f"Use a multiple of {lanes.LANES}."
            )
        if settings.stakes and not stakes.suits(game):
            raise InputError(
                "network.stakes is for zero-sum games of two whose rewards come at the end, and "
                f"{game.spec} is not one. Set it to false."
            )
        self.width, self.cells = settings.width, board[1] * board[2]
        self.voting = acts_on_cells(game)
        self.table = PatternTable(settings.patterns, self.width)
        # Vectors start at zero, so a positive bias keeps the units alive. Votes are kept out.
        self.summed = self.width - LARGEST_GROUP * self.voting
        self._board, self._settings = board, settings
        self._tie(board_turns(game, self.cells) if settings.mirrored else no_turns(self.cells))
        self.bias = nn.Parameter(torch.full((self.summed,), 0.5))
        self.hidden = nn.Linear(self.summed, settings.hidden)
        self.staked = settings.stakes
        if self.staked:
            self.value_unit = max(self.highest, -self.lowest) or 1.0
        values = stakes.PARTS if self.staked else game.players
        self.head = nn.Linear(self.summed + settings.hidden, game.actions + values)
        self.portable: PortablePatterns | None = None
        self._looked_up: list[tuple[Array, Tensor, Tensor]] = []
        self._tally = np.zeros(settings.patterns + 1, np.uint32)

    def _tie(self, turns: Array) -> None:
        self._turns = turns
        self.groups = make_groups(self._board, self._settings, turns, self.summed)

    def outputs(self, observations: Tensor) -> Tensor:
        return self.outputs_and_features(observations)[0]

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        outputs, features = self._head_and_features(observations)
        if self.staked:
            logits, parts = outputs.split([self.actions, stakes.PARTS], dim=1)
            outputs = torch.cat([logits, stakes.values_of(parts)], dim=1)
        return outputs, features

    def predict(self, observations: Tensor) -> Prediction:
        if not self.staked:
            return super().predict(observations)
        outputs, features = self._head_and_features(observations)
        logits, parts = outputs.float().split([self.actions, stakes.PARTS], dim=1)
        return Prediction(logits, stakes.values_of(parts) * self.value_unit, features, parts)

    def _head_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        if self.portable is None:
            sums, votes = self._sum_patterns(observations.flatten(1).contiguous().numpy())
        else:
            sums, votes = self.portable(observations)
        features = (sums[:, : self.summed] + self.bias).relu()
        features = torch.cat([features, self.hidden(features).relu()], dim=1)
        outputs = self.head(features)
        if self.voting:
            outputs = outputs + nn.functional.pad(votes[:, :-1], (0, outputs.shape[1] - self.cells))
        return outputs, features

    def _sum_patterns(self, observations: Floats) -> tuple[Tensor, Tensor]:
        """The summed vectors [B, width] and votes, as leaves whose gradients we collect later."""
        table, count, learns = self.table, len(observations), torch.is_grad_enabled()
        rows = np.empty((count, len(self.groups.places)), np.int32)
        scratch = make_scratch(self.groups, self.cells)

        def look_up(limit: int) -> int:
            return learning.look_up(
                self.groups, scratch, observations, table.slots, table.keys, table.used, limit, rows
            )

        if learns:
            with _adding_patterns:
                table.make_room(rows.size)
                table.used = look_up(limit=len(table.keys))
        else:
            look_up(limit=0)
        sums, votes = torch.empty(count, self.width), torch.empty(count, self.cells + 1)
        votes = votes if self.voting else torch.empty(count, 0)
        learning.sum_batch(self.groups, scratch, table.vectors, rows, sums.numpy(), votes.numpy())
        if learns:
            self._looked_up.append((rows, sums.requires_grad_(), votes.requires_grad_()))
        return sums, votes

    def _shared_with_twins(self) -> dict[int, Any]:
        return super()._shared_with_twins() | {id(self.table): self.table}

    def make_portable(self) -> None:
        self.portable = PortablePatterns(self.groups, self.table, self.cells, self.voting)

    def update_tables(self, rate: float) -> None:
        table, looked_up, self._looked_up = self.table, self._looked_up, []
        for rows, sums, votes in looked_up:
            if sums.grad is None:
                continue
            # The loss is a mean over the batch; Adagrad's damping is sized for single samples.
            of_sums, of_votes = (
                (leaf.detach() if leaf.grad is None else leaf.grad * len(rows)).numpy()
                for leaf in (sums, votes)
            )
            uses = learning.sort_uses(rows, self._tally)
            learning.apply_adagrad(
                self.groups, table.vectors, table.squares, uses, of_sums, of_votes, rate
            )

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        """Always float32. It copies the dense layers, but follows the tables as they learn."""
        hidden, head = (self._matrix(layer) for layer in (self.hidden, self.head))
        if not self.staked:
            values = head[:, self.actions : self.actions + self.players]
            if self.zero_sum:
                values -= values.mean(axis=1, keepdims=True)
            values *= self.value_unit
            values[-1] += self.value_centre
        scale = self.lowest, self.highest, self.value_unit * self.staked
        bias = np.pad(self.bias.detach().numpy(), (0, self.width - self.summed))

        def make_data() -> tuple[inference.Weights, inference.Workspace]:
            tables = self.groups, self.table.slots, self.table.vectors  # Learning replaces slots.
            weights = inference.Weights(*tables, bias, hidden, head, *scale)
            return weights, self._workspace(head)

        return CompiledEvaluator(inference.evaluate, make_data)

    def _matrix(self, layer: nn.Linear) -> Floats:
        """A layer as `inference.Weights` has it, with rows of zeros for the votes."""
        weight, bias = layer.weight.detach().numpy().T, layer.bias.detach().numpy()
        skipped = self.width - self.summed
        matrix = lanes.aligned_zeros(len(weight) + skipped + 1, lanes.padded(len(bias)))
        matrix[: self.summed, : len(bias)] = weight[: self.summed]
        matrix[self.width : -1, : len(bias)] = weight[self.summed :]
        matrix[-1, : len(bias)] = bias
        return matrix

    def _workspace(self, head: Floats) -> inference.Workspace:
        return inference.Workspace(
            make_scratch(self.groups, self.cells),
            make_totals(self.players, self.groups, self.cells * self.voting),
            observation=np.zeros(len(self.groups.plane_factors) * self.cells, np.float32),
            features=np.zeros(len(head), np.float32),
            outputs=np.zeros(head.shape[1], np.float32),
        )

    def weights(self) -> dict[str, Array]:
        """With the turns that tie the tables, since a game's symmetries may change later."""
        used = self.table.used
        saved = {f"table.{name}": getattr(self.table, name)[:used] for name in _TABLE_PARTS}
        turns = {"turns": self._turns} if self._settings.mirrored else {}
        return super().weights() | saved | turns

    def set_weights(self, weights: Mapping[str, Array]) -> None:
        dense = dict(weights)
        table = PatternTable(len(self.table.keys) - 1, self.width)
        table.fill(*(dense.pop(f"table.{name}") for name in _TABLE_PARTS))
        turns = dense.pop("turns") if self._settings.mirrored else self._turns
        super().set_weights(dense)
        if not np.array_equal(turns, self._turns):
            self._tie(checked_turns(turns, self.cells))
        self.table = table


_TABLE_PARTS = ("keys", "vectors", "squares")
