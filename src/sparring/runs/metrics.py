"""`metrics.jsonl`: a JSON object a line, every few seconds."""

import contextlib
import json
import os
import statistics
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sparring.errors import InputError
from sparring.runs.files import read_plain_file
from sparring.runs.manifest import brief

NAME = "metrics.jsonl"

LARGEST = 2**26
"""Bytes. Rows grow rarer as a run goes on, so a year's take a few MB."""


class Metrics:
    """Collects each step's figures, and writes their means."""

    def __init__(self, run: Path, keep_bytes: int) -> None:
        self._path = run / NAME
        self._figures: dict[str, list[float]] = defaultdict(list)
        self.latest: dict[str, float] = {}
        """The last mean of each figure."""
        if self._path.is_symlink():
            raise InputError(f"{self._path} is a link. Replace it with the file itself.")
        with self._path.open("ab") as file:
            file.truncate(min(keep_bytes, file.tell()))

    def collect(self, figures: Mapping[str, float]) -> None:
        for name, value in figures.items():
            self._figures[name].append(value)

    def write(self, **row: object) -> None:
        means = {name: float(f"{statistics.fmean(v):.5g}") for name, v in self._figures.items()}
        self.latest |= means
        self._figures.clear()
        with self._path.open("ab") as file:
            file.write(json.dumps(row | means).encode() + b"\n")

    def flush(self) -> int:
        """Wait until the disk has every row. Returns their length in bytes."""
        with self._path.open("ab") as file:
            os.fsync(file.fileno())
            return file.tell()


def read_metrics(run: Path) -> list[dict[str, Any]]:
    """The rows so far. One that is still being written is left out."""
    try:
        lines = read_plain_file(run / NAME, LARGEST).split(b"\n")[:-1]
    except OSError as error:
        raise InputError(
            f"Cannot read the metrics of {run}: {brief(error)}. Name a whole run folder."
        ) from None
    return [_row(line, run, n) for n, line in enumerate(lines, start=1) if line.strip()]


def _row(line: bytes, run: Path, number: int) -> dict[str, Any]:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(row := json.loads(line), dict):
            return row
    raise InputError(
        f"Line {number} of {run / NAME} is no JSON object. Restore the file from a copy."
    )
