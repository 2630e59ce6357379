"""Ctrl-C, `kill` and a closed terminal, which all ask the work to stop."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator

STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]

SAME_PRESS = 1.0
"""Seconds. Shells, and wrappers such as `timeout`, deliver one signal twice."""


class Stopped(KeyboardInterrupt):
    """What every one of the signals raises in a command."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.signal = number


@contextlib.contextmanager
def on_stop_signals(answer: Callable[[int], None] | None = None) -> Iterator[None]:
    """While the block runs, call `answer` with each signal's number, or else raise `Stopped`.

    Only the main thread can. SIGHUP stays ignored under `nohup`.
    """
    answered_at = -math.inf

    def receive(number: int, _: object) -> None:
        nonlocal answered_at
        if time.monotonic() - answered_at > SAME_PRESS:
            answered_at = time.monotonic()
            if answer is None:
                raise Stopped(number)
            answer(number)

    with contextlib.ExitStack() as restore:
        for number in STOPS if threading.current_thread() is threading.main_thread() else ():
            before = signal.getsignal(number)
            if number.name != "SIGHUP" or before != signal.SIG_IGN:
                restore.callback(signal.signal, number, before or signal.SIG_DFL)
                signal.signal(number, receive)
        yield
