"""How much training to do, the clock that measures it, and where the time goes."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

from numba.core import event

from sparring.base.errors import InputError

MOST_MINUTES = 525_600
MOST_STEPS = 10**12


class Budget(NamedTuple):
    """Where a run ends, counted from its very start."""

    unit: Literal["seconds", "steps"]
    total: float

    def progress(self, steps: int, seconds: float) -> float:
        """The fraction that is spent. Schedules follow it."""
        return min(1.0, (steps if self.unit == "steps" else seconds) / self.total)

    def expected_seconds(self, steps: int, seconds: float) -> float:
        """How long the whole run will take; zero while there is no way to tell."""
        if self.unit == "seconds":
            return self.total
        return seconds * self.total / steps if steps else 0.0

    def after(self, steps: int, seconds: float) -> "Budget":
        """This much more, for a run that has come so far."""
        return Budget(self.unit, self.total + (steps if self.unit == "steps" else seconds))


def budget_of(minutes: float | None, steps: int | None) -> Budget | None:
    """The budget that a user asked for, if any."""
    if minutes is not None and steps is not None:
        raise InputError("Minutes and steps are both given. Give one of them.")
    if minutes is not None:
        if not 0 < minutes <= MOST_MINUTES:
            raise InputError(
                f"Cannot train for {minutes:g} minutes. Give more than 0, up to {MOST_MINUTES:,}."
            )
        return Budget("seconds", 60.0 * minutes)
    if steps is not None:
        if not 1 <= steps <= MOST_STEPS or steps != math.floor(steps):
            raise InputError(
                f"Cannot train for {steps} steps. Give a whole number from 1 to {MOST_STEPS:,}."
            )
        return Budget("steps", steps)
    return None


class Clock(event.Listener):  # type: ignore[misc]
    """Wall time in seconds. It stands still while Numba compiles, in whichever thread."""

    def __init__(self, seconds: float) -> None:
        self._lock = threading.Lock()
        self._banked, self._since, self._compiling = seconds, time.monotonic(), 0

    def __call__(self) -> float:
        with self._lock:
            return self._banked + (0 if self._compiling else time.monotonic() - self._since)

    def on_start(self, _: object) -> None:
        self._count(+1)

    def on_end(self, _: object) -> None:
        self._count(-1)

    def _count(self, change: int) -> None:
        with self._lock:
            now = time.monotonic()
            self._banked += 0 if self._compiling else now - self._since
            self._since, self._compiling = now, max(0, self._compiling + change)


@contextmanager
def running_clock(seconds: float = 0.0) -> Iterator[Clock]:
    """A clock that starts at `seconds`."""
    with event.install_listener("numba:compiler_lock", Clock(seconds)) as clock:
        yield clock


class Timesheet:
    """Seconds by activity. The times of jobs that run side by side add up."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._spent = defaultdict[str, float](float)

    @contextmanager
    def doing(self, activity: str) -> Iterator[None]:
        """Times a block or, as a decorator, a job."""
        began = self._clock()
        yield
        with self._lock:
            self._spent[activity] += self._clock() - began

    def take(self) -> dict[str, float]:
        """The seconds since the last call."""
        spent, self._spent = self._spent, defaultdict(float)
        return {activity: round(spent[activity], 3) for activity in sorted(spent)}
