"""The manifest, `run.json`, which says what a run is: its game, method and settings."""

import json
import os
import re
from pathlib import Path
from typing import Annotated, Any, Self

import pydantic

from sparring.base.errors import InputError, quoted
from sparring.native.threads import MOST_THREADS
from sparring.store.files import explained_read_errors, read_plain_file, replace_file

FORMAT = 1
"""The version of the run folder. Every later Sparring must go on opening every earlier one."""

NAME = "run.json"

PENDING = "run.json.first"
"""The manifest's name until the first checkpoint is safe."""

GAME_DATA, RECORDS, OPPONENTS = "game.safetensors", "records.safetensors", "opponents"
"""The run's own copies of what it was made from, so that it needs no file outside its folder."""

LARGEST_JSON = 2**20

HOME = "<home>"
"""Stands for the user's home folder. A `~` could not, since a game's parameter may hold one."""


def _hide_home(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _hide_home(part) for key, part in value.items()}
    if not (isinstance(value, str) and _home()):
        return value
    return re.sub(rf"(?<![^\s=:(]){re.escape(_home())}(?=[/\\])", HOME, value)


def _restore_home(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _restore_home(part) for key, part in value.items()}
    return (
        re.sub(rf"{HOME}(?=[/\\])", lambda _: _home(), value) if isinstance(value, str) else value
    )


def _home() -> str:
    return os.path.expanduser("~").rstrip(os.sep)  # noqa: PTH111  It never raises.


_HIDE, _RESTORE = pydantic.PlainSerializer(_hide_home), pydantic.AfterValidator(_restore_home)

Private = Annotated[str, _HIDE]
"""Text that is stored with `HOME` in its paths, so that a shared run does not name its user."""

PrivatePath = Annotated[Private, _RESTORE]
"""Such text, read back with its paths in full."""


class Fingerprint(pydantic.BaseModel, frozen=True):
    """A hash of all that happens in the first `plies` moves of some seeded games."""

    games: int = pydantic.Field(ge=1, le=256)
    plies: int = pydantic.Field(ge=0, le=1000)
    sha256: str


class GameRecord(pydantic.BaseModel, frozen=True):
    spec: PrivatePath
    version: int

    players: int
    actions: int
    observation_shape: tuple[int, ...]

    arranged: bool = False
    """See `Game.arranged`. A run goes on observing as it did when it was trained."""

    file: PrivatePath | None = None
    sha256: str | None = None
    """For a user's own game: its file, and the hash of what was in it."""

    fingerprint: Fingerprint | None = None
    """For a game whose rules can change while its file and its version stay the same."""


class RecordsNote(pydantic.BaseModel, frozen=True):
    sha256: str
    """The hash of the run's own copy of the games."""

    summary: list[Private]
    """What was read, and what was left out."""


class ParentNote(pydantic.BaseModel, frozen=True):
    name: Private
    """As it was given to `--init`."""

    sha256: str
    """The hash of the weights that were taken from that run."""


StoredSettings = dict[str, Annotated[Any, _HIDE, _RESTORE]]


class Outgrown(pydantic.BaseModel, frozen=True):
    """The settings that a run had before its network grew."""

    last_step: int
    settings: StoredSettings


class Manifest(pydantic.BaseModel, frozen=True):
    format: int = FORMAT
    sparring: str
    game: GameRecord
    method: str
    seed: int
    settings: StoredSettings
    """Every setting, so that new defaults never change an old run."""

    chosen: list[str] | None = None
    """The names of those that the user gave, which stay if the run grows. Without, it cannot."""

    outgrown: list[Outgrown] = []
    """Oldest first."""

    network_sha256: str | None = None
    """For a user's own network: the hash of its code."""

    records: RecordsNote | None = None
    """For a run that learns from games that were played already."""

    init: ParentNote | None = None
    """For a run that began with another's weights."""

    threads: int | None = pydantic.Field(None, ge=1, le=MOST_THREADS)
    """The `--threads` that came with the present budget, if any did."""

    def as_of(self, step: int) -> Self:
        """The manifest that goes with the weights of a step."""
        for n, earlier in enumerate(self.outgrown):
            if step <= earlier.last_step:
                then = {"settings": earlier.settings, "outgrown": self.outgrown[:n]}
                return self.model_copy(update=then)
        return self

    def grown(self, last_step: int, settings: dict[str, Any]) -> Self:
        """The manifest with other settings for the steps after `last_step`."""
        outgrown = [*self.outgrown, Outgrown(last_step=last_step, settings=self.settings)]
        return self.model_copy(update={"settings": settings, "outgrown": outgrown})


def write_manifest(folder: Path, manifest: Manifest, name: str = NAME) -> None:
    replace_file(folder / name, (manifest.model_dump_json(indent=2) + "\n").encode())


def read_manifest(folder: Path) -> Manifest:
    what = f"Cannot open {quoted(folder, 200)}"
    with explained_read_errors(what, "Name a run that you can read."):
        return _read(folder)


def _read(folder: Path) -> Manifest:
    if not folder.is_dir():
        what = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {what}. Name a folder that 'sparring train' made.")
    if (folder / PENDING).exists():
        raise InputError(
            f"{folder} has no checkpoint yet. If it was stopped as it began, give the same "
            "'sparring train' command again, with --out naming this folder."
        )
    if not (folder / NAME).exists():
        inside = sorted(str(path.parent) for path in folder.glob(f"*/{NAME}"))
        cure = f"Did you mean {inside[0]}?" if inside else "Name one that 'sparring train' made."
        raise InputError(f"{folder} is not a run folder: it has no {NAME}. {cure}")
    cure = "Restore it from a copy, or name another run."
    with explained_read_errors(f"{folder / NAME} is damaged, or not Sparring's", cure):
        stored = json.loads(read_plain_file(folder / NAME, LARGEST_JSON))
        if isinstance(stored["format"], int) and stored["format"] > FORMAT:
            raise InputError(
                f"{folder} has run format {stored['format']}, from a newer Sparring; this one "
                f"reads up to {FORMAT}. Upgrade Sparring."
            )
        return Manifest.model_validate(stored)
