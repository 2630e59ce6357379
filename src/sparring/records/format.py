"""What a format's reader is given, and what it gives back."""

import codecs
import re
from abc import ABC, abstractmethod
from array import array
from bisect import bisect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property, partial

from sparring.games import Game
from sparring.records.choosing import Chooser
from sparring.records.collection import GameRecords, Record
from sparring.records.report import Report
from sparring.text.files import decoded, numbered_lines

HEAD = 2**16
"""How many characters at the start of a file must show its format."""

_CHARSET = re.compile(rb"""(?:CA\[\s*|<\?xml[^>]{1,50}encoding=["'])([\w-]{1,20})\s*[]"']""")
_SUPERSETS = {"shift_jis": "cp932", "euc_kr": "cp949", "iso8859-1": "cp1252"}
"""Programs on Windows name the standard, and write Microsoft's extension of it."""


@dataclass
class RecordFile:
    """A file, or a member of an archive."""

    name: str
    data: bytes

    beside: Callable[[str], bytes]
    """The bytes of a file in the same folder, by its name in any case. Empty if there is none."""

    report: Report

    chooser: Chooser = field(default_factory=lambda: Chooser(None))
    unit: str = "line"

    @property
    def game(self) -> Game | None:
        """The game that the user has named, if any."""
        return self.chooser.wanted

    @cached_property
    def head(self) -> str:
        """The start of `text`."""
        return self.text[:HEAD]

    @cached_property
    def text(self) -> str:
        """In the encoding that SGF or XML states, if any. Empty if the bytes are no text."""
        if stated := _CHARSET.search(self.data[:10_000]):
            with suppress(LookupError, ValueError):  # It names no encoding.
                name = codecs.lookup(stated[1].decode()).name
                if not name.startswith(("utf", "ascii")):
                    return decoded(self.data, _SUPERSETS.get(name, name)) or ""
        return decoded(self.data) or ""

    @cached_property
    def line_at(self) -> Callable[[int], int]:
        """The number of the line that holds a position in `text`."""
        return partial(bisect, array("q", (m.start() for m in re.finditer("(?m)^", self.text))))

    def lines(self) -> Iterator[tuple[int, str]]:
        """The number and stripped text of each line, but blank ones and Markdown's fences."""
        lines = ((number, line.strip()) for number, line in numbered_lines(self.text))
        return ((number, line) for number, line in lines if line and not line.startswith("```"))

    @contextmanager
    def skipping(self, place: int) -> Iterator[None]:
        """Around the reading of one game: a `BrokenRecord` skips it."""
        try:
            yield
        except BrokenRecord as fault:
            self.skip(place, *fault.args)

    def skip(self, place: int, cause: str, detail: str = "") -> None:
        """Count a game that cannot be used. Games are counted by `cause`, so keep that general."""
        self.report.skip(cause, self.name, f"{self.unit} {place}", detail)

    def note(self, text: str) -> None:
        """Tell the user of an assumption. The same note is shown once for all files."""
        self.report.note(text, self.name)


class RecordFormat(ABC):
    """A kind of file that holds games."""

    unit = "line"
    """What a record's `place` counts."""

    has_companions = False
    """Whether a file of it may rightly hold no game, as a list of players' names does."""

    suffixes: tuple[str, ...] = ()
    """For a format that can be written: the endings of the file names that choose it."""

    @abstractmethod
    def recognises(self, file: RecordFile) -> bool:
        """Whether the content is of this format."""

    @abstractmethod
    def read(self, file: RecordFile) -> Iterator[Record]:
        """Each game. Call `file.skip` for a broken one; raise `InputError` to give the file up."""

    def write(self, games: GameRecords) -> Iterator[str]:
        """The text of a file, in pieces. Raise `InputError` for a game that it cannot hold."""
        raise NotImplementedError


class TextFormat(RecordFormat):
    """One that is known by a pattern near the start of a file."""

    sign: re.Pattern[str]

    def recognises(self, file: RecordFile) -> bool:
        return bool(self.sign.search(file.head))


class BrokenRecord(Exception):
    """Raised inside a reader, with the cause and the detail for `RecordFile.skip`."""


def lead_of(difference: float) -> int:
    """1, 0 or -1 for a win, a draw or a loss by so much."""
    return (difference > 0) - (difference < 0)


def by_lead(lead: float) -> tuple[float, float]:
    """The returns of a game of two that the first player wins by so much."""
    return (1.0, -1.0) if lead > 0 else (-1.0, 1.0) if lead < 0 else (0.0, 0.0)
