"""Helpers that many tests share."""

import contextlib
import io
import json
import os
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

from sparring import cli

ROOT = Path(__file__).resolve().parents[1]


def shared_data(name):
    """The path of a public data set kept beside the checkout; skips the test where it is absent."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the data set {name} is not in ../shared/data")
    return path


def is_running(pid):
    try:
        os.kill(pid, 0)
        return not Path("/proc").is_dir() or ") Z" not in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def json_lines(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]


def command(*args):
    """Run `sparring ARGS` in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = cli.run([str(arg) for arg in args])
    return Finished(status, out.getvalue(), err.getvalue())


def refusal(*args):
    """The one message with which `sparring ARGS` refuses bad input."""
    finished = command(*args)
    assert finished.status == 2, finished
    assert not finished.out
    assert finished.err.count("sparring: ") == 1
    return finished.err
