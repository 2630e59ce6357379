"""What a report reads of a run: its manifest and metrics. It never loads the game."""

import json
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparring.base.errors import InputError
from sparring.base.settings import flatten
from sparring.store.checkpoints import CURVE, Progress, load_checkpoint
from sparring.store.files import read_plain_file
from sparring.store.manifest import LARGEST_JSON, NAME, Manifest, read_manifest
from sparring.store.metrics import read_metrics

MOST_RUNS = 500

DEEPEST = 4
"""How far below a folder its runs are looked for: as deep as `reproduce` keeps them."""

STRENGTH, LOSSES, GAMES = "strength", "losses", "games"

_NOT_STRENGTH = {
    *("positions", "decisions", "unsolved", "games", "samples", "low", "high"),
    *("mean_score_margin", "mean_return_margin", "exact_mean_score"),
    *("inaccuracy", "exploitability", "bad_decisions"),  # Other metrics say the same.
}
_OF_GAMES = ("game_length", "first_seat_return", "undecided")
_OF_LEARNING = ("_loss", "_error", "_accuracy")


class Point(NamedTuple):
    seconds: float
    value: float
    low: float
    high: float
    """The ends of a 95% interval; the value itself where there is none."""


@dataclass(frozen=True)
class History:
    folder: Path
    manifest: Manifest
    progress: Progress

    curves: dict[tuple[str, str], list[Point]]
    """By section and metric."""

    first_moves: list[tuple[float, dict[str, float]]]
    """At some seconds, the probability of each first move."""

    time: dict[str, float]
    """Seconds of one thread, by activity."""

    def settings(self) -> dict[str, object]:
        """Paths are as `run.json` stores them, without the user's home folder."""
        manifest, stored = self.manifest, self.manifest.model_dump()
        named = {"game": stored["game"]["spec"], "method": manifest.method}
        if manifest.records:
            named["records"] = f"sha256-{manifest.records.sha256[:16]}"
        if manifest.init:
            named["init"] = f"sha256-{manifest.init.sha256[:16]}"
        return named | flatten(stored["settings"])


def find_runs(paths: Sequence[Path]) -> list[Path]:
    """Each path that is a run, and the runs below each that is not. None comes twice."""
    found: dict[Path, Path] = {}
    for path in paths:
        patterns = (f"{'*/' * depth}{NAME}" for depth in range(1, DEEPEST + 1))
        below = (file.parent for pattern in patterns for file in sorted(path.glob(pattern)))
        for folder in ([] if (path / NAME).exists() else list(below)) or [path]:
            # What lies within a run, such as an opponent that it keeps, is no run of its own.
            if folder == path or found.keys().isdisjoint(folder.resolve().parents):
                found.setdefault(folder.resolve(), folder)
    if not 1 <= len(found) <= MOST_RUNS:
        raise InputError(f"Cannot report on {len(found):,} runs. Name 1 to {MOST_RUNS} of them.")
    return list(found.values())


def short_names(runs: Sequence[Path]) -> dict[Path, str]:
    """Each run's path without what all share, so that a report tells nothing of this machine."""
    paths = {run: run.resolve() for run in runs}
    shared = len(Path(os.path.commonpath([path.parent for path in paths.values()])).parts)
    return {run: "/".join(path.parts[shared:]) for run, path in paths.items()}


def read_history(folder: Path) -> History:
    manifest, progress = read_manifest(folder), load_checkpoint(folder).progress
    curves, time = defaultdict[tuple[str, str], list[Point]](list), defaultdict[str, float](float)
    first_moves, seconds_at = [], {0.0: 0.0}
    for row in read_metrics(folder):
        if (seconds := numbers_in(row).get("seconds")) is None:
            continue
        seconds_at[numbers_in(row).get("step", 0.0)] = seconds
        for name, value, low, high in grade_measures(row.get("grade")):
            points = curves[STRENGTH, name]
            # A row repeats the last verdict of a judge that was not asked again.
            if not (points and low < high and points[-1][1:] == (value, low, high)):
                points.append(Point(seconds, value, low, high))
        for name, value in numbers_in(row).items():
            if name in _OF_GAMES or name == "loss" or name.endswith(_OF_LEARNING):
                section = GAMES if name in _OF_GAMES else LOSSES
                curves[section, name].append(Point(seconds, value, value, value))
        if probs := numbers_in(row.get("first_moves")):
            first_moves.append((seconds, probs))
        for activity, spent in numbers_in(row.get("time")).items():
            time[activity] += max(0.0, spent)
    if fitted := _fitted_curve(folder, seconds_at):
        curves[STRENGTH, "elo"] = fitted
    if manifest.game.players == 1:
        curves.pop((GAMES, "undecided"), None)
    return History(folder, manifest, progress, dict(curves), first_moves, dict(time))


def _fitted_curve(folder: Path, seconds_at: Mapping[float, float]) -> list[Point]:
    """The run's strength curve. It rests on more games than the ratings that were logged did."""
    try:
        stored = json.loads(read_plain_file(folder / CURVE, LARGEST_JSON))
    except (OSError, ValueError, RecursionError):
        return []
    steps, seconds = np.transpose(sorted(seconds_at.items()))
    return [
        Point(
            float(np.interp(point["step"], steps, seconds)),
            point["elo"],
            point["low"],
            point["high"],
        )
        for point in map(numbers_in, stored if isinstance(stored, list) else ())
        if point.keys() >= {"step", "elo", "low", "high"}
    ]


def seeds_together(histories: Sequence[History]) -> list[list[History]]:
    """Groups of runs that differ in their seed, and in no setting."""
    groups: list[list[History]] = []
    for history in histories:
        for group in groups:
            new_seed = all(other.manifest.seed != history.manifest.seed for other in group)
            if new_seed and group[0].settings() == history.settings():
                group.append(history)
                break
        else:
            groups.append([history])
    return groups


def grade_measures(grade: object) -> Iterator[tuple[str, float, float, float]]:
    """Each measure of strength in a grade, with the ends of its interval."""
    numbers, intervals = numbers_in(grade), _table(_table(grade).get("intervals"))
    for name, value in numbers.items():
        if name not in _NOT_STRENGTH:
            ends = numbers if name == "elo" else _ends(intervals.get(name))
            margin = numbers.get(f"{name}_margin", 0.0)
            yield name, value, ends.get("low", value - margin), ends.get("high", value + margin)
    seats = _table(_table(grade).get("seat_returns")).get("random")
    for seat, mean in enumerate(map(numbers_in, seats if isinstance(seats, list) else ()), start=1):
        if mean.keys() >= {"mean", "low", "high"}:
            yield f"seat_{seat}_against_random", mean["mean"], mean["low"], mean["high"]


def _ends(interval: object) -> dict[str, float]:
    pair = interval if isinstance(interval, list) else ()
    return numbers_in(dict(zip(("low", "high"), pair, strict=False)))


def _table(value: object) -> Mapping[str, Any]:
    return value if isinstance(value, dict) else {}


def numbers_in(table: object) -> dict[str, float]:
    """The entries that can be drawn. A user's own method may log anything."""
    return {
        name: float(value)
        for name, value in _table(table).items()
        if type(value) in (int, float) and abs(value) < 1e100 and math.isfinite(value)
    }
