"""A long search of one position: on a clock, on several threads, in bounded memory.

The search runs on other threads, and the caller's only watches the time and Ctrl-C.
"""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparring.games.rules import Rules
from sparring.native.threads import start
from sparring.nets.evaluators import CompiledEvaluator, Evaluator
from sparring.search.mcts import waves
from sparring.search.mcts.drivers import drive
from sparring.search.mcts.pruning import Subtree, transplant
from sparring.search.mcts.result import read_result
from sparring.search.mcts.tree import LOST, Forest, Room, SearchBuffers, new_forest
from sparring.search.settings import GUMBEL, PUCT, Parameters

MOST_VISITS = 2 * 10**9
"""They are counted in 32 bits."""

ALONE_SECONDS, ALONE_SIMULATIONS = 0.003, 1024
"""Up to here, waves would be too small to pay for their calls from Python."""

USED = 0.95
"""The share of a move's time after which no simulation begins. The last wave must still end."""


class Time(NamedTuple):
    """Seconds for a move."""

    usual: float

    longest: float | None = None
    """If given, an easy move takes less than `usual`, and a hard one up to this much."""


@dataclass(eq=False)
class Thinking:
    """The search of a batch of one position."""

    rules: Rules
    search: Parameters
    batch: SearchBuffers
    evaluator: Evaluator
    room: Room
    threads: int

    earlier: Subtree | None
    """What an earlier search has found in the position."""

    inherited: int
    """The most nodes to take from there."""

    def __post_init__(self) -> None:
        self._compiled = isinstance(self.evaluator, CompiledEvaluator)
        suits_waves = self.search.algorithm == PUCT and not self.search.learned_model
        self._in_waves = suits_waves and (self.threads > 1 or not self._compiled)
        self.halted = np.zeros(1, np.bool_)
        self.forest = self._new_forest()

    @property
    def simulations(self) -> int:
        return int(self.forest.trees["simulations"][0])

    def run(self) -> None:
        """Search until the simulations are made or it is `halted`, and write the result.

        A full tree is pruned to half its room. One in a learned model cannot be, and ends there.
        """
        if self.earlier:
            self._take_over(self.earlier, min(self.inherited, self.room.nodes // 2))
            self.earlier = None
        while True:
            before = self.simulations
            self._grow()
            full = self.forest.trees["outgrown"][0] and not self.search.learned_model
            if not full or self.simulations == before:
                break
            if not self._take_over(Subtree(self.forest, 0), self.room.nodes // 2):
                break
        read_result(self.forest, 0, self.search, self.batch)

    def seconds_wanted(self, limit: Time) -> float:
        """More where the visits are spread, and all where a rival looks better than the leader."""
        if limit.longest is None or not self.simulations:
            return limit.usual
        edges = Subtree(self.forest, 0).edges.copy()
        edges = edges[edges["proof"] != LOST]
        if len(edges) < 2:
            return 0.0
        leader = edges[edges["visits"].argmax()]
        rivals = edges[edges["visits"] >= leader["visits"] / 4]
        if rivals["q"].max() > leader["q"] + 0.005 * self.search.span:
            return limit.longest
        doubt = 1 - leader["visits"] / max(1, edges["visits"].sum())
        return min(limit.usual * (0.3 + 2 * float(doubt)), limit.longest)

    def _new_forest(self) -> Forest:
        search, threads = self.search, min(self.threads, waves.MOST_THREADS)
        return new_forest(
            self.rules,
            1,
            self.room,
            depth=int(self.batch.moves_left[0]),
            walks=threads * waves.LARGEST_WAVE if self._in_waves else 1,
            schedule=search.simulations if search.algorithm == GUMBEL and not search.timed else 0,
            transpositions=not search.learned_model,
        )._replace(halted=self.halted)

    def _take_over(self, subtree: Subtree, nodes: int) -> bool:
        forest = self._new_forest()._replace(schedules=self.forest.schedules)
        if not transplant(subtree, forest, nodes):
            return False
        forest.trees["row"], forest.trees["simulations"] = 0, self.simulations
        most = MOST_VISITS - int(forest.nodes["visits"][0]) + self.simulations
        self.search = self.search._replace(simulations=min(self.search.simulations, most))
        self.forest = forest
        return True

    def _grow(self) -> None:
        for simulations in self._stages_alone():
            search = self.search._replace(simulations=min(simulations, self.search.simulations))
            drive(self.rules, self.forest, search, self.batch, self.evaluator)
        if self._in_waves:
            waves.search_in_waves(self.rules, self.forest, self.search, self.batch, self.evaluator)

    def _stages_alone(self) -> Iterator[int]:
        """Counts of simulations to reach one at a time. The first also starts a new tree."""
        if not self._in_waves:
            yield self.search.simulations
        elif not self._compiled:
            yield 0
        elif not self.search.timed:
            yield min(ALONE_SIMULATIONS, self.search.simulations // 16)
        else:
            simulations, end = 4, time.perf_counter() + ALONE_SECONDS
            while simulations == 4 or (
                simulations < ALONE_SIMULATIONS and time.perf_counter() < end
            ):
                yield (simulations := 4 * simulations)


def think(searches: Sequence[Thinking], limit: Time | None, began: float) -> None:
    """Run searches side by side, each until it ends or its time since `began` is up."""
    futures = {thinking: start(thinking.run) for thinking in searches}
    try:
        going = list(searches)
        while limit and going:
            now = time.perf_counter()
            left = {one: began + USED * one.seconds_wanted(limit) - now for one in going}
            for thinking in going:
                thinking.halted[0] = left[thinking] <= 0
            going = [one for one in going if left[one] > 0 and not futures[one].done()]
            pause = min([limit.usual / (8 if limit.longest else 1), *(left[one] for one in going)])
            wait([futures[one] for one in going], pause)
        for future in futures.values():
            future.result()
    finally:
        for thinking in searches:
            thinking.halted[0] = True
        wait(futures.values())
