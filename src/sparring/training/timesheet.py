"""Where a run's time goes."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Timesheet:
    """Seconds by activity. Those of jobs that run side by side add up."""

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
