"""Text files, read as people really save them."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unicodedata import normalize

import chardet

from sparring.base.errors import InputError, quoted
from sparring.base.paths import expanded
from sparring.base.settings import flatten

LARGEST_FILE = 256 * 2**20
"""Bytes. A larger text file is refused."""

_ENCODINGS = (
    *("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
    *(f"cp{page}" for page in (866, 874, 932, 949, *range(1250, 1258))),
    *("iso8859-2", "iso8859-5", "koi8-r", "koi8-u", "mac-roman", "gb18030", "big5", "euc-jp"),
)
"""What programs write besides UTF-8. Rarer encodings would win on short files by chance."""


def read_bytes(path: str | Path, limit: int = LARGEST_FILE) -> bytes:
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
    return data


def read_text(path: str | Path, *, limit: int = LARGEST_FILE) -> str:
    """The text of a file in any usual encoding, with `\\n` line ends and no byte-order mark."""
    text = decoded(read_bytes(path, limit))
    if text is None or "\0" in text:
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


def decoded(data: bytes, stated: str | None = None) -> str | None:
    """Bytes as `read_text` reads them; None if they are no text.

    Args:
        stated: the encoding that the file names for itself. It holds unless the bytes are UTF-8,
            as they are once an editor has saved the file again.
    """
    # chardet weighs only the first 16 KB, where ASCII would drown the few bytes that tell. So each
    # run of it is cut to its ends, by an even number of bytes for the sake of UTF-16.
    sample = re.sub(rb"[\x01-\x7f]{12,}", lambda r: r[0][: 5 + len(r[0]) % 2] + r[0][-5:], data)
    encoding = chardet.detect(
        re.sub(rb"[\x1a\x1b]", b" ", sample),  # DOS's last byte and colour codes occur in text.
        max_bytes=len(sample) + 1,
        include_encodings=["ascii", "utf-8", *([stated] if stated else _ENCODINGS)],
        no_match_encoding=stated or "cp1252",
    )["encoding"]
    if encoding is None:
        return None
    text = re.sub(r"\r+\n?", "\n", normalize("NFC", data.decode(encoding, errors="replace")))
    text = re.sub(r"\x1b\[[0-9;]*m", "", text)  # A terminal's colours.
    return text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """One at a time: a list of all lines takes many times the memory of the text."""
    return enumerate((line[1] for line in re.finditer(r"(.*)\n?", text)), 1)


def content_lines(path: str | Path) -> list[tuple[int, str]]:
    """(line number, stripped text) of each line that is not blank; `#` begins a comment."""
    lines = ((n, line.partition("#")[0].strip()) for n, line in numbered_lines(read_text(path)))
    return [(number, line) for number, line in lines if line.strip(' \t,;"')]


def with_source(source: str | Path, message: str) -> str:
    return f"{source}{',' if message.startswith('line ') else ':'} {message}"


@contextmanager
def naming(source: str | Path) -> Iterator[None]:
    """Put a file's name before the message of an `InputError` about its text."""
    try:
        yield
    except InputError as error:
        raise InputError(with_source(source, str(error))) from None
