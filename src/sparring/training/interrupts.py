"""Ctrl-C, SIGTERM and SIGHUP as a request to stop, which the loop grants between two steps."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sparring.base.signals import Stopped, on_stop_signals


class StopRequest:
    def __init__(self) -> None:
        self.signal: int | None = None
        self.urgent = self._abandons = False

    def receive(self, number: int) -> None:
        if self.signal is not None:
            self.urgent = True
            raise Stopped(number)
        self.signal = number
        with suppress(OSError):  # Not `print`, which the signal may have interrupted.
            os.write(2, b"\nSaving after this step. Ctrl-C again stops without saving.\n")
        if self._abandons:
            raise Stopped(number)

    @contextmanager
    def abandoning(self) -> Iterator[None]:
        """A request ends the block at once. It is for work that leaves the method as it is."""
        try:
            self._abandons = True
            yield
        except Stopped:
            if self.urgent:
                raise
        finally:
            self._abandons = False


@contextmanager
def stop_requests() -> Iterator[StopRequest]:
    """Catch the signals while the block runs."""
    with on_stop_signals((request := StopRequest()).receive):
        yield request
