"""A search that is ready to run: its positions, its evaluator, and the size of its trees."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sparring.games.rules import Rules
from sparring.nets.evaluators import CompiledEvaluator, Evaluator, LearnedModel
from sparring.search.mcts.tree import Room, SearchBuffers
from sparring.search.settings import Parameters, SearchSettings


@dataclass(frozen=True, eq=False)
class Task:
    rules: Rules
    settings: SearchSettings
    search: Parameters
    batch: SearchBuffers
    evaluator: Evaluator

    room: Room
    """What each position's tree is likely to need."""

    threads: int

    explore: bool
    """Whether the roots get noise."""

    def __len__(self) -> int:
        return len(self.batch.players)

    def rows(self, first: int, end: int) -> Self:
        return replace(self, batch=self.batch.rows(first, end))

    @property
    def compiled(self) -> bool:
        return isinstance(self.evaluator, CompiledEvaluator)

    @property
    def hidden(self) -> int:
        """The numbers in each state of a learned model."""
        return self.evaluator.state_size if isinstance(self.evaluator, LearnedModel) else 0

    @property
    def tree_bytes(self) -> int:
        return self.room.bytes(self.rules, self.hidden)

    def draw_noise(self) -> None:
        if not self.explore:
            return
        settings, batch = self.settings, self.batch
        rng = np.random.default_rng(int(batch.seeds[0]) % 2**64)
        if settings.noise_weight:
            legal = batch.legal.astype(np.float32)
            alpha = settings.noise_concentration / legal.sum(axis=1, keepdims=True)
            draws = rng.standard_gamma(legal * (settings.noise_alpha or alpha))
            draws += 1e-300 * batch.legal
            batch.dirichlet[:] = draws / draws.sum(axis=1, keepdims=True)
        if settings.algorithm == "gumbel":
            batch.gumbel[:] = rng.gumbel(size=batch.gumbel.shape)
