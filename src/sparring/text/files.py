"""Text files, read as people really save them."""

import codecs
import re
import tomllib
from pathlib import Path

from sparring.base.errors import InputError, quoted
from sparring.base.paths import expanded
from sparring.base.settings import flatten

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


def read_config(path: str | Path) -> dict[str, object]:
    """The settings in a TOML file, by dotted name."""
    text = read_text(path, limit=2**20)
    try:
        return flatten(tomllib.loads(text))
    except ValueError as error:  # An endless number is no `TOMLDecodeError`.
        raise InputError(
            f"{path} is not valid TOML: {error}. Write a line such as batch = 512 for each "
            'setting, with words in "straight quotes" and # before a comment.'
        ) from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply. Settings need two levels.") from None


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
