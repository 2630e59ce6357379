"""`metrics.jsonl`: a JSON object a line, every few seconds."""

import json
import os
import statistics
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sparring.errors import InputError

NAME = "metrics.jsonl"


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
    lines = (run / NAME).read_bytes().split(b"\n")[:-1]
    return [json.loads(line) for line in lines]
