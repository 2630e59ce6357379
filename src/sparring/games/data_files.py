"""Games that are made from a data file, such as a board or a table of payoffs.

Such a game writes the file's content into its spec, in place of the file's name. So its runs need
no file, and a recorded spec that does name one is not to be trusted.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from sparring.errors import InputError, quoted
from sparring.textfiles import read_text

LARGEST = 2**20
"""Bytes."""

_sealed = ContextVar("sealed", default=False)


@contextlib.contextmanager
def no_data_files() -> Iterator[None]:
    """For loading a spec that the user did not type: any game that asks for a file is refused."""
    token = _sealed.set(True)
    try:
        yield
    finally:
        _sealed.reset(token)


def require_file_access(name: str) -> None:
    if _sealed.get():
        raise InputError(
            f"It needs the file {quoted(name)}, and Sparring reads no file unasked. "
            "Name the game with --game."
        )


def read_data_file(name: str) -> str:
    require_file_access(name)
    return read_text(Path(name).expanduser(), limit=LARGEST)
