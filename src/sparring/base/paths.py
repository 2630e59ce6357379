"""Paths that users type, and the cache, where Sparring keeps what it could work out again."""

import contextlib
import math
import os
import tempfile
from pathlib import Path

MOST_BYTES = 10**9
"""In any one folder of cached files."""


def expanded(path: str | os.PathLike[str]) -> Path:
    """With a leading `~` or `~user` written out. Any other tilde is part of the name."""
    with contextlib.suppress(RuntimeError, ValueError):
        return Path(path).expanduser()
    return Path(path)


def cache_folder() -> Path:
    """`SPARRING_CACHE`, or else `sparring` in the user's cache folder. It may not exist yet."""
    if chosen := os.environ.get("SPARRING_CACHE"):
        return expanded(chosen)
    # Unlike `Path.home`, this does not raise for a user who has no home.
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home, "sparring")


def store(path: Path, data: bytes, *, most_files: float = math.inf) -> None:
    """Replace a cached file in one step, if it can be written at all, and `trim` its folder."""
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            draft = Path(scratch, path.name)
            draft.write_bytes(data)
            draft.replace(path)
        trim(path.parent, most_files=most_files)


def trim(folder: Path, pattern: str = "*", *, most_files: float = math.inf) -> None:
    """Remove the oldest files that match, until they are few enough and fit in `MOST_BYTES`."""
    with contextlib.suppress(OSError):  # Another process may be at it too.
        files = [(path.stat(), path) for path in folder.glob(pattern) if path.is_file()]
        size = 0
        for count, (status, path) in enumerate(sorted(files, key=lambda file: -file[0].st_mtime)):
            size += status.st_size
            if count >= most_files or size > MOST_BYTES:
                path.unlink()
