"""Checkpoints: a folder each, named by its step, which appears whole or not at all.

A run never goes backwards. Whatever has been lost or damaged, it opens at the newest weights that
are whole, wherever in its folder they lie, and a damaged checkpoint is renamed but never removed.
"""

import contextlib
import hashlib
import itertools
import json
import logging
import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pydantic
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat

from sparring.base.errors import InputError, NotFiniteError
from sparring.learning.method import Arrays
from sparring.store import files
from sparring.store.files import UNREADABLE, brief, move_into_place, read_plain_file
from sparring.store.manifest import LARGEST_JSON
from sparring.store.metrics import rows_until

LATEST, BEST = "checkpoints", "best"
"""The two folders of a run that hold checkpoints, here called shelves."""

INDEX = "checkpoint.json"

SNAPSHOTS, CURVE = "snapshots", "curve.json"
"""The shelf of the weights that still play for the strength curve, and the file of its points."""

MOST_SOLVING_SECONDS = 60.0

log = logging.getLogger("sparring")


class Progress(pydantic.BaseModel, frozen=True, allow_inf_nan=False):
    """The loop's own state."""

    budget: tuple[Literal["seconds", "steps"], PositiveFloat]
    steps: NonNegativeInt = 0
    games: NonNegativeInt = 0
    seconds: NonNegativeFloat = 0.0
    random_state: dict[str, Any] = {}

    metrics_bytes: NonNegativeInt = 0
    """How long `metrics.jsonl` was. Resuming cuts off the rest, so no row is there twice."""

    solving_seconds: float = pydantic.Field(1.0, gt=0, le=MOST_SOLVING_SECONDS)
    """What finding positions to grade on may take. It is kept, so that they stay the same."""

    first_grade: dict[str, Any] = {}
    grade: dict[str, Any] = {}
    summary: str = ""
    graded_on: str = ""


class Index(pydantic.BaseModel, frozen=True):
    progress: Progress

    sha256: dict[str, str]
    """The hash of each part, and of `progress`."""


@dataclass(frozen=True)
class Checkpoint:
    progress: Progress

    parts: dict[str, Arrays]
    """`weights`, which is all that an agent needs, and `state`, which resuming needs too."""

    @property
    def size(self) -> int:
        """Its size in bytes."""
        return sum(array.nbytes for part in self.parts.values() for array in part.values())


def finite_weights(weights: Arrays) -> Arrays:
    """`weights`, checked: an update can ruin them although its own loss was finite."""
    for name, array in weights.items():
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise NotFiniteError(f"The weights {name} are not finite.")
    return weights


def save_checkpoint(run: Path, checkpoint: Checkpoint, *, shelf: str = LATEST) -> None:
    """Add a checkpoint. Among the latest, the one before stays to fall back on; no other does."""
    folder, name = _shelf(run, shelf), f"{checkpoint.progress.steps:09d}"
    folder.mkdir(exist_ok=True)
    earlier = [path for path in _saved(folder) if path.name != name and not path.suffix]
    for path in [*folder.glob("*.new"), *folder.glob("*.removing"), *earlier[1:]]:
        _remove(path)
    _write(checkpoint, folder / name, keep=shelf == LATEST)
    if shelf == BEST and earlier:
        _remove(earlier[0])


def save_snapshots(run: Path, kept: Mapping[int, Checkpoint]) -> None:
    """Make the shelf hold just these, by step. One that is already there is not written again."""
    (folder := _shelf(run, SNAPSHOTS)).mkdir(exist_ok=True)
    sound = {
        path
        for path in _saved(folder)
        if _step(path) in kept and _read_index(path)[0] == kept[_step(path)].progress
    }
    for path in {*folder.glob("*.new"), *folder.glob("*.old")}:
        _remove(path)
    for path in set(_saved(folder)) - sound:
        _remove(path)
    for step in kept.keys() - set(map(_step, sound)):
        _write(kept[step], folder / f"{step:09d}", keep=False)


def load_snapshot(run: Path, step: int) -> Checkpoint:
    """The weights that the strength curve has kept from a step."""
    kept = {_step(path): path for path in _saved(run / SNAPSHOTS)}
    with contextlib.suppress(*UNREADABLE):
        progress, hashes = _read_index(kept[step])
        if progress and progress.steps == step:
            return Checkpoint(progress, {"weights": _read_part(kept[step], "weights", hashes)})
    others = ", ".join(str(other) for other in sorted(kept) if other != step)
    raise InputError(
        f"{run} has no whole snapshot of step {step}. Give checkpoint as 'latest' or 'best'"
        + (f", or as one of {others}." if others else ".")
    )


def _write(checkpoint: Checkpoint, target: Path, *, keep: bool) -> None:
    draft, hashes = target.with_suffix(".new"), {"progress": _progress_hash(checkpoint.progress)}
    draft.mkdir()
    try:
        for part, arrays in checkpoint.parts.items():
            hashes[part] = files.replace_file(draft / f"{part}.safetensors", files.to_bytes(arrays))
        index = Index(progress=checkpoint.progress, sha256=hashes)
        text = index.model_dump_json(indent=2, exclude_unset=True)
        files.replace_file(draft / INDEX, f"{text}\n".encode())
    except BaseException:
        shutil.rmtree(draft, ignore_errors=True)
        raise
    _put_in_place(draft, target, keep=keep)


def _put_in_place(draft: Path, target: Path, *, keep: bool) -> None:
    """At every moment, the weights of a step that is saved again match their checksum."""
    if target.is_symlink() or not target.is_dir():
        target.unlink(missing_ok=True)
    elif _has_same_weights(target, draft):
        for path in sorted(draft.iterdir(), key=lambda path: path.name == INDEX):
            move_into_place(path, target / path.name)
        draft.rmdir()
        return
    else:
        (_set_aside if keep else _remove)(target)
    move_into_place(draft, target)


