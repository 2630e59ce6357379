"""Every core for a game in plain Python, whose rules hold the GIL and so gain nothing from threads.

A run begins in one process. Once it has lasted long enough to repay them, workers are started, and
they take over the play when they are ready. So a short run starts none, and no run waits for one.
"""

import contextlib
import logging
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from sparring.base.machine import room
from sparring.games import Game
from sparring.learning.method import Method, Players
from sparring.store.loading import Loader
from sparring.workers.actors import Actors, actors_for, lifetime_of, playing_job
from sparring.workers.cluster import WORKER_BYTES, Cluster
from sparring.workers.pool import LIVES
from sparring.workers.processes import Processes

ALONE_SECONDS = 0.5
"""Of processor time in steps, before workers are started."""

ORDER_SECONDS, BYTES_A_SECOND = 5e-4, 1e9
"""About what each worker adds to a step: its order and answer, and sending it the weights."""

log = logging.getLogger("sparring")


class Cores:
    """`Players` that are the method itself at first, and then workers on this machine."""

    def __init__(self, method: Method[Any], opponents: Loader) -> None:
        self._method, self._opponents, self._lives = method, opponents, LIVES
        self._players: Players = method
        self._pool: Processes | None = None
        self._costs: list[float] = []
        """The processor time of each step since workers were last considered."""
        self._began = 0.0

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        if self._pool and self._players is self._method and self._pool.are_ready():
            self._players = Actors(self._method, self._pool, asked_for=False)
        if self._pool and self._pool.failure:
            self._lose_workers(self._pool.failure)
        elif not self._pool and self._lives and sum(self._costs[1:]) >= ALONE_SECONDS:
            self._hire(threads)
        self._began = time.process_time()
        return self._players.plan_play(threads)

    def finish_play(self) -> Mapping[str, float]:
        if not self._pool and self._lives:
            self._costs.append(time.process_time() - self._began)
        return self._players.finish_play()

    def close(self) -> None:
        if self._pool:
            self._pool.close()
        self._pool, self._players = None, self._method

    def _hire(self, threads: int) -> None:
        count, self._costs = min(threads, self._useful_workers()), []
        if count > 1:
            self._pool = Processes(count)
            try:
                self._pool.start(playing_job(self._method, self._opponents))
            except Exception as error:  # Whatever the user's objects raise as they are pickled.
                self.close()
                self._lives = 0
                log.warning(f"Playing on one core, as no workers can be started. {error}")

    def _useful_workers(self) -> int:
        """With n of them a step takes work / n + n * overhead, which is least at this n."""
        work = sum(self._costs[1:]) / max(1, len(self._costs) - 1)  # The first may have compiled.
        size = sum(array.nbytes for array in self._method.playing_weights().values())
        overhead = ORDER_SECONDS + size / BYTES_A_SECOND / lifetime_of(self._method, size)
        return int(min(math.sqrt(work / overhead), room() / (WORKER_BYTES + 2 * size)))

    def _lose_workers(self, cause: str) -> None:
        self._lives = self._lives - 1 if self._players is not self._method else 0
        self.close()
        then = "New ones will start" if self._lives else "Playing on one core from now on"
        log.warning(f"A worker has failed ({cause.rstrip('.')}). {then}.")


def budgeted_cores(game: Game, threads: int) -> int:
    """The cores that the defaults count on. Workers may never start, and only add games."""
    return threads if game.compiled else 1


@contextlib.contextmanager
def players_for(
    method: Method[Any], opponents: Loader, cluster: Cluster | None, threads: int, device: str
) -> Iterator[Players]:
    """Who plays a run's games: workers on Ray, workers on this machine, or the method's threads."""
    can_spread = threads > 1 and not method.no_workers and device == "cpu"  # Workers have no GPU.
    if cluster:
        with actors_for(method, opponents, cluster) as actors:
            yield actors
    elif can_spread and not method.game.compiled:
        with contextlib.closing(Cores(method, opponents)) as cores:
            yield cores
    else:
        yield method
