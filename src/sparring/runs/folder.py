"""Claiming a run folder. One process writes to it at a time; any number may read."""

import itertools
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from sparring.errors import InputError
from sparring.games import Game
from sparring.runs import manifest

LOCK = "lock"


def new_folder(game: Game) -> Path:
    """Make `runs/connect4`, or else `runs/connect4-2`, and so on."""
    stem = re.sub(r"\W+", "-", game.name).strip("-")[:60] or "game"
    folder, numbers = Path("runs", stem), itertools.count(2)
    while True:
        try:
            folder.mkdir(parents=True)
            return folder
        except OSError as error:
            if not os.path.lexists(folder):
                raise _unwritable(folder, error) from None
        folder = Path("runs", f"{stem}-{next(numbers)}")


def refuse_used(folder: Path) -> None:
    """A new run needs a folder that is absent or empty."""
    try:
        if (folder / manifest.NAME).exists():
            raise InputError(
                f"{folder} already holds a run. Go on with it by 'sparring resume', or name "
                "another folder with --out."
            )
        if folder.exists() and any(path.name != LOCK for path in folder.iterdir()):
            raise InputError(f"{folder} is not empty. Name a new or empty folder with --out.")
    except OSError as error:
        raise _unwritable(folder, error) from None


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and hold its lock. The system frees it if we are killed."""
    if (folder / LOCK).is_symlink():
        raise InputError(f"{folder / LOCK} is a link. Remove it.")
    lock = filelock.FileLock(folder / LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"Another process is training in {folder}. Wait for it, or stop it first."
        ) from None
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        yield
    finally:
        lock.release()


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot keep a run in {folder}: {error.strerror}. Use a folder that you can write to."
    )
