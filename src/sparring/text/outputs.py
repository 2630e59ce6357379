"""Output files. Each is whole or absent, and replaces nothing of the user's unasked.

Call `refuse_unwritable` before the work, so that a bad name costs no time, and write afterwards.

A report or a network can be made again, and so may replace an earlier one. Such a file carries a
seal, the checksum of its own bytes. Once it has been edited the seal is broken, and it is the
user's.
"""

import gzip
import hashlib
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from sparring.base.errors import InputError
from sparring.base.paths import expanded

BLANK_SEAL = "Written by Sparring, SHA-256 " + "0" * 64
"""Put it anywhere in a file's bytes, for `write_sealed` to fill in."""

_SEAL = re.compile(rb"Written by Sparring, SHA-256 ([0-9a-f]{64})")

_LARGEST_SEALED = 2**31
"""Bytes, which is the limit of ONNX."""

_RUN_FILES = ("run.json", "metrics.jsonl", "checkpoint.json", "*.safetensors")


def refuse_unwritable(path: str | Path, *, overwrite: bool, inputs: Iterable[object] = ()) -> None:
    """Find out whether `path` can be written, and may be. Missing folders are made.

    Args:
        inputs: what the work reads, as for `refuse_input`.
    """
    refuse_input(path, inputs)
    _refuse_taken(path, overwrite)
    with _draft_of(path) as draft:
        draft.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()


def refuse_input(path: str | Path, inputs: Iterable[object]) -> None:
    """Refuse an output that is also an input, under any name, or that is part of a run.

    Args:
        inputs: paths, and specs of games and agents, whose options may name files. Any other
            value is passed over.
    """
    if not os.path.exists(path):  # noqa: PTH110
        return
    real = Path(os.path.realpath(path))
    sources = (source for given in inputs for source in _paths_in(given))
    if any(map(real.samefile, filter(os.path.exists, sources))):
        raise InputError(f"{path} is among the files that are read. Write to another file.")
    if any(map(real.match, _RUN_FILES)) and any((up / "run.json").exists() for up in real.parents):
        raise InputError(f"{path} is part of a run. Write to another file.")


@contextmanager
def writing(path: str | Path, *, overwrite: bool) -> Iterator[BinaryIO]:
    """A file that takes its name only if the block ends well. Until then, an older one stays."""
    with _draft_of(path) as draft:
        with draft.open("xb") as file:
            with suppress(OSError):
                shutil.copymode(path, draft)  # A private file stays private.
            yield file
            file.flush()
            os.fsync(file.fileno())
        _refuse_taken(path, overwrite)  # It may have appeared during the work.
        draft.replace(path)


def write_text(
    path: str | Path, pieces: Iterable[str], *, overwrite: bool = True, compressed: bool = False
) -> None:
    """Write a file in UTF-8, whole or not at all."""
    with (
        writing(path, overwrite=overwrite) as file,
        gzip.GzipFile("", "wb", 6, file, 0) if compressed else nullcontext(file) as stream,
    ):
        stream.writelines(piece.encode(errors="replace") for piece in pieces)


def write_sealed(path: Path, data: bytes, *, overwrite: bool) -> None:
    """Write bytes that hold `BLANK_SEAL`, with their checksum in its place."""
    seal = BLANK_SEAL[:-64] + hashlib.sha256(data).hexdigest()
    with writing(path, overwrite=overwrite) as file:
        file.write(data.replace(BLANK_SEAL.encode(), seal.encode(), 1))


def is_ours(path: Path, sign: str) -> bool:
    """Whether Sparring wrote a file, and nobody has changed it.

    Args:
        sign: words that are in every file of the wanted kind. Those of version 0.1 have no seal.
    """
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= _LARGEST_SEALED:
            data = path.read_bytes()
            if seal := _SEAL.search(data):
                blank = data.replace(seal[0], BLANK_SEAL.encode(), 1)
                if hashlib.sha256(blank).hexdigest().encode() != seal[1]:
                    return False
            return sign.encode() in data
    return False


def _paths_in(given: object) -> list[Path]:
    """All that might be a path: the whole, its part before a colon, each option and each word."""
    if not isinstance(given, str | os.PathLike):
        return []
    spec = os.fspath(given)
    parts = [spec, spec.rpartition(":")[0], *re.findall("=([^,]+)", spec)]
    return [expanded(part.strip()) for part in (*parts, *re.split(r"""[\s:,='"]""", spec)) if part]


def _refuse_taken(path: str | Path, overwrite: bool) -> None:
    if not os.path.lexists(path):
        return
    if not Path(path).is_file():
        what = "is a folder" if Path(path).is_dir() else "is not an ordinary file"
        raise InputError(f"{path} {what}. Name a file to write.")
    if not overwrite:
        raise InputError(f"{path} exists already. Choose another file, or add --overwrite.")


@contextmanager
def _draft_of(path: str | Path) -> Iterator[Path]:
    """A name beside `path`, gone after the block. It is random, so no link can lie in wait."""
    draft = Path(path).parent / f".sparring-{secrets.token_hex(6)}.tmp"
    try:
        yield draft
    except OSError as error:
        cause = error.strerror
        for folder in Path(path).parents:
            if os.path.lexists(folder) and not os.path.isdir(folder):  # noqa: PTH112
                cause = f"{folder} is not a folder"
        raise InputError(f"Cannot write {path}: {cause}. Choose another file.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
