"""Ctrl-C, `kill` and a closed terminal, which all ask the work to stop."""

import contextlib
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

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

    def raise_again(lost: Any) -> None:
        """Python drops an exception in a callback from C, such as LLVM makes as it compiles."""
        nonlocal answered_at
        if not isinstance(lost.exc_value, Stopped):
            usual_hook(lost)
            return
        answered_at = -math.inf
        timer = threading.Timer(0.05, signal.raise_signal, [lost.exc_value.signal])
        restore.callback(timer.cancel)
        timer.start()

    is_main = threading.current_thread() is threading.main_thread()
    with contextlib.ExitStack() as restore:
        if is_main and answer is None:
            usual_hook, sys.unraisablehook = sys.unraisablehook, raise_again
            restore.callback(setattr, sys, "unraisablehook", usual_hook)
        for number in STOPS if is_main else ():
            before = signal.getsignal(number)
            if number.name != "SIGHUP" or before != signal.SIG_IGN:
                restore.callback(signal.signal, number, before or signal.SIG_DFL)
                signal.signal(number, receive)
        yield
