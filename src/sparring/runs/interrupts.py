"""Ctrl-C and SIGTERM as a request to stop, which the loop grants between two steps."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

SAME_PRESS = 1.0
"""Seconds. Wrappers such as `timeout` deliver one signal twice."""


class StopRequest:
    def __init__(self) -> None:
        self.signal: int | None = None
        self._first = 0.0

    def receive(self, number: int, _: object) -> None:
        if self.signal is None:
            self.signal, self._first = number, time.monotonic()
        elif time.monotonic() - self._first > SAME_PRESS:
            raise KeyboardInterrupt  # Asked again: stop now. The last checkpoint stands.


@contextmanager
def stop_requests() -> Iterator[StopRequest]:
    """Catch the signals while the block runs. Only the main thread can."""
    request, previous = StopRequest(), {}
    if threading.current_thread() is threading.main_thread():
        previous = {n: signal.signal(n, request.receive) for n in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield request
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