def _has_same_weights(*folders: Path) -> bool:
    with contextlib.suppress(OSError):
        return len({read_plain_file(folder / "weights.safetensors") for folder in folders}) == 1
    return False


def load_checkpoint(run: Path, *parts: str, shelf: str = LATEST) -> Checkpoint:
    """The named parts of the newest checkpoint in which they are whole.

    Args:
        shelf: `BEST` looks there alone. Otherwise the best checkpoint counts like any other.
    """
    return _load(run, parts, shelf)[1]


def checkpoint_to_resume(run: Path) -> Checkpoint:
    """The newest whole weights, with their `state` if that is whole too."""
    folder, found = _load(run, ("weights",), LATEST)
    try:
        found.parts["state"] = _read_part(folder, "state", _read_index(folder)[1])
    except UNREADABLE as error:
        log.warning(
            f"In {folder}, {brief(error)}. Going on from its weights, with a fresh buffer and "
            "optimiser."
        )
    if folder.parent.name == BEST:  # It does not note how far the metrics had come.
        length = rows_until(run, found.progress.steps)[0]
        return Checkpoint(found.progress.model_copy(update={"metrics_bytes": length}), found.parts)
    return found


def set_aside_later_checkpoints(run: Path, steps: int) -> None:
    """Rename the checkpoints that a run has fallen back from, so that no new one is pruned."""
    for path in _saved(run / LATEST):
        if _step(path) > steps and not path.suffix:
            _set_aside(path)


def _load(run: Path, parts: tuple[str, ...], shelf: str) -> tuple[Path, Checkpoint]:
    shelves, faults = (_shelf(run, shelf), run / BEST), dict[Path, str]()
    # Listed anew each time, because a run in progress removes old ones and adds new.
    while untried := [path for path in _saved(*shelves) if path not in faults]:
        progress, hashes = _read_index(folder := untried[0])
        try:
            loaded = {part: _read_part(folder, part, hashes) for part in parts}
        except UNREADABLE as error:
            faults[folder] = brief(error)
            continue
        for path in faults:
            if path.exists() and not path.suffix and path.parent.name == shelf:
                log.warning(f"{path} is damaged: {faults[path]}. Using {folder} instead.")
        if progress is None and folder.exists():
            log.warning(f"{folder} is damaged: its {INDEX} is unsound. Using the rest of it.")
        return folder, Checkpoint(progress or _rebuilt_progress(run, _step(folder)), loaded)
    reason = next((f"in {path.name}, {fault}" for path, fault in faults.items()), "it has none")
    if shelf == BEST:
        raise InputError(f"{run} has no best checkpoint: {reason}. Leave out checkpoint=best.")
    raise InputError(f"{run} has no sound checkpoint: {reason}. Restore it from a copy.")


def _read_index(folder: Path) -> tuple[Progress | None, dict[str, str]]:
    """What can still be believed of `checkpoint.json`: the progress, and the parts' checksums."""
    try:
        index = Index.model_validate_json(read_plain_file(folder / INDEX, LARGEST_JSON))
    except UNREADABLE:
        return None, {}
    is_sound = _progress_hash(index.progress) == index.sha256.get("progress")
    return index.progress if is_sound else None, index.sha256


def _read_part(folder: Path, part: str, hashes: dict[str, str]) -> Arrays:
    return files.read_arrays(folder / f"{part}.safetensors", hashes.get(part))


def _rebuilt_progress(run: Path, steps: int) -> Progress:
    """For a checkpoint that has lost its own: the budget of another, and the metrics' counters."""
    others = (_read_index(folder)[0] for folder in _saved(run / LATEST, run / BEST))
    other = next(filter(None, others), Progress(budget=("steps", max(1, steps))))
    length, row = rows_until(run, steps)
    known = dict(other) | {"steps": steps, "metrics_bytes": length, "random_state": {}, "grade": {}}
    try:
        return Progress(**known | {"games": row["games"], "seconds": row["seconds"]})
    except UNREADABLE:
        return Progress(**known)


def _shelf(run: Path, shelf: str) -> Path:
    if (run / shelf).is_symlink():
        raise InputError(f"{run / shelf} is a link. Replace it with the folder itself.")
    return run / shelf


def _saved(*shelves: Path) -> list[Path]:
    """The shelves' checkpoints, even those set aside, newest first. Links are not followed."""
    paths = [
        path for shelf in shelves if not shelf.is_symlink() for path in sorted(shelf.glob("*"))
    ]
    named = (path for path in paths if re.fullmatch(r"[0-9]{1,18}(\.damaged-[0-9]+)?", path.name))
    return sorted((p for p in named if p.is_dir() and not p.is_symlink()), key=_step, reverse=True)


def _step(folder: Path) -> int:
    return int(folder.stem)


def _set_aside(folder: Path) -> None:
    names = (folder.with_suffix(f".damaged-{n}") for n in itertools.count(1))
    kept = folder.rename(next(name for name in names if not os.path.lexists(name)))
    log.warning(f"{folder} is kept as {kept.name}.")


def _progress_hash(progress: Progress) -> str:
    stored = progress.model_dump(mode="json", exclude_unset=True)  # A later field is not in it.
    return hashlib.sha256(json.dumps(stored, sort_keys=True).encode()).hexdigest()


def _remove(path: Path) -> None:
    """Take the name away first, so that nobody meets half a checkpoint."""
    if path.is_symlink() or not path.is_dir():
        path.unlink(missing_ok=True)
        return
    shutil.rmtree(path if path.suffix else path.replace(path.with_suffix(".removing")))
