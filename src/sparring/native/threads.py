"""Threads for compiled code, which runs without the GIL."""

import functools
import math
import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from sparring.base.errors import InputError
from sparring.base.machine import core_quota

T = TypeVar("T")

MOST_THREADS = 1024

_team = threading.local()
"""In a thread that runs a task of `run_all`, its `size` is the number of threads of that call."""


def available_cores() -> int:
    """The cores that this process may use, given its affinity and its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, core_quota()))


def thread_count(wanted: int | None) -> int:
    """The threads that a user asked for; by default, one for each core."""
    if wanted is not None and not 1 <= wanted <= MOST_THREADS:
        raise InputError(f"Cannot use {wanted} threads. Give 1 to {MOST_THREADS:,}.")
    return wanted or available_cores()


def run_all(tasks: Sequence[Callable[[], T]], threads: int) -> list[T]:
    """Run tasks on up to `threads` threads, started in order. A task must not call this itself."""
    if threads == 1 or len(tasks) <= 1:
        return [_in_team(threads, task) for task in tasks]
    futures = [_pool(threads).submit(_in_team, threads, task) for task in tasks]
    try:
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()
        wait(futures)


def start(task: Callable[[], T]) -> Future[T]:
    """Run a task on another thread, at once: it never queues behind others."""
    return _pool(sys.maxsize).submit(task)


def run_together(tasks: Sequence[Callable[[], object]]) -> None:
    """Run tasks that may wait for one another, each on a thread: the first on this one."""
    futures = [start(task) for task in tasks[1:]]
    try:
        tasks[0]()
    finally:
        wait(futures)
    for future in futures:
        future.result()


def run_in_parts(work: Callable[[slice], T], count: int, smallest: int) -> list[T]:
    """Do `work` on `count` rows, with help from those threads of `run_all` that have run out.

    The rows are cut into a part for each thread, of at least `smallest` rows. The caller does every
    part that no other thread has begun, so it never waits for a busy one.
    """
    threads = getattr(_team, "size", 1)
    parts = max(1, min(threads, count // smallest))
    first, *rest = (slice(count * n // parts, count * (n + 1) // parts) for n in range(parts))
    futures = [_pool(threads).submit(work, rows) for rows in rest]
    result = work(first)
    own = {n: work(rest[n]) for n in reversed(range(len(rest))) if futures[n].cancel()}
    return [result, *(own[n] if n in own else future.result() for n, future in enumerate(futures))]


def _in_team(threads: int, task: Callable[[], T]) -> T:
    before, _team.size = getattr(_team, "size", 1), threads
    try:
        return task()
    finally:
        _team.size = before


@functools.cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="sparring")
