"""Text files, read as people really save them, and written whole or not at all."""

import codecs
import gzip
import os
import re
import secrets
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from pathlib import Path

from sparring.base.errors import InputError, quoted

LARGEST_FILE = 256 * 2**20
"""Bytes. A larger text file is refused."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_SHEET_ERROR = re.compile(
    r"""(?m)^[^#\n]*(#(?:[A-Z][A-Z\d/_]+[!?]|N/[AD]|NV)(?=[\s,;"']|$)|#{3,}(?=[\t;,].*\w))"""
)
"""Where a comment would begin: `#DIV/0!`, `#N/A` and the like, or a cell too narrow to show."""


def expanded(path: str | os.PathLike[str]) -> Path:
    """With a leading `~` or `~user` written out. Any other tilde is part of the name."""
    with suppress(RuntimeError, ValueError):
        return Path(path).expanduser()
    return Path(path)


def read_text(path: str | Path, *, limit: int = LARGEST_FILE) -> str:
    """The text of a file in any usual encoding, with `\\n` line ends and no byte-order mark."""
    try:
        with expanded(path).open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check the name.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the file.") from None
    except ValueError:
        raise InputError(f"No file can have the name {quoted(path)}. Check it.") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 2**20:g} MB. Split it.")
    text = decoded(data)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text, in UTF-8.")
    return text


def decoded(data: bytes, legacy: str = "cp1252") -> str:
    """Bytes as `read_text` reads them. `legacy` is the encoding of what is not Unicode."""
    text = re.sub(r"\r+\n?", "\n", _decode(data, legacy))
    return text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a")


def content_lines(path: str | Path) -> list[tuple[int, str]]:
    """(line number, stripped text) of each line that is not blank; `#` begins a comment."""
    return [(number, line.strip()) for number, line in _content(read_text(path))]


def table_lines(path: str | Path) -> list[tuple[int, str]]:
    """Like `content_lines`, but a spreadsheet's error is no comment, and an empty cell stays."""
    text = read_text(path)
    if error := _SHEET_ERROR.search(text):
        number = text.count("\n", 0, error.start()) + 1
        raise InputError(
            f"{path}, line {number}: {quoted(error[1])} is a spreadsheet's error, in place of a "
            "value. Correct it or remove the line. If it is a comment, put a space after the #."
        )
    return _content(text)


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


def _content(text: str) -> list[tuple[int, str]]:
    lines = (line.partition("#")[0].rstrip().lstrip(" ") for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip(' \t,;"')]


def _decode(data: bytes, legacy: str) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode(legacy, errors="replace")
