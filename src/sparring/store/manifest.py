"""`run.json`: what a run is."""

import json
from pathlib import Path
from typing import Any

import pydantic

from sparring.base.errors import InputError, quoted
from sparring.store.files import brief, read_plain_file, replace_file

FORMAT = 1
"""The version of the run folder. Every later Sparring must go on opening every earlier one."""

NAME = "run.json"

UNBORN = "run.json.first"
"""Its name until the first checkpoint is safe."""

GAME_DATA, RECORDS, OPPONENTS = "game.safetensors", "records.safetensors", "opponents"
"""The run's own copies of what it was made from, so that it needs no file outside its folder."""

LARGEST_JSON = 2**20


class GameRecord(pydantic.BaseModel, frozen=True):
    spec: str
    version: int

    players: int
    actions: int
    observation_shape: tuple[int, ...]

    file: str | None = None
    sha256: str | None = None
    """For a user's own game: its file, and the hash of what was in it."""


class RecordsNote(pydantic.BaseModel, frozen=True):
    sha256: str
    """Of the run's own copy of the games."""

    summary: list[str]
    """What was read, and what was left out."""


class Manifest(pydantic.BaseModel, frozen=True):
    format: int = FORMAT
    sparring: str
    game: GameRecord
    method: str
    seed: int
    settings: dict[str, Any]
    """All of them, so that new defaults never change an old run."""

    records: RecordsNote | None = None
    """For a run that learns from games that were played already."""


def write_manifest(folder: Path, manifest: Manifest, name: str = NAME) -> None:
    replace_file(folder / name, (manifest.model_dump_json(indent=2) + "\n").encode())


def read_manifest(folder: Path) -> Manifest:
    try:
        return _read(folder)
    except OSError as error:
        raise InputError(
            f"Cannot open {quoted(folder, 200)}: {error.strerror}. Name a run that you can read."
        ) from None


def _read(folder: Path) -> Manifest:
    if not folder.is_dir():
        what = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {what}. Name a folder that 'sparring train' made.")
    if (folder / UNBORN).exists():
        raise InputError(
            f"{folder} has no checkpoint yet. If it was stopped as it began, give the same "
            "'sparring train' command again, with --out naming this folder."
        )
    if not (folder / NAME).exists():
        inside = sorted(str(path.parent) for path in folder.glob(f"*/{NAME}"))
        cure = f"Did you mean {inside[0]}?" if inside else "Name one that 'sparring train' made."
        raise InputError(f"{folder} is not a run folder: it has no {NAME}. {cure}")
    try:
        stored = json.loads(read_plain_file(folder / NAME, LARGEST_JSON))
        if isinstance(stored["format"], int) and stored["format"] > FORMAT:
            raise InputError(
                f"{folder} has run format {stored['format']}, from a newer Sparring; this one "
                f"reads up to {FORMAT}. Upgrade Sparring."
            )
        return Manifest.model_validate(stored)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(
            f"{folder / NAME} is damaged, or not Sparring's: {brief(error)}. "
            "Restore it from a copy, or name another run."
        ) from None
