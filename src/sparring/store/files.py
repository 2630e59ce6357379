"""Writing files so that a crash leaves them whole, and reading those that others wrote."""

import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pydantic
import safetensors.numpy

from sparring.base.arrays import Array
from sparring.base.errors import SparringError
from sparring.base.machine import require_memory


def to_bytes(arrays: Mapping[str, Array]) -> bytes:
    """As safetensors, which by itself would write a strided array's memory as it lies."""
    return safetensors.numpy.save({name: np.asarray(a, order="C") for name, a in arrays.items()})


def write_flushed(path: Path, data: bytes) -> None:
    """Write a file, and wait until the disk has it."""
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def move_into_place(source: Path, target: Path) -> None:
    """Rename atomically, and wait until the disk knows."""
    source.replace(target)
    with suppress(OSError):  # Windows cannot open a folder, and needs no such flush.
        descriptor = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def replace_file(path: Path, data: bytes) -> None:
    """Write a file so that it holds either the old bytes or the new."""
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)  # It might be a link.
    try:
        write_flushed(draft, data)
        move_into_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def is_plain_file(path: Path) -> bool:
    return not path.is_symlink() and path.is_file()


def read_plain_file(path: Path, limit: int | None = None) -> bytes:
    """The bytes of an ordinary file. A link, a pipe or a device raises `OSError`."""
    status = path.lstat()
    if not stat.S_ISREG(status.st_mode):
        raise OSError(f"{path.name} is not an ordinary file")
    if limit is not None and status.st_size > limit:
        raise OSError(f"{path.name} is larger than {limit:,} bytes")
    require_memory(status.st_size, f"Reading {path}", "Use a machine with more.")
    return path.read_bytes()


@contextmanager
def explained_write_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SparringError(
            f"Cannot write to {folder}: {error.strerror or error}. The last checkpoint is intact. "
            "Make room, or fix the permissions."
        ) from None


def brief(error: Exception) -> str:
    """Why stored data could not be read, as a phrase."""
    if isinstance(error, pydantic.ValidationError):
        problem = error.errors()[0]
        return f"{'.'.join(map(str, problem['loc'])) or 'content'}: {problem['msg'].lower()}"
    if isinstance(error, KeyError):
        return f"{error} is missing"
    if isinstance(error, FileNotFoundError) and error.filename:
        return f"{Path(error.filename).name} is missing"
    return " ".join(str(error).split())[:200].rstrip(".")
