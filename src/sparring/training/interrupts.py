"""Ctrl-C and SIGTERM as a request to stop, which the loop grants between two steps."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

SAME_PRESS = 1.0
"""Seconds. Wrappers such as `timeout` deliver one signal twice."""


class StopRequest:
    def __init__(self) -> None:
        self.signal: int | None = None
        self.urgent = False
        self._first = 0.0

    def receive(self, number: int, _: object) -> None:
        if self.signal is None:
            self.signal, self._first = number, time.monotonic()
            with suppress(OSError):  # Not `print`, which the signal may have interrupted.
                os.write(2, b"\nSaving after this step. Ctrl-C again stops without saving.\n")
        elif time.monotonic() - self._first > SAME_PRESS:
            self.urgent = True
            raise KeyboardInterrupt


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
