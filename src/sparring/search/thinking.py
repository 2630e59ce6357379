"""A long search of one position: on a clock, on several threads, in bounded memory.

The search runs on other threads, and the caller's only watches the time and Ctrl-C.
"""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import wait
from typing import NamedTuple

import numpy as np

from sparring.native.threads import start
from sparring.search.mcts import waves
from sparring.search.mcts.drivers import drive
from sparring.search.mcts.pruning import Subtree, transplant
from sparring.search.mcts.result import read_result
from sparring.search.mcts.tree import LOST, Forest, new_forest
from sparring.search.settings import GUMBEL, PUCT
from sparring.search.task import Task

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


class Thinking:
    """The search of a task of one position.

    Args:
        earlier: what an earlier search has found in the position.
        inherited: the most nodes to take from there.
    """

    def __init__(self, task: Task, earlier: Subtree | None = None, inherited: int = 0) -> None:
        self.task, self.search = task, task.search
        self._earlier, self._inherited = earlier, inherited
        suits_waves = self.search.algorithm == PUCT and not self.search.learned_model
        self._in_waves = suits_waves and (task.threads > 1 or not task.compiled)
        self.halted = np.zeros(1, np.bool_)
        self.forest = self._new_forest()

    @property
    def simulations(self) -> int:
        return int(self.forest.trees["simulations"][0])

    def run(self) -> None:
        """Search until the simulations are made or it is `halted`, and write the result.

        A full tree is pruned to half its room. One in a learned model cannot be, and ends there.
        """
        half = self.task.room.nodes // 2
        if self._earlier:
            self._take_over(self._earlier, min(self._inherited, half))
            self._earlier = None
        while True:
            before = self.simulations
            self._grow()
            full = self.forest.trees["outgrown"][0] and not self.search.learned_model
            if not full or self.simulations == before:
                break
            if not self._take_over(Subtree(self.forest, 0), half):
                break
        read_result(self.forest, 0, self.search, self.task.batch)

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
        """On a clock it always has a table of its nodes, where later positions are looked up."""
        task, search, threads = self.task, self.search, min(self.task.threads, waves.MOST_THREADS)
        merges = task.settings.transpositions or search.timed
        return new_forest(
            task.rules,
            1,
            task.room,
            depth=int(task.batch.moves_left[0]),
            walks=threads * waves.LARGEST_WAVE if self._in_waves else 1,
            schedule=search.simulations if search.algorithm == GUMBEL and not search.timed else 0,
            transpositions=merges and not search.learned_model,
        )._replace(halted=self.halted)

    def _take_over(self, subtree: Subtree, nodes: int) -> bool:
        forest = self._new_forest()._replace(schedules=self.forest.schedules)
        if not transplant(subtree, forest, nodes, int(self.task.batch.moves_left[0])):
            return False
        forest.trees["row"], forest.trees["simulations"] = 0, self.simulations
        most = MOST_VISITS - int(forest.nodes["visits"][0]) + self.simulations
        self.search = self.search._replace(simulations=min(self.search.simulations, most))
        self.forest = forest
        return True

    def _grow(self) -> None:
        rules, batch, evaluator = self.task.rules, self.task.batch, self.task.evaluator
        for simulations in self._stages_alone():
            search = self.search._replace(simulations=min(simulations, self.search.simulations))
            drive(rules, self.forest, search, batch, evaluator)
        if self._in_waves:
            waves.search_in_waves(rules, self.forest, self.search, batch, evaluator)

    def _stages_alone(self) -> Iterator[int]:
        """Counts of simulations to reach one at a time. The first also starts a new tree."""
        if not self._in_waves:
            yield self.search.simulations
        elif not self.task.compiled:
            yield 0
        elif not self.search.timed:
            yield min(ALONE_SIMULATIONS, self.search.simulations // 16)
        else:
            simulations, end = 4, time.perf_counter() + ALONE_SECONDS
            while simulations == 4 or (
                simulations < ALONE_SIMULATIONS and time.perf_counter() < end
            ):
                yield (simulations := 4 * simulations)


def think(searches: Sequence[Thinking], limit: Time | None = None, began: float = 0) -> None:
    """Run searches side by side, each until it ends or its time since `began` is up."""
    futures = {thinking: start(thinking.run) for thinking in searches}
    try:
        going = list(searches)
        while limit and going:
            now = time.perf_counter()
            left = {one: began + USED * one.seconds_wanted(limit) - now for one in going}
            for thinking in going:
                if left[thinking] <= 0:
                    thinking.halted[0] = True
            going = [one for one in going if left[one] > 0 and not futures[one].done()]
            pause = min([limit.usual / (8 if limit.longest else 1), *(left[one] for one in going)])
            wait([futures[one] for one in going], pause)
        for future in futures.values():
            future.result()
    finally:
        for thinking in searches:
            thinking.halted[0] = True
        wait(futures.values())
