"""Workers that answer orders. One that dies is replaced, and another takes its order."""

import contextlib
import importlib.metadata
import logging
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from sparring.base.errors import InputError, SparringError, counted
from sparring.games.user.files import raised_in_file
from sparring.workers.cluster import Cluster

PATIENCE_SECONDS = 600.0
"""For a worker to start, while there is none."""

STRAGGLER_SECONDS = 30.0
"""At the start: for the other workers, once the first is ready. Those that are later join in."""

CLOSING_SECONDS = 5.0

LIVES = 3
"""For each worker: the deaths with no order answered at which the work fails, and the failed
starts in a row at which no more are tried."""

log = logging.getLogger("sparring")

Job = Callable[[], Callable[..., Any]]
"""Called once in each worker. It gives what answers orders there, which may have a `close`."""


class _Order(NamedTuple):
    number: int
    pickled: bytes

    shared: tuple[Any, ...]
    """From `Pool.share`."""


class Pool:
    """Orders are answered in any order by any worker, and taken in the order given."""

    def __init__(self, job: bytes, count: int) -> None:
        import ray

        self._ray, self.count = ray, count
        self._host: Any = ray.remote(num_cpus=1, scheduling_strategy="SPREAD")(_Host)
        self._job = ray.put(job)
        self._idle: list[Any] = []
        self._busy: dict[Any, tuple[Any, _Order | None]] = {}
        """For each awaited answer, its worker and its order. A worker with none is starting."""
        self._waiting = deque[_Order]()
        self._answers: dict[int, Any] = {}
        self._given = self._taken = self._deaths = self._failed_starts = 0
        self._manned_at = time.monotonic()
        for _ in range(count):
            self._hire()

    @property
    def ready(self) -> int:
        """The workers that have started, and are not known to be dead."""
        return len(self._idle) + sum(order is not None for _, order in self._busy.values())

    @property
    def untaken(self) -> int:
        """The orders that are given, and whose answers are not taken yet."""
        return self._given - self._taken

    def share(self, value: object) -> Any:
        """Put a value in the object store. Each machine fetches it once, for all its workers."""
        return self._ray.put(value)

    def give(self, order: object, *shared: Any) -> None:
        """Have a worker call its job with `order`, and with values from `share`."""
        self._waiting.append(_Order(self._given, pickle.dumps(order), shared))
        self._given += 1
        self._hand_out()

    def take(self) -> Any:
        """The answer to the earliest order that is not taken yet."""
        while self._taken not in self._answers:
            self._listen()
        self._taken += 1
        return self._answers.pop(self._taken - 1)

    def wait_for_workers(self) -> None:
        while not self.ready:
            self._listen()
        deadline = time.monotonic() + STRAGGLER_SECONDS
        while self._busy and time.monotonic() < deadline:
            self._listen()
        if self.ready < self.count:
            log.warning(f"Starting with {self.ready} of {self.count} workers. The rest may join.")

    def close(self) -> None:
        """Idle workers get a moment to close what they hold, such as an outside engine."""
        if closing := [worker.close.remote() for worker in self._idle]:
            self._ray.wait(closing, num_returns=len(closing), timeout=CLOSING_SECONDS)
        for worker in [*self._idle, *(worker for worker, _ in self._busy.values())]:
            self._ray.kill(worker)

    def _hire(self) -> None:
        worker, version = self._host.remote(), importlib.metadata.version("sparring")
        self._busy[worker.start.remote(self._job, version)] = worker, None

    def _hand_out(self) -> None:
        while self._idle and self._waiting:
            worker, order = self._idle.pop(0), self._waiting.popleft()
            self._busy[worker.answer.remote(order.pickled, *order.shared)] = worker, order

    def _listen(self) -> None:
        if self.ready:
            self._manned_at = time.monotonic()
        elif time.monotonic() - self._manned_at > PATIENCE_SECONDS:
            raise SparringError(
                f"No worker has started in {PATIENCE_SECONDS / 60:g} minutes. "
                "See with 'ray status' whether the cluster has free CPUs."
            )
        for awaited in self._ray.wait(list(self._busy), timeout=0.5)[0]:
            self._receive(awaited, *self._busy.pop(awaited))
        self._hand_out()

    def _receive(self, awaited: Any, worker: Any, order: _Order | None) -> None:
        errors = self._ray.exceptions
        try:
            answer = pickle.loads(self._ray.get(awaited))
        except errors.RayTaskError:  # A fault in our code, which another worker would meet too.
            raise
        except errors.RayError as error:
            self._replace(worker, order, error)
            return
        self._idle.append(worker)
        if isinstance(answer, SparringError):
            raise answer
        if order:
            self._answers[order.number], self._deaths = answer, 0
        else:
            self._failed_starts = 0

    def _replace(self, worker: Any, order: _Order | None, error: Exception) -> None:
        self._ray.kill(worker)  # It may only be out of reach.
        if order:
            self._waiting.appendleft(order)
            self._deaths += 1
        else:
            self._failed_starts += 1
        last = str(error).strip().rpartition("\n")[2].strip()[:300].rstrip(".")
        why = f"Ray says: {last}. Check that every machine has Sparring and enough memory."
        if self._deaths >= LIVES * self.count:
            raise SparringError(f"{counted(self._deaths, 'worker')} died in a row. {why}")
        if self._failed_starts < LIVES * self.count:
            log.warning("A worker has died. Starting another.")
            self._hire()
        elif self._idle or self._busy:
            log.warning(f"New workers die as they start, so this one is not replaced. {why}")
        else:
            raise SparringError(f"Workers die as they start. {why}")


@contextlib.contextmanager
def pool_of(cluster: Cluster, job: Job) -> Iterator[Pool]:
    """Workers that are ready, and that end with the block."""
    with cluster.joined(), contextlib.closing(Pool(_pickled(job), cluster.workers)) as pool:
        pool.wait_for_workers()
        yield pool


def _pickled(job: Job) -> bytes:
    from ray import cloudpickle  # It also takes classes that a script or a notebook defines.

    try:
        return cloudpickle.dumps(job)
    except (pickle.PicklingError, TypeError, ValueError) as error:
        raise InputError(
            f"The game or the method cannot be sent to workers: {error}. "
            "Put a game in a file, or a method in an installed package, and name it."
        ) from None


class _Host:
    """A worker. What it gets and gives is pickled by us: Ray's arrays would be read-only."""

    def start(self, job: bytes, version: str) -> bytes:
        def load() -> None:
            if version != (own := importlib.metadata.version("sparring")):
                raise InputError(f"A worker has Sparring {own}. Install {version} everywhere.")
            self._work = pickle.loads(job)()

        return _outcome(load)

    def answer(self, order: bytes, *shared: Any) -> bytes:
        return _outcome(lambda: self._work(pickle.loads(order), *shared))

    def close(self) -> None:
        if hasattr(self._work, "close"):
            self._work.close()


def _outcome(work: Callable[[], object]) -> bytes:
    """The result, or the error that the same work would have told without workers."""
    try:
        return pickle.dumps(work())
    except ImportError as error:
        return pickle.dumps(InputError(f"On a worker: {error}. Install that on every machine."))
    except Exception as error:
        if not (ours := error if isinstance(error, SparringError) else raised_in_file(error)):
            raise
        kind = InputError if isinstance(ours, InputError) else SparringError
        return pickle.dumps(kind(str(ours)))
