"""Saving an arena as it goes, so that it can go on after a crash.

Its file always holds finished games only. Until the last is played, a note lies beside it, with
what was asked for and the batch in progress.
"""

import contextlib
import hashlib
import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import filelock
from pydantic import BaseModel, NonNegativeInt, ValidationError

from sparring.base.errors import InputError, SparringError
from sparring.judge.arena.pairings import Batch, Snapshot
from sparring.judge.arena.saved_arena import SavedArena, read_arena, write_arena
from sparring.records.arena_file import ArenaGame
from sparring.text.files import read_text
from sparring.text.outputs import refuse_unwritable, write_text

SNAPSHOT_SECONDS, SAVE_SECONDS = 1.0, 10.0

AFRESH = "Choose another file, or add --overwrite to start again."

log = logging.getLogger("sparring")


class _Note(BaseModel, frozen=True):
    plan: dict[str, str]

    games: NonNegativeInt
    """How many of the file's games count. The file is written first, so it may have more."""

    digest: str
    """A hash of those games."""

    batch: Snapshot | None


def note_beside(path: str | Path) -> Path:
    return Path(f"{path}.unfinished")


class Journal:
    """The games so far. With no path, it saves nothing."""

    def __init__(self, empty: SavedArena, plan: dict[str, str], total: int) -> None:
        """`plan` names all that must be the same for an arena to go on."""
        self.games: list[ArenaGame] = []
        self.record = replace(empty, games=self.games)
        self.snapshot: Snapshot | None = None
        self.failure: SparringError | None = None
        """Why the last save failed. Play goes on, and the next save may succeed."""

        self._plan, self.total = plan, total
        self._path: str | Path | None = None
        self._in_file: int | None = None
        self._seen_at = self._saved_at = time.monotonic()

    @contextlib.contextmanager
    def kept_in(self, path: str | Path | None, *, overwrite: bool) -> Iterator[None]:
        """Take up what the file holds of this arena, and save however the block ends.

        A path that cannot be used is refused first, before any game is played for nothing.
        """
        if path is None:
            yield
            return
        refuse_unwritable(path, overwrite=overwrite or note_beside(path).exists())
        with _sole_writer(path):
            if not overwrite and note_beside(path).exists():
                self._take_up(path)
            self._path = path
            self._save(note_only=True)
            try:
                yield
            finally:
                if started := bool(self.games or self.snapshot):
                    self._save()
                if not started or self._in_file == self.total:
                    note_beside(path).unlink(missing_ok=True)

    def moved(self, batch: Batch) -> None:
        if self._path and time.monotonic() - self._seen_at >= SNAPSHOT_SECONDS:
            self.snapshot, self._seen_at = batch.snapshot(), time.monotonic()
            self._save_if_due()

    def finished(self, games: list[ArenaGame]) -> None:
        """Add the next batch's games."""
        self.games += games
        self.snapshot = None
        self._save_if_due()

    def end_here(self) -> None:
        """The games so far are all that will be played."""
        self.total = len(self.games)

    def _save_if_due(self) -> None:
        if time.monotonic() - self._saved_at >= SAVE_SECONDS:
            self._save()

    def _save(self, *, note_only: bool = False) -> None:
        path, games, self._saved_at = self._path, self.games, time.monotonic()
        if path is None:
            return
        note = _Note(plan=self._plan, games=len(games), digest=_digest(games), batch=self.snapshot)
        try:
            if not note_only and len(games) != self._in_file:
                write_arena(path, self.record)
                self._in_file = len(games)
            if self._in_file != self.total:
                write_text(note_beside(path), [note.model_dump_json()])
            self.failure = None
        except SparringError as error:
            if not self.failure and len(games) < self.total:
                log.warning(f"The games are not being saved. {error}")
            self.failure = error

    def _take_up(self, path: str | Path) -> None:
        try:
            note = _Note.model_validate_json(read_text(note_beside(path)))
        except ValidationError:
            raise InputError(f"{note_beside(path)} is damaged. {AFRESH}") from None
        if other := [n for n in self._plan | note.plan if note.plan.get(n) != self._plan.get(n)]:
            raise InputError(
                f"{path} holds an unfinished arena that differs in its {other[0]}. Repeat its "
                f"command to go on with it. {AFRESH}"
            )
        if note.games:
            saved, faults = read_arena(path)
            games = saved.games[: note.games]
            if faults or _digest(games) != note.digest:
                raise InputError(f"{path} has changed since its arena stopped. {AFRESH}")
            self.games += games
        self.snapshot = note.batch


def _digest(games: Sequence[ArenaGame]) -> str:
    outline = repr([(game.seats, len(game.moves), game.returns) for game in games])
    return hashlib.sha256(outline.encode()).hexdigest()


@contextlib.contextmanager
def _sole_writer(path: str | Path) -> Iterator[None]:
    """Keep other arenas from the file. The system frees the lock if this process is killed."""
    lock = filelock.FileLock(Path(path).with_name(f".{Path(path).name}.sparring-lock"))
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"Another arena is writing {path}. Wait for it, or stop it.") from None
    except OSError as error:
        raise InputError(f"Cannot lock {path}: {error.strerror}. Choose another file.") from None
    try:
        yield
    finally:
        lock.release()
        with contextlib.suppress(OSError):
            Path(lock.lock_file).unlink()
