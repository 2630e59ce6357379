"""`metrics.jsonl`: a JSON object a line, every few seconds."""

import contextlib
import json
import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sparring.base.errors import InputError
from sparring.store.files import UNREADABLE, explained_read_errors, is_plain_file, read_plain_file

NAME = "metrics.jsonl"

LARGEST = 2**26
"""Bytes. Rows grow rarer as a run goes on, so a year's take a few MB."""


class Metrics:
    """Collects each step's metrics, and writes their means."""

    def __init__(self, run: Path, keep_bytes: int) -> None:
        self._path = run / NAME
        self._sums, self._counts = defaultdict[str, float](float), Counter[str]()
        self._written: dict[str, float] = {}
        if os.path.lexists(self._path) and not is_plain_file(self._path):
            raise InputError(f"{self._path} is a link, or no file. Put the file itself there.")
        with self._path.open("a+b") as file:
            file.seek(0)
            kept = file.read(min(keep_bytes, LARGEST))
            file.truncate(kept.rfind(b"\n") + 1)
        steps = re.findall(rb'^\{"step": (\d{1,18}),.*\n', kept, re.MULTILINE)
        self.step = int(steps[-1]) if steps else -1
        """The step of the last row."""

    def collect(self, metrics: Mapping[str, float]) -> None:
        for name, value in metrics.items():
            if math.isfinite(value):  # JSON has no other numbers.
                self._sums[name] += float(value)
                self._counts[name] += 1

    @property
    def latest(self) -> dict[str, float]:
        """The last mean of each metric, written or not."""
        return self._written | self._means()

    def _means(self) -> dict[str, float]:
        return {name: float(f"{self._sums[name] / n:.5g}") for name, n in self._counts.items()}

    def write(self, step: int, **facts: object) -> None:
        row, means, self.step = {"step": step, **facts}, self._means(), step
        self._written |= means
        self._sums.clear()
        self._counts.clear()
        with self._path.open("ab") as file:
            file.write(json.dumps(row | means).encode() + b"\n")

    def flush(self) -> int:
        """Wait until the disk has every row. Returns their length in bytes."""
        with self._path.open("ab") as file:
            os.fsync(file.fileno())
            return file.tell()


def read_metrics(run: Path) -> list[dict[str, Any]]:
    """The rows so far. One that is still being written is left out."""
    with explained_read_errors(f"Cannot read the metrics of {run}", "Name a whole run folder."):
        lines = read_plain_file(run / NAME, LARGEST).split(b"\n")[:-1]
    return [_row(line, run, n) for n, line in enumerate(lines, start=1) if line.strip()]


def rows_until(run: Path, step: int) -> tuple[int, dict[str, Any]]:
    """How many bytes the rows up to `step` take, and the last of them, as far as they are sound."""
    length, last = 0, dict[str, Any]()
    with contextlib.suppress(*UNREADABLE):
        for line in read_plain_file(run / NAME, LARGEST).splitlines(keepends=True):
            if (row := json.loads(line))["step"] > step:
                break
            length, last = length + len(line), row
    return length, last


def _row(line: bytes, run: Path, number: int) -> dict[str, Any]:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(row := json.loads(line), dict):
            return row
    raise InputError(
        f"Line {number} of {run / NAME} is no JSON object. Restore the file from a copy."
    )
