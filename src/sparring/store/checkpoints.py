"""Checkpoints: a folder each, named by its step, which appears whole or not at all."""

import hashlib
import itertools
import json
import logging
import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pydantic
import safetensors
import safetensors.numpy
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat

from sparring.base.errors import InputError, NotFiniteError
from sparring.learning.method import Arrays
from sparring.store.files import brief, move_into_place, read_plain_file, to_bytes, write_flushed
from sparring.store.manifest import LARGEST_JSON

LATEST, BEST = "checkpoints", "best"
"""The shelves: folders of a run that hold checkpoints."""

INDEX = "checkpoint.json"

MOST_SOLVING_SECONDS = 60.0

Allotment = tuple[Literal["seconds", "steps"], PositiveFloat]
"""A budget's unit and total."""

log = logging.getLogger("sparring")


class Progress(pydantic.BaseModel, frozen=True, allow_inf_nan=False):
    """The loop's own state."""

    steps: NonNegativeInt
    games: NonNegativeInt
    seconds: NonNegativeFloat
    budget: Allotment
    random_state: dict[str, Any]

    metrics_bytes: NonNegativeInt
    """How long `metrics.jsonl` was. Resuming cuts off the rest, so no row is there twice."""

    solving_seconds: Annotated[float, pydantic.Field(gt=0, le=MOST_SOLVING_SECONDS)]
    """What finding positions to grade on may take. It is kept, so that they stay the same."""

    first_grade: dict[str, Any]
    grade: dict[str, Any]
    summary: str
    graded_on: str

    @classmethod
    def at_start(cls, budget: Allotment, solving_seconds: float) -> Self:
        return cls(
            steps=0,
            games=0,
            seconds=0,
            budget=budget,
            random_state={},
            metrics_bytes=0,
            solving_seconds=solving_seconds,
            first_grade={},
            grade={},
            summary="",
            graded_on="",
        )


class Index(pydantic.BaseModel, frozen=True):
    progress: Progress

    sha256: dict[str, str]
    """Of each part, and of `progress`."""


@dataclass(frozen=True)
class Checkpoint:
    progress: Progress

    parts: dict[str, Arrays]
    """`weights`, which is all that an agent needs, and `state`, which resuming needs too."""

    @property
    def size(self) -> int:
        """Bytes."""
        return sum(array.nbytes for part in self.parts.values() for array in part.values())


def finite_weights(weights: Arrays) -> Arrays:
    """`weights`, checked: an update can ruin them although its own loss was finite."""
    for name, array in weights.items():
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise NotFiniteError(f"The weights {name} are not finite.")
    return weights


def save_checkpoint(run: Path, checkpoint: Checkpoint, *, shelf: str = LATEST) -> None:
    """Add a checkpoint. Among the latest, the one before stays to fall back on; no other does."""
    folder, name = run / shelf, f"{checkpoint.progress.steps:09d}"
    if folder.is_symlink():
        raise InputError(f"{folder} is a link. Replace it with the folder itself.")
    folder.mkdir(exist_ok=True)
    earlier = [path for path in _saved(folder) if path.name != name]
    for path in [*folder.glob("*.new"), *folder.glob("*.old"), *earlier[1:]]:
        _remove(path)
    draft, hashes = folder / f"{name}.new", {"progress": _progress_hash(checkpoint.progress)}
    draft.mkdir()
    try:
        for part, arrays in checkpoint.parts.items():
            data = to_bytes(arrays)
            write_flushed(draft / f"{part}.safetensors", data)
            hashes[part] = hashlib.sha256(data).hexdigest()
        index = Index(progress=checkpoint.progress, sha256=hashes)
        write_flushed(draft / INDEX, (index.model_dump_json(indent=2) + "\n").encode())
    except BaseException:
        shutil.rmtree(draft, ignore_errors=True)
        raise
    _put_in_place(draft, folder / name)
    if shelf == BEST and earlier:
        _remove(earlier[0])


def _put_in_place(draft: Path, target: Path) -> None:
    """A step that is saved again has the same parts, so its files can be exchanged one by one."""
    if target.is_symlink() or not target.is_dir():
        target.unlink(missing_ok=True)
        move_into_place(draft, target)
        return
    for path in sorted(draft.iterdir(), key=lambda path: path.name == INDEX):
        move_into_place(path, target / path.name)
    draft.rmdir()


def load_checkpoint(run: Path, *parts: str, shelf: str = LATEST) -> Checkpoint:
    """The named parts of the latest checkpoint in which they are sound."""
    faults: dict[Path, str] = {}
    # Listed anew each time, because a run in progress removes old ones and adds new.
    while untried := [path for path in _saved(run / shelf) if path not in faults]:
        try:
            checkpoint = _read(untried[0], parts)
        except (OSError, ValueError, LookupError, safetensors.SafetensorError) as error:
            faults[untried[0]] = brief(error)
            continue
        for path in filter(Path.exists, faults):
            log.warning(f"{path} is damaged: {faults[path]}. Using {untried[0].name} instead.")
        return checkpoint
    reason = next((f"in {path.name}, {fault}" for path, fault in faults.items()), "it has none")
    if shelf == BEST:
        raise InputError(f"{run} has no best checkpoint: {reason}. Leave out checkpoint=best.")
    raise InputError(
        f"{run} has no sound checkpoint: {reason}. Restore it from a copy; or, if only its state is"
        " lost, start a new run from its weights with --init."
    )


def set_aside_later_checkpoints(run: Path, steps: int) -> None:
    """Rename the checkpoints that a run has fallen back from. Their weights may well be sound."""
    for path in _saved(run / LATEST):
        if int(path.name) > steps:
            names = (path.with_suffix(f".damaged-{n}") for n in itertools.count(1))
            kept = path.rename(next(name for name in names if not os.path.lexists(name)))
            log.warning(f"It is kept as {kept}.")


def _saved(folder: Path) -> list[Path]:
    """The checkpoints, latest first. Links are not followed."""
    paths = folder.glob("*") if not folder.is_symlink() else []
    numbered = [p for p in paths if p.name.isdecimal() and p.is_dir() and not p.is_symlink()]
    return sorted(numbered, key=lambda path: int(path.name), reverse=True)


def _read(folder: Path, parts: tuple[str, ...]) -> Checkpoint:
    index = Index.model_validate_json(read_plain_file(folder / INDEX, LARGEST_JSON))
    if _progress_hash(index.progress) != index.sha256["progress"]:
        raise ValueError(f"{INDEX} does not match its checksum")
    loaded: dict[str, Arrays] = {}
    for part in parts:
        data = read_plain_file(folder / f"{part}.safetensors")
        if hashlib.sha256(data).hexdigest() != index.sha256[part]:
            raise ValueError(f"{part}.safetensors does not match its checksum")
        loaded[part] = safetensors.numpy.load(data)
    return Checkpoint(index.progress, loaded)


def _progress_hash(progress: Progress) -> str:
    stored = progress.model_dump(mode="json", exclude_unset=True)  # A later field is not in it.
    return hashlib.sha256(json.dumps(stored, sort_keys=True).encode()).hexdigest()


def _remove(path: Path) -> None:
    """Take the name away first, so that nobody meets half a checkpoint."""
    if path.is_symlink() or not path.is_dir():
        path.unlink(missing_ok=True)
        return
    shutil.rmtree(path if path.suffix else path.replace(path.with_suffix(".old")))
