"""An outside engine's process, which is trusted with nothing: not to answer, nor to stop."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections import deque
from collections.abc import Iterator, Sequence
from typing import IO

from sparring.agents.agent import ForfeitError
from sparring.base.errors import quoted

LONGEST_LINE, MOST_LINES = 2**13, 2**12
"""Longer lines are cut and older ones dropped, so that an engine cannot fill the memory."""


def printable(text: str) -> str:
    """Drop control characters but the line feed, and make tabs spaces, as GTP's 3.1 says."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f\ufeff]", "", text).replace("\t", " ")


class EngineProcess:
    """An engine's process. It is killed, with all that it started, on `close` or at exit.

    Args:
        line_end: a pattern for what ends a line of its output.
    """

    def __init__(self, arguments: Sequence[str], line_end: str) -> None:
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(
                arguments, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0, start_new_session=True
            )
        except OSError as error:
            raise ForfeitError(f"The engine cannot be started: {error.strerror}.") from None
        self.kill = weakref.finalize(self, _kill, self._process)
        assert self._process.stdin and self._process.stdout and self._process.stderr
        self._input = self._process.stdin
        self._output = _Inbox(self._process.stdout, line_end)
        self._errors = _Inbox(self._process.stderr, "\n")

    def send(self, command: str) -> None:
        with contextlib.suppress(OSError, ValueError):  # If it has died, `ask` will say so.
            self._input.write(f"{command}\n".encode())

    def ask(self, command: str, seconds: float) -> Iterator[str]:
        """Send a command, and give each line that follows. Take as many as make its reply.

        Raises:
            ForfeitError: if a line is wanted after `seconds`, or after the engine has ended.
        """
        deadline, asked = time.monotonic() + seconds, quoted(command.split()[0])
        self.send(command)
        while time.monotonic() < deadline:
            if (line := self._output.take(0.1)) is not None:
                yield line
            elif self._output.exhausted:
                raise self._death(asked)
            elif self._process.poll() is not None:
                _kill(self._process)  # A child of its own holds the pipe open.
        raise ForfeitError(f"The engine did not answer {asked} within {seconds:g} s.")

    def close(self, farewell: str) -> None:
        """Send the command that ends it, and give it a second to obey."""
        try:
            self.send(farewell)
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                self._input.close()
                self._process.wait(1)
        finally:
            self.kill()

    def _death(self, asked: str) -> ForfeitError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        status = self._process.returncode
        self.kill()
        self._errors.reader.join(1)
        how = f"exited with status {status}"
        if status is None or status < 0:
            how = "closed its output" if status is None else f"died of signal {-status}"
        last = next(filter(str.strip, reversed(self._errors.lines.copy())), "").strip()
        words = f" Its last message: {quoted(last, 200)}." if last else ""
        return ForfeitError(f"The engine {how} before it answered {asked}.{words}")


class _Inbox:
    """Drains a pipe on a thread, so that the engine never blocks and we can stop waiting."""

    def __init__(self, pipe: IO[bytes], line_end: str) -> None:
        self.lines: deque[str] = deque(maxlen=MOST_LINES)
        self._closed, self._changed = False, threading.Condition()
        self.reader = threading.Thread(target=self._drain, args=(pipe, line_end), daemon=True)
        self.reader.start()

    @property
    def exhausted(self) -> bool:
        return self._closed and not self.lines

    def take(self, seconds: float) -> str | None:
        """The next line, if one comes in time."""
        with self._changed:
            self._changed.wait_for(lambda: self.lines or self._closed, seconds)
            return self.lines.popleft() if self.lines else None

    def _drain(self, pipe: IO[bytes], line_end: str) -> None:
        unended = ""
        with pipe:
            while data := pipe.read(2**16):
                text = unended + data.decode(errors="replace")
                *lines, unended = (line[:LONGEST_LINE] for line in re.split(line_end, text))
                self._add(lines)
        self._add([unended] if unended else [], closed=True)

    def _add(self, lines: list[str], *, closed: bool = False) -> None:
        with self._changed:
            self.lines.extend(map(printable, lines))
            self._closed = closed
            self._changed.notify()


def _kill(process: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    if process.stdin:
        process.stdin.close()
