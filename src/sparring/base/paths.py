"""Paths that users type, and the cache, where Sparring keeps what it could work out again."""

import contextlib
import hashlib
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


def write_cached(path: Path, data: bytes) -> None:
    """Replace a cached file in one step, with a checksum. A failure only costs time later."""
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            draft = Path(scratch, path.name)
            draft.write_bytes(data + hashlib.sha256(data).digest())
            draft.replace(path)


def read_cached(path: Path) -> bytes | None:
    """What `write_cached` was given, or None if the file is missing or damaged."""
    with contextlib.suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(data := content[:-32]).digest() == content[-32:]:
            return data
    return None


def trim(folder: Path, pattern: str = "*", *, most_files: float = math.inf) -> None:
    """Remove the oldest files that match, until they are few enough and fit in `MOST_BYTES`."""
    with contextlib.suppress(OSError):  # Another process may be at it too.
        files = [(path.stat(), path) for path in folder.glob(pattern) if path.is_file()]
        size = 0
        for count, (status, path) in enumerate(sorted(files, key=lambda file: -file[0].st_mtime)):
            size += status.st_size
            if count >= most_files or size > MOST_BYTES:
                path.unlink()
