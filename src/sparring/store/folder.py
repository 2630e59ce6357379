"""Claiming a run folder. One process writes to it at a time; any number may read."""

import itertools
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from sparring.base.errors import InputError
from sparring.games import Game
from sparring.store import checkpoints, manifest, metrics
from sparring.store.files import explained_write_errors, is_plain_file, move_into_place

LOCK = "lock"

_FIRST_FILES = {
    manifest.PENDING,
    checkpoints.LATEST,
    metrics.NAME,
    manifest.OPPONENTS,
    manifest.GAME_DATA,
    manifest.RECORDS,
}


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
    """A new run needs a folder that is absent, empty, or left by a start that was cut short."""
    try:
        if (folder / manifest.NAME).exists():
            raise InputError(
                f"{folder} already holds a run. Go on with it by 'sparring resume', or name "
                "another folder with --out."
            )
        names = {path.name for path in folder.iterdir()} if folder.exists() else set()
        ours = _FIRST_FILES | {f"{name}.new" for name in _FIRST_FILES}
        if names - {LOCK} - (ours if manifest.PENDING in names else set()):
            raise InputError(f"{folder} is not empty. Name a new or empty folder with --out.")
    except OSError as error:
        raise _unwritable(folder, error) from None


@contextmanager
def becoming_a_run(folder: Path) -> Iterator[None]:
    """The block writes the first checkpoint, and the manifest as `PENDING`. Then it is a run."""
    refuse_used(folder)  # Again, under the lock: another process may have been quicker.
    with explained_write_errors(folder):
        for path in folder.iterdir():
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            elif path.name not in (LOCK, manifest.PENDING):
                path.unlink()
        if not os.path.lexists(folder / manifest.PENDING):
            (folder / manifest.PENDING).touch()
        yield
        move_into_place(folder / manifest.PENDING, folder / manifest.NAME)


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and hold its lock. The system frees it if we are killed."""
    if os.path.lexists(folder / LOCK) and not is_plain_file(folder / LOCK):
        raise InputError(f"{folder / LOCK} is a link, or no file. Remove it.")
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
