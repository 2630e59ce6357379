"""Writing files so that a crash leaves them whole, and reading those that others wrote."""

import hashlib
import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pydantic
import safetensors.numpy

from sparring.base.arrays import Array
from sparring.base.errors import InputError, SparringError
from sparring.base.machine import require_memory

UNREADABLE = (
    OSError,
    ValueError,
    LookupError,
    TypeError,
    RecursionError,
    safetensors.SafetensorError,
)
"""What reading a damaged file, or a stranger's, can raise."""


def to_bytes(arrays: Mapping[str, Array]) -> bytes:
    """A safetensors file. That library would write a strided array's memory as it lies."""
    return safetensors.numpy.save({name: np.asarray(a, order="C") for name, a in arrays.items()})


def move_into_place(source: Path, target: Path) -> None:
    """Rename atomically, and wait until the disk knows."""
    source.replace(target)
    with suppress(OSError):  # Windows cannot open a folder, and needs no such flush.
        descriptor = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def replace_file(path: Path, data: bytes) -> str:
    """Write a file so that it holds either the old bytes or the new. Returns their SHA-256."""
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)  # It might be a link.
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        move_into_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    return hashlib.sha256(data).hexdigest()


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


def read_arrays(
    path: Path, sha256: str | None = None, limit: int | None = None
) -> dict[str, Array]:
    """A safetensors file. Without a checksum, its header still shows whether it was cut short."""
    data = read_plain_file(path, limit)
    if sha256 is not None and hashlib.sha256(data).hexdigest() != sha256:
        raise ValueError(f"{path.name} does not match its checksum")
    return safetensors.numpy.load(data)


@contextmanager
def explained_read_errors(what: str, cure: str) -> Iterator[None]:
    """Refuse what cannot be read with one message: `what`, the reason, and the `cure`."""
    try:
        yield
    except InputError:
        raise
    except UNREADABLE as error:
        raise InputError(f"{what}: {brief(error)}. {cure}") from None


@contextmanager
def explained_write_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SparringError(
            f"Cannot write to {folder}: {error.strerror or error}. "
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
    return " ".join(str(getattr(error, "strerror", None) or error).split())[:200].rstrip(".")
