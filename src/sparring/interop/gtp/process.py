"""An outside engine's process, which is trusted with nothing: not to answer, nor to stop."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Sequence
from typing import IO, NamedTuple

from sparring.agents.agent import ForfeitError
from sparring.base.errors import quoted
from sparring.interop.gtp.dialect import preprocess

LONGEST_REPLY = 2**20
"""Characters. Older output is dropped, so that an engine cannot fill the memory."""


class Reply(NamedTuple):
    ok: bool
    text: str


class EngineProcess:
    """An engine's process. It is killed, with all that it started, on `close` or at exit."""

    def __init__(self, arguments: Sequence[str]) -> None:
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
        self._output, self._errors = _Inbox(self._process.stdout), _Inbox(self._process.stderr)

    def ask(self, command: str, seconds: float) -> Reply:
        """Send a command, and wait so long for its reply."""
        deadline, asked = time.monotonic() + seconds, quoted(command.split()[0])
        with contextlib.suppress(OSError):  # If it has died, its output ends and we say so below.
            self._input.write(f"{command}\n".encode())
        output = self._output
        with output.changed:
            while True:
                if len(output.text) >= LONGEST_REPLY:
                    raise ForfeitError(f"The engine's reply to {asked} has no end.")
                text, ended, rest = output.text.lstrip().partition("\n\n")
                if "\n" in text + ended and text[0] not in "=?":
                    line = quoted(text.partition("\n")[0])
                    raise ForfeitError(
                        f"The engine answered {asked} with {line}, which is not GTP."
                    )
                if ended:
                    output.text = rest
                    return Reply(text[0] == "=", text[1:].strip())
                if output.closed:
                    raise self._death(asked)
                if time.monotonic() >= deadline:
                    raise ForfeitError(f"The engine did not answer {asked} within {seconds:g} s.")
                if not output.changed.wait(0.1) and self._process.poll() is not None:
                    _kill(self._process)  # A child of its own holds the pipe open.

    def close(self) -> None:
        """Give it a second to quit by itself."""
        try:
            with contextlib.suppress(OSError, ValueError, subprocess.TimeoutExpired):
                self._input.write(b"quit\n")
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
        last = self._errors.text.strip().rpartition("\n")[2]
        words = f" Its last message: {quoted(last, 200)}." if last else ""
        return ForfeitError(f"The engine {how} before it answered {asked}.{words}")


class _Inbox:
    """Drains a pipe on a thread, so that the engine never blocks and we can stop waiting."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self.text, self.closed = "", False
        self.changed = threading.Condition()
        self.reader = threading.Thread(target=self._drain, args=(pipe,), daemon=True)
        self.reader.start()

    def _drain(self, pipe: IO[bytes]) -> None:
        with pipe:
            while not self.closed:
                data = pipe.read(2**16)
                with self.changed:
                    text = self.text + preprocess(data.decode(errors="replace"))
                    self.text, self.closed = text[-LONGEST_REPLY:], not data
                    self.changed.notify()


def _kill(process: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    if process.stdin:
        process.stdin.close()
