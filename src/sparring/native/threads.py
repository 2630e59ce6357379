"""Threads for compiled code, which runs without the GIL."""

import functools
import math
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from sparring.base.errors import InputError
from sparring.base.machine import core_quota

T = TypeVar("T")

MOST_THREADS = 1024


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
        return [task() for task in tasks]
    futures = [_pool(threads).submit(task) for task in tasks]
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


@functools.cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="sparring")
