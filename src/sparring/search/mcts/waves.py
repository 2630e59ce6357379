"""Many simulations at once in one tree: for several threads, and for a network that likes batches.

Threads take turns at the tree. In its turn, a thread backs up its last wave of simulations and
sends down the next. Then it examines and evaluates their new nodes, which is most of the work,
while the others have their turns. No other thread reads those nodes meanwhile, so the tree needs
no locks. The turns go round in a fixed order, so the same number of threads gives the same tree.
"""

import contextlib
import functools
import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games import rules as game
from sparring.games.rules import Rules
from sparring.native import kernel
from sparring.native.threads import run_together
from sparring.nets.evaluators import CompiledEvaluator, Evaluator
from sparring.search.mcts.backup import back_up
from sparring.search.mcts.drivers import checked
from sparring.search.mcts.steps import begin, descend, examine, take_evaluation
from sparring.search.mcts.tree import (
    ARRIVED,
    AT_LEAF,
    DESCENDING,
    IDLE,
    NONE,
    Forest,
    SearchBuffers,
    noise_of,
)
from sparring.search.settings import Parameters

LARGEST_WAVE = 512

MOST_THREADS = 32
"""More would only wait for their turns, and an edge counts its walks in 16 bits."""

UNDER_WAY = 1 / 16
"""The simulations under way, as a share of those made. They cannot learn from each other."""


def search_in_waves(
    rules: Rules,
    forest: Forest,
    search: Parameters,
    batch: SearchBuffers,
    evaluator: Evaluator,
) -> None:
    """Search on in a forest of one tree, with a thread for every `LARGEST_WAVE` of its walks."""
    threads = len(forest.walks) // LARGEST_WAVE
    turns = _Turns(threads)

    def work(thread: int) -> None:
        own, first, size = forest.for_another_thread(), thread * LARGEST_WAVE, 1
        leaves = np.empty(LARGEST_WAVE, np.int64)
        try:
            with _evaluating(rules, own, batch, evaluator) as evaluate:
                while True:
                    with turns.take(thread):
                        wanted = int(UNDER_WAY * forest.trees["simulations"][0] / threads)
                        size = min(max(size, wanted), LARGEST_WAVE)
                        going_on = _send_wave(rules, own, search, batch, first, size)
                    found = leaves[: _examine_wave(rules, own, search, first, size, leaves)]
                    _take_evaluations(own, search, found, *evaluate(found))
                    if not going_on:
                        return
        except BaseException:
            forest.halted[0] = True
            raise
        finally:
            turns.leave(thread)

    run_together([functools.partial(work, thread) for thread in range(threads)])


class _Turns:
    """Lets numbered threads in one at a time, round and round."""

    def __init__(self, threads: int) -> None:
        self._order, self._changed = deque(range(threads)), threading.Condition()

    @contextlib.contextmanager
    def take(self, thread: int) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: self._order[0] == thread)
            yield
            self._order.rotate(-1)
            self._changed.notify_all()

    def leave(self, thread: int) -> None:
        with self._changed:
            self._order.remove(thread)
            self._changed.notify_all()


@kernel
def _send_wave(
    rules: Rules, forest: Forest, search: Parameters, batch: SearchBuffers, first: int, size: int
) -> bool:
    """Back up the walks that have ended, and send all down again. Returns whether any went."""
    for walker in range(first, first + size):
        walk = forest.walks[walker]
        if walk.stage != IDLE and forest.nodes[walk.node].owner == walker:
            forest.nodes[walk.node].owner = NONE
        passing = walk.stage == DESCENDING and not forest.nodes[walk.node].proven
        if walk.stage != IDLE and not passing:
            back_up(forest, walker, search)
    any_went = False
    for walker in range(first, first + size):
        if forest.walks[walker].stage == DESCENDING or begin(rules, forest, walker, search):
            descend(rules, forest, walker, search, noise_of(batch))
            any_went = True
    return any_went


@kernel
def _examine_wave(
    rules: Rules, forest: Forest, search: Parameters, first: int, size: int, leaves: Ints
) -> int:
    """Write the new nodes that need the evaluator to `leaves`. Returns how many there are."""
    count = 0
    for walker in range(first, first + size):
        walk = forest.walks[walker]
        if walk.stage == ARRIVED:
            examine(rules, forest, walker, search)
            if walk.stage == AT_LEAF:
                leaves[count] = walk.node
                count += 1
    return count


@kernel
def _take_evaluations(
    forest: Forest, search: Parameters, leaves: Ints, logits: Floats, values: Floats
) -> None:
    for n in range(len(leaves)):
        take_evaluation(forest, leaves[n], search, logits[n], values[n])


@contextlib.contextmanager
def _evaluating(
    rules: Rules, forest: Forest, batch: SearchBuffers, evaluator: Evaluator
) -> Iterator[Callable[[Ints], tuple[Floats, Floats]]]:
    """For one thread: a function from nodes to their logits and values."""
    logits = np.empty((LARGEST_WAVE, rules.actions), np.float32)
    values = np.empty((LARGEST_WAVE, rules.players), np.float32)
    if isinstance(evaluator, CompiledEvaluator):
        loop, data = _loop_around(evaluator.evaluate), evaluator.make_data()
        seed = batch.seeds.copy()

        def compiled(leaves: Ints) -> tuple[Floats, Floats]:
            loop(data, rules, forest.nodes, forest.states, leaves, seed, logits, values)
            return logits, values

        yield compiled
        return
    observations = np.empty((LARGEST_WAVE, rules.observation_size), np.float32)

    def batched(leaves: Ints) -> tuple[Floats, Floats]:
        _observe(rules, forest.nodes, forest.states, leaves, observations)
        if not len(leaves):
            return logits, values
        return checked(rules, len(leaves), *evaluator.evaluate(observations[: len(leaves)]))

    with evaluator.scope():
        yield batched


@functools.cache
def _loop_around(evaluate: Callable[..., None]) -> Callable[..., None]:
    @kernel
    def loop(
        data: Any,
        rules: Rules,
        nodes: Any,
        states: Ints,
        leaves: Ints,
        seed: Ints,
        logits: Floats,
        values: Floats,
    ) -> None:
        for n in range(len(leaves)):
            leaf, state = nodes[leaves[n]], states[leaves[n]]
            evaluate(data, rules, state, leaf.player, leaf.moves_left, seed, logits[n], values[n])

    return loop


@kernel
def _observe(rules: Rules, nodes: Any, states: Ints, leaves: Ints, observations: Floats) -> None:
    for n in range(len(leaves)):
        game.observe(rules, states[leaves[n]], nodes[leaves[n]].player, observations[n])
