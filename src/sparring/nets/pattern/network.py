"""The pattern network behind the network interface: tables in Numba, dense layers in PyTorch."""

import logging
import threading
from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn

from sparring.base.arrays import Array, Floats
from sparring.games import Game
from sparring.nets.evaluators import Evaluator
from sparring.nets.network import SparseNetwork
from sparring.nets.pattern import learning
from sparring.nets.pattern.groups import make_scratch
from sparring.nets.pattern.patterns import Patterns
from sparring.nets.pattern.portable import PortablePatterns
from sparring.nets.settings import NetworkSettings

log = logging.getLogger("sparring")

_adding_patterns = threading.Lock()
"""Replicas learn side by side, but only one at a time may give out rows."""


class PatternNetwork(SparseNetwork):
    tables: Patterns

    def __init__(self, game: Game, settings: NetworkSettings) -> None:
        super().__init__(game, settings)
        self.tables = Patterns(game, settings)
        summed = self.tables.summed
        # Vectors start at zero, so a positive bias keeps the units alive.
        self.bias = nn.Parameter(torch.full((summed,), 0.5))
        self.hidden = nn.Linear(summed, settings.hidden)
        self.head = nn.Linear(summed + settings.hidden, self.tables.outputs)
        self.portable: PortablePatterns | None = None
        self._looked_up: list[tuple[Array, Tensor, Tensor]] = []
        self._tally = np.zeros(0, np.uint32)

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        if self.portable is None:
            sums, votes = self._sum_patterns(observations.flatten(1).contiguous().numpy())
        else:
            sums, votes = self.portable(observations)
        features = (sums[:, : self.tables.summed] + self.bias).relu()
        features = torch.cat([features, self.hidden(features).relu()], dim=1)
        outputs = self.head(features)
        if self.tables.voting:
            rest = outputs.shape[1] - self.tables.cells
            outputs = outputs + nn.functional.pad(votes[:, :-1], (0, rest))
        return outputs, features

    def _sum_patterns(self, observations: Floats) -> tuple[Tensor, Tensor]:
        """The summed vectors [B, width] and votes, as leaves whose gradients we collect later."""
        table, groups, cells = self.tables.table, self.tables.groups, self.tables.cells
        count, learns = len(observations), torch.is_grad_enabled()
        rows, scratch = np.empty((count, len(groups.places)), np.int32), make_scratch(groups, cells)

        def look_up(limit: int) -> int:
            return learning.look_up(
                groups, scratch, observations, table.slots, table.keys, table.used, limit, rows
            )

        if learns:
            with _adding_patterns:
                table.make_room(rows.size)
                before, table.used = table.used, look_up(limit=len(table.keys))
                if before < table.used == len(table.keys):
                    log.warning(
                        "The network now holds as many patterns as network.patterns allows. It "
                        "goes on learning those, and takes on no new ones."
                    )
        else:
            look_up(limit=0)
        sums = torch.empty(count, table.vectors.shape[1])
        votes = torch.empty(count, cells + 1 if self.tables.voting else 0)
        learning.sum_batch(groups, scratch, table.vectors, rows, sums.numpy(), votes.numpy())
        if learns:
            self._looked_up.append((rows, sums.requires_grad_(), votes.requires_grad_()))
        return sums, votes

    def make_portable(self) -> None:
        self.portable = PortablePatterns(self.tables)

    def update_tables(self, rate: float) -> None:
        table, looked_up, self._looked_up = self.tables.table, self._looked_up, []
        if not len(self._tally):  # Only a copy that learns needs one.
            self._tally = np.zeros(len(table.keys), np.uint32)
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
                self.tables.groups, table.vectors, table.squares, uses, of_sums, of_votes, rate
            )

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        """Compiled, and always float32."""
        return self.tables.evaluator(super().weights())

    def weights(self) -> dict[str, Array]:
        return super().weights() | self.tables.stored()

    def set_weights(self, weights: Mapping[str, Array]) -> None:
        super().set_weights(self.tables.load(weights))
