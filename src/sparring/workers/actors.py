"""A run's play on workers, while this process learns.

Each step hands out its play in shards, learns meanwhile, and takes the shards back in order. All
that a run must save stays with the learner, and no result depends on which worker played a shard.
"""

import contextlib
import functools
import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from sparring.base.errors import InputError
from sparring.base.settings import Settings
from sparring.learning.method import Arrays, Method
from sparring.nets.device import one_torch_thread
from sparring.nets.own.kind import OwnKind
from sparring.store.loading import Loader
from sparring.workers.cluster import Cluster
from sparring.workers.payloads import GamePayload, RunsPayload, sendable_network
from sparring.workers.pool import Job, Pool, pool_of
from sparring.workers.processes import Processes

BYTES_A_STEP = 4 * 2**20
"""Weights that are n times as large are sent every n steps, as far as the method allows."""

log = logging.getLogger("sparring")


class Actors:
    """For the loop, it takes the place of the method's `plan_play` and `finish_play`."""

    def __init__(self, method: Method[Any], pool: Pool | Processes, *, asked_for: bool) -> None:
        """`asked_for` is whether the user chose their number."""
        self._method, self._pool, self._asked_for = method, pool, asked_for
        self._weights: Any = None
        self._version = self._age = self._lifetime = 0

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        shards = self._method.plan_shares(self._pool.count)
        if self._asked_for and not self._version and len(shards) < self._pool.count:
            log.warning(
                f"A step has work for only {len(shards)} of {self._pool.count} workers. "
                "Train with more games side by side (--set games=N), or with fewer --workers."
            )
        if self._age >= self._lifetime:
            weights = dict(self._method.playing_weights())
            size = sum(array.nbytes for array in weights.values())
            self._weights, self._version = self._pool.share(weights), self._version + 1
            self._age, self._lifetime = 0, lifetime_of(self._method, size)
        for shard in shards:
            self._pool.give((shard, self._version), self._weights)
        return ()

    def finish_play(self) -> Mapping[str, float]:
        answers = [self._pool.take() for _ in range(self._pool.untaken)]
        played, seconds = zip(*answers, strict=True)
        self._method.take_shares(played)
        own = {"staleness": self._age, "workers": self._pool.ready, "worker_seconds": sum(seconds)}
        self._age += 1
        return {**self._method.finish_play(), **own}


def lifetime_of(method: Method[Any], size: int) -> int:
    """For how many steps workers play with the same weights, if those take `size` bytes."""
    return 1 + min(method.stalest, size // BYTES_A_STEP)


def refuse_workers(kind: type[Method[Any]], cluster: Cluster | None) -> None:
    if cluster and kind.no_workers:
        raise InputError(f"{kind.name} cannot use workers: {kind.no_workers}. Leave out --workers.")


@contextlib.contextmanager
def actors_for(method: Method[Any], opponents: Loader, cluster: Cluster) -> Iterator[Actors]:
    """Workers on Ray that have compiled what they need."""
    refuse_workers(type(method), cluster)
    with pool_of(cluster, playing_job(method, opponents)) as pool:
        yield Actors(method, pool, asked_for=True)


def playing_job(method: Method[Any], opponents: Loader) -> Job:
    game, runs = GamePayload.of(method.game), RunsPayload.of(opponents)
    network = sendable_network(method.settings)
    return functools.partial(_Actor, type(method), game, method.settings, network, runs)


class _Actor:
    """A worker's copy of the method. It never learns, so its buffer takes no memory."""

    def __init__(
        self,
        kind: type[Method[Any]],
        game: GamePayload,
        settings: Settings,
        network: OwnKind | None,
        opponents: RunsPayload,
    ) -> None:
        if network:
            network.choose()
        with one_torch_thread():
            self._method = kind(game.open(), settings, np.random.default_rng(0))
        with opponents.opened() as loader:
            self._method.take_opponents(loader.opponent)
        self._version = 0
        # Compile now, while no step waits and the run's clock has not started.
        shard = self._method.plan_shares(256)[0]
        self((shard, -1), self._method.playing_weights())

    def __call__(self, order: tuple[Any, int], weights: Arrays) -> tuple[Any, float]:
        """What a shard gives, and the seconds of processor time that it took."""
        (shard, version), began = order, time.thread_time()
        with one_torch_thread():
            if version != self._version:
                self._method.set_playing_weights(weights)
                self._version = version
            return self._method.play_share(shard), time.thread_time() - began
