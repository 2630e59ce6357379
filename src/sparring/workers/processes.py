"""Workers on this machine, as plain processes. They need no Ray, and start in the background.

They only make work quicker: an order that one of them fails to answer is answered here. So a fault
in a game's rules is raised in this process, as it is without them.
"""

import contextlib
import functools
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any

from sparring.base.signals import STOPS
from sparring.workers.pool import Job, pickled_job

START_METHOD = "fork" if sys.platform == "linux" else "spawn"
"""A forked process is ready at once, and shares the libraries' memory. Only Linux forks safely."""

NICENESS = 4
"""Workers share the cores with the learner, whose part of a step is the longest and so goes first.
With much more, any other program would starve them."""


class _Failure(Exception):
    """Why a worker gave no answer."""


class _Shared:
    def __init__(self, value: object) -> None:
        self.pickled = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


class Processes:
    """A round of orders is given, and then taken. Its n-th always goes to the n-th worker, which
    so finds the games of the last round in its caches."""

    def __init__(self, count: int) -> None:
        self.count, self.ready = count, 0
        self.failure = ""
        """What went wrong, once anything has. The workers are then of no more use."""
        self._processes: list[Any] = []
        self._lines: list[Connection] = []
        self._holding: dict[Connection, _Shared] = {}
        self._orders = deque[tuple[Connection, object, _Shared]]()

    def start(self, job: Job) -> None:
        self._here, pickled = functools.cache(job), pickled_job(job)
        context: Any = multiprocessing.get_context(START_METHOD)
        for _ in range(self.count):
            line, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, pickled), daemon=True)
            with theirs, _without_the_script():
                process.start()
            self._processes.append(process)
            self._lines.append(line)

    def are_ready(self) -> bool:
        """Whether all have started. It does not wait."""
        with self._noting_failure():
            while self.ready < self.count and self._lines[self.ready].poll():
                _receive(self._lines[self.ready])
                self.ready += 1
        return self.ready == self.count

    @property
    def untaken(self) -> int:
        return len(self._orders)

    def share(self, value: object) -> _Shared:
        return _Shared(value)

    def give(self, order: object, shared: _Shared) -> None:
        """At most `count` orders may be untaken."""
        line = self._lines[len(self._orders)]
        self._orders.append((line, order, shared))
        with self._noting_failure():
            line.send(order)
            line.send_bytes(b"" if self._holding.get(line) is shared else shared.pickled)
            self._holding[line] = shared

    def take(self) -> Any:
        line, order, shared = self._orders.popleft()
        with self._noting_failure():
            return _receive(line)
        return self._here()(order, pickle.loads(shared.pickled))

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        for process, line in zip(self._processes, self._lines, strict=True):
            process.join()
            line.close()

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except _Failure as failure:
            self.failure = self.failure or str(failure)
        except (EOFError, OSError):
            self.failure = self.failure or "it died"


def _receive(line: Connection) -> Any:
    if isinstance(answer := line.recv(), _Failure):
        raise answer
    return answer


@contextlib.contextmanager
def _without_the_script() -> Iterator[None]:
    """A spawned process would run the user's script again, and that may have no `__main__` guard.

    It has no need to: the job carries all that it uses of the script.
    """
    script = sys.modules["__main__"]
    if START_METHOD == "spawn":
        sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


def _serve(line: Connection, job: bytes) -> None:
    """A worker's life. It ends when its parent kills it or dies, and at no other signal."""
    for number in STOPS:  # Ctrl-C reaches the whole group, and the parent must finish its step.
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    gc.freeze()  # Or the collector would write to every page that is shared with the parent.
    # The streams that it inherits may be a progress display's, or be locked by another thread.
    sys.stdout = sys.stderr = open(2, "w", buffering=1, closefd=False)  # noqa: SIM115
    try:
        work: Callable[..., Any] = pickle.loads(job)()
        line.send("ready")
        shared = None
        while True:
            order, fresh = line.recv(), line.recv_bytes()
            shared = pickle.loads(fresh) if fresh else shared
            line.send(work(order, shared))
    except Exception as error:
        with contextlib.suppress(OSError):
            line.send(_Failure(f"{type(error).__name__}: {error}".partition("\n")[0]))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
