"""Workers on Ray that answer orders. One that dies or freezes is replaced, and its order passed on.

A slow order is no fault, so time alone condemns no worker. One is frozen if it does not answer a
ping, which a thread of its own attends to; or if it is so late that an idle worker was given the
same order, and that one answers first.
"""

import contextlib
import importlib.metadata
import logging
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import cloudpickle

from sparring.base.errors import InputError, SparringError, counted
from sparring.games.user.files import raised_in_file
from sparring.workers.cluster import Cluster

PATIENCE_SECONDS = 600.0
"""For a worker to start, while there is none."""

STRAGGLER_SECONDS = 30.0
"""At the start: for the other workers, once the first is ready. Those that are later join in."""

FROZEN_SECONDS = 20.0
"""For the answer to a ping. An order is late this long after three times the slowest so far."""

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


@dataclass(eq=False)
class _Task:
    """What a worker is busy with. With no order, it is starting."""

    worker: Any
    order: _Order | None = None
    began: float = field(default_factory=time.monotonic)

    ping: Any = None
    """The awaited answer to the latest ping, which was sent at `pinged`."""

    pinged: float = field(default_factory=time.monotonic)


class Pool:
    """Orders are answered in any order by any worker, and taken in the order given."""

    def __init__(self, job: bytes, count: int) -> None:
        import ray

        self._ray, self.count = ray, count
        remote: Any = ray.remote(num_cpus=1, scheduling_strategy="SPREAD", max_concurrency=2)
        self._host = remote(_Host)
        self._job = ray.put(job)
        self._idle: list[Any] = []
        self._busy: dict[Any, _Task] = {}
        """By the answer that is awaited."""
        self._waiting = deque[_Order]()
        self._answers: dict[int, Any] = {}
        self._given = self._taken = self._deaths = self._failed_starts = 0
        self._manned_at, self._slowest = time.monotonic(), 0.0
        for _ in range(count):
            self._hire()

    @property
    def ready(self) -> int:
        """The workers that have started, and are not known to be dead."""
        return len(self._idle) + sum(task.order is not None for task in self._busy.values())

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
        for worker in [*self._idle, *(task.worker for task in self._busy.values())]:
            self._ray.kill(worker)

    def _hire(self) -> None:
        worker, version = self._host.remote(), importlib.metadata.version("sparring")
        self._busy[worker.start.remote(self._job, version)] = _Task(worker)

    def _hand_out(self) -> None:
        while self._idle and self._waiting:
            self._assign(self._waiting.popleft())

    def _assign(self, order: _Order) -> None:
        worker = self._idle.pop(0)
        self._busy[worker.answer.remote(order.pickled, *order.shared)] = _Task(worker, order)

    def _tasks_for(self, order: _Order) -> dict[Any, _Task]:
        return {awaited: task for awaited, task in self._busy.items() if task.order is order}

    def _is_answered(self, order: _Order) -> bool:
        return order.number < self._taken or order.number in self._answers

    def _listen(self) -> None:
        if self.ready:
            self._manned_at = time.monotonic()
        elif time.monotonic() - self._manned_at > PATIENCE_SECONDS:
            raise SparringError(
                f"No worker has started in {PATIENCE_SECONDS / 60:g} minutes. "
                "See with 'ray status' whether the cluster has free CPUs."
            )
        for awaited in self._ray.wait(list(self._busy), timeout=0.5)[0]:
            self._receive(awaited, self._busy.pop(awaited))
        self._hand_out()
        for awaited, task in list(self._busy.items()):
            if task.order:
                self._watch(awaited, task, task.order)

    def _watch(self, awaited: Any, task: _Task, order: _Order) -> None:
        now = time.monotonic()
        if task.ping is None or self._ray.wait([task.ping], timeout=0)[0]:
            if now - task.pinged > FROZEN_SECONDS / 4:
                task.ping, task.pinged = task.worker.ping.remote(), now
        elif now - task.pinged > FROZEN_SECONDS:
            self._replace(self._busy.pop(awaited), "frozen", "It does not answer")
            return
        is_late = now - task.began > FROZEN_SECONDS + 3 * self._slowest
        is_alone = len(self._tasks_for(order)) == 1 and not self._is_answered(order)
        if is_late and is_alone and self._idle:
            self._assign(order)

    def _receive(self, awaited: Any, task: _Task) -> None:
        errors = self._ray.exceptions
        try:
            answer = pickle.loads(self._ray.get(awaited))
        except errors.RayTaskError:  # A fault in our code, which another worker would meet too.
            raise
        except errors.RayError as error:
            last = str(error).strip().rpartition("\n")[2].strip()[:300].rstrip(".")
            self._replace(task, "died", f"Ray says: {last}")
            return
        self._idle.append(task.worker)
        if isinstance(answer, SparringError):
            raise answer
        if not task.order:
            self._failed_starts = 0
        elif not self._is_answered(task.order):
            self._answers[task.order.number], self._deaths = answer, 0
            self._slowest = max(self._slowest, time.monotonic() - task.began)
            for other, overtaken in self._tasks_for(task.order).items():
                if overtaken.began < task.began:
                    self._replace(self._busy.pop(other), "frozen", "It does not answer")

    def _replace(self, task: _Task, fate: str, cause: str) -> None:
        self._ray.kill(task.worker)  # It may only be out of reach.
        if not (order := task.order):
            self._failed_starts += 1
        elif not (self._is_answered(order) or self._tasks_for(order)):
            self._waiting.appendleft(order)
            self._deaths += 1
        why = f"{cause}. Check that every machine has Sparring and enough memory."
        if self._deaths >= LIVES * self.count:
            raise SparringError(f"{counted(self._deaths, 'worker')} died in a row. {why}")
        if self._failed_starts < LIVES * self.count:
            log.warning(f"A worker has {fate}. Starting another.")
            self._hire()
        elif self._idle or self._busy:
            log.warning(f"New workers die as they start, so this one is not replaced. {why}")
        else:
            raise SparringError(f"Workers die as they start. {why}")


@contextlib.contextmanager
def pool_of(cluster: Cluster, job: Job) -> Iterator[Pool]:
    """Workers that are ready, and that end with the block."""
    with cluster.joined(), contextlib.closing(Pool(pickled_job(job), cluster.workers)) as pool:
        pool.wait_for_workers()
        yield pool


def pickled_job(job: Job) -> bytes:
    """Cloudpickle also takes classes that a script or a notebook defines."""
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

    def ping(self) -> None:
        """It returns, beside any order in hand, unless the whole process stands still."""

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
