"""Short searches of many positions, as in self-play: each thread takes a job of several."""

import functools
from collections.abc import Callable

from sparring.search.mcts.drivers import drive
from sparring.search.mcts.tree import Room, new_forest
from sparring.search.task import Task

FOREST_BYTES = 2**27
"""How much memory one thread's trees may take together."""

MOST_BYTES = 2**30
"""Trees that keep outgrowing their room are given no more than this."""

LARGEST_BATCH = 256
"""Leaves in one call of a network. Larger batches fall out of the processor's cache."""

SIMULATIONS_A_JOB = 25_000
"""Keeps jobs short, so that threads finish together and Ctrl-C is seen."""

FEWEST_SIMULATIONS = 200
"""A job of fewer would spend too much of its time in Python, unless a thread has no more to do."""


class ShortSearches:
    def __init__(self) -> None:
        self._stretch = 1
        """Trees get this many times the room that they are likely to need."""

    def jobs(self, task: Task) -> list[Callable[[], object]]:
        """Compiled jobs get ever smaller, so that the threads finish together."""
        most = min(LARGEST_BATCH, FOREST_BYTES // task.tree_bytes)
        each = task.search.simulations + 1
        if task.compiled:
            most = SIMULATIONS_A_JOB // each
        jobs: list[Callable[[], object]] = []
        first = 0
        while first < len(task):
            size = -(-len(task) // task.threads)
            if task.compiled and task.threads > 1:
                least = max(size // 8, min(size, FEWEST_SIMULATIONS // each))
                size = max((len(task) - first) // (2 * task.threads), least)
            size = max(1, min(most, size))
            jobs.append(functools.partial(self._search, task.rows(first, first + size)))
            first += size
        return jobs

    def _search(self, task: Task) -> None:
        """One job. If a search outgrows its tree, all start again with more room."""
        task.draw_noise()
        rules, search, batch = task.rules, task.search, task.batch
        trees = 1 if task.compiled else len(task)
        while True:
            stretch = self._stretch
            room = Room(stretch * task.room.nodes, task.room.moves)
            forest = new_forest(
                rules,
                trees,
                room,
                depth=int(batch.moves_left.max()),
                schedule=search.simulations,
                transpositions=task.settings.transpositions and not search.learned_model,
            )
            drive(rules, forest, search, batch._replace(seeds=batch.seeds.copy()), task.evaluator)
            if not forest.trees["outgrown"].any() or trees * room.bytes(rules) > MOST_BYTES:
                return
            self._stretch = 2 * stretch
