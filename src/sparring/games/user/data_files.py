"""Games that are made from a data file, such as a board or a table of payoffs.

Such a game writes the file's content into its spec, in place of the file's name. So its runs need
no file, and a recorded spec that does name one is not to be trusted. Content that is too large for
a spec is named there by a checksum, and each run keeps a copy: the game's `kept_data`.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar

from sparring.base.arrays import Array
from sparring.base.errors import InputError, quoted
from sparring.base.paths import expanded
from sparring.text.files import read_text

LARGEST = 2**20
"""Bytes."""

Kept = Callable[[], Mapping[str, Array]]

_sealed = ContextVar[Kept | None]("sealed", default=None)


@contextlib.contextmanager
def no_data_files(kept: Kept = dict) -> Iterator[None]:
    """For loading a spec that the user did not type: any game that asks for a file is refused.

    Args:
        kept: reads the data that came with the spec.
    """
    token = _sealed.set(kept)
    try:
        yield
    finally:
        _sealed.reset(token)


def kept_data() -> Mapping[str, Array] | None:
    """The data that came with the spec being loaded; None for a spec that the user typed."""
    return kept() if (kept := _sealed.get()) else None


def require_file_access(name: str) -> None:
    if _sealed.get():
        raise InputError(
            f"It needs the file {quoted(name)}, and Sparring reads no file unasked. "
            "Name the game with --game."
        )


def read_data_file(name: str) -> str:
    require_file_access(name)
    return read_text(expanded(name), limit=LARGEST)
