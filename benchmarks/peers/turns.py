"""Timing contestants that live in different environments, in turns on one core.

A contestant is a function `MODULE.NAME(*arguments)` that prepares, and returns `Work`. Each runs in
a process of its own, which is this file as a program. It needs only the standard library.
"""

import contextlib
import importlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

TURNS = 4
"""A busy moment of the machine then slows all contestants alike."""

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Work = Callable[[], float]
"""Does a little of the job, and returns how many units that was."""


class BenchError(Exception):
    """The message names the cause and the cure."""


class Contestant(NamedTuple):
    python: Path
    function: str
    arguments: Sequence[object]


def rates(contestants: Sequence[Contestant], seconds: float) -> list[float]:
    """Units a CPU-second for each, over about `seconds` each. Preparing is not timed."""
    totals = [[0.0, 0.0] for _ in contestants]
    with contextlib.ExitStack() as stack:
        children = [stack.enter_context(_start(contestant)) for contestant in contestants]
        for length in [0, *[seconds / TURNS] * TURNS]:  # The first turn compiles.
            for contestant, child, total in zip(contestants, children, totals, strict=True):
                print(length, file=child.stdin, flush=True)
                if not (answer := child.stdout.readline()):
                    raise BenchError(f"{contestant.function} failed; its reason is above.")
                if length:
                    total[:] = [a + b for a, b in zip(total, json.loads(answer), strict=True)]
    return [units / spent for units, spent in totals]


def _start(contestant: Contestant) -> subprocess.Popen[str]:
    command = [contestant.python, __file__, contestant.function, json.dumps(contestant.arguments)]
    environment, pipe = os.environ | ONE_THREAD | {"JAX_PLATFORMS": "cpu"}, subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment)


def _serve(function: str, arguments: str) -> None:
    if hasattr(os, "sched_setaffinity"):  # XLA starts a thread for each core that it may use.
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    answers, sys.stdout = sys.stdout, sys.stderr
    module, name = function.split(".")
    work = None
    for line in sys.stdin:
        work = work or getattr(importlib.import_module(module), name)(*json.loads(arguments))
        began, units = time.process_time(), work()
        while time.process_time() - began < float(line):
            units += work()
        print(json.dumps([float(units), time.process_time() - began]), file=answers, flush=True)


def race_to(target: float, iterate: Callable[[], object], error: Callable[[], float]) -> Work:
    """For a solver: a unit is all the iterations that take its `error` down to `target`."""
    needed = 0
    while not needed or error() > target:
        for _ in range(10):
            iterate()
        needed += 10

    def work() -> float:
        iterate()
        return 1 / needed

    return work


if __name__ == "__main__":
    _serve(*sys.argv[1:])
