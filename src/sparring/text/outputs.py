"""Output files, written whole or not at all."""

import gzip
import os
import secrets
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path

from sparring.base.errors import InputError
from sparring.base.paths import expanded


def write_text(path: str | Path, pieces: Iterable[str], *, compressed: bool = False) -> None:
    """Write a file in UTF-8. Whatever goes wrong, a file that was there stays as it was."""
    _write(path, (piece.encode(errors="replace") for piece in pieces), compressed=compressed)


def write_output(path: Path, data: bytes, suffixes: tuple[str, ...]) -> Path:
    """Write a file that can be made again. It replaces only one with one of the `suffixes`."""
    path = output_path(path, suffixes)
    _write(path, [data], compressed=False)
    return path


def output_path(path: Path, suffixes: tuple[str, ...]) -> Path:
    """Where `write_output` would write. Ask before the work, to refuse a bad name at once."""
    path = expanded(path)
    if os.path.lexists(path) and not (path.is_file() and path.suffix.lower() in suffixes):
        what = "is a folder" if path.is_dir() else "exists, and would be lost"
        raise InputError(f"{path} {what}. Name a file that ends in {suffixes[0]}.")
    refuse_unwritable(path, overwrite=True)
    return path


def _write(path: str | Path, pieces: Iterable[bytes], *, compressed: bool) -> None:
    draft = _draft(path)
    try:
        with draft.open("wb") as file:
            with gzip.GzipFile("", "wb", 6, file, 0) if compressed else nullcontext(file) as stream:
                stream.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def refuse_unwritable(path: str | Path, *, overwrite: bool) -> None:
    """Find out before the work whether `write_text` could save it. Missing folders are made."""
    if os.path.lexists(path):
        if not Path(path).is_file():
            raise InputError(f"{path} is not an ordinary file. Name a file to save the games in.")
        if not overwrite:
            raise InputError(f"{path} exists. Choose another file, or add --overwrite.")
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        (draft := _draft(path)).touch()
        draft.unlink()
    except OSError as error:
        raise _cannot_write(path, error) from None


def _draft(path: str | Path) -> Path:
    """Unforeseeable, so that no link can lie in wait under that name."""
    return Path(f"{path}.{secrets.token_hex(6)}.tmp")


def _cannot_write(path: str | Path, error: OSError) -> InputError:
    cause = error.strerror
    for folder in Path(path).parents:
        if os.path.lexists(folder) and not os.path.isdir(folder):  # noqa: PTH112
            cause = f"{folder} is not a folder"
    return InputError(f"Cannot write {path}: {cause}. Choose another file.")
