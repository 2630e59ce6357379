"""Marks in the user's cache of what they have chosen themselves, as opposed to a stranger."""

import contextlib
import hashlib
from pathlib import Path

from sparring.base.paths import cache_folder, trim

MOST_MARKS = 10_000


def leave_mark(choice: str, note: str = "") -> None:
    """If that fails, the user must only choose again."""
    if read_mark(choice) != note:
        with contextlib.suppress(OSError):
            (path := _path(choice)).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(note)
            trim(path.parent, most_files=MOST_MARKS)


def read_mark(choice: str) -> str | None:
    """The note that was left with it; None if there is no such mark."""
    try:
        return _path(choice).read_text()
    except (OSError, ValueError):
        return None


def _path(choice: str) -> Path:
    return cache_folder() / "trained" / hashlib.sha256(choice.encode(errors="replace")).hexdigest()
