"""What a format's reader is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from sparring.games import Game
from sparring.records.choosing import Chooser
from sparring.records.report import Report
from sparring.text.files import decoded

if TYPE_CHECKING:
    from sparring.records.collection import GameRecords

FIRST_WINS, DRAW, SECOND_WINS = (1.0, -1.0), (0.0, 0.0), (-1.0, 1.0)

HEAD = 2**16
"""How many bytes at the start of a file must show its format."""


class Record(NamedTuple):
    """One game as a file states it, before any check."""

    place: int
    """Its line, or its number in a binary file, from 1."""

    game: str
    """A spec, such as `hex:size=9`."""

    moves: Sequence[str]
    """The moves' names in lower case. A forced `pass` may be left out."""

    returns: Sequence[float] | None = None
    """The stated result, by seat. It must agree with the moves if they finish the game."""

    opening: int = 0
    """How many of the moves were imposed."""

    players: tuple[str, ...] = ()
    """Names, by seat."""

    event: str = ""
    date: str = ""

    number: str = ""
    """What its server calls the game, where that tells it from all others."""

    adjudicated: bool = False
    """Whether a clock or a referee gave the result. A finished board then overrules it."""

    otherwise: str = ""
    """Where the file leaves the rules open: the game to try if the moves do not fit `game`."""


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
        return decoded(self.data) or ""

    def lines(self) -> Iterator[tuple[int, str]]:
        """The number and stripped text of each line, but blank ones and Markdown's fences."""
        text, start, number = self.text, 0, 0
        while start < len(text):  # A block at a time: a list of all lines is many times the text.
            end = text.find("\n", start + HEAD) + 1 or len(text)
            block = text[start:end].removesuffix("\n").split("\n")
            numbered = enumerate(map(str.strip, block), number + 1)
            yield from ((n, line) for n, line in numbered if line and not line.startswith("```"))
            start, number = end, number + len(block)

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

    def write(self, games: "GameRecords") -> Iterator[str]:
        """The text of a file, in pieces. Raise `InputError` for a game that it cannot hold."""
        raise NotImplementedError


class BrokenRecord(Exception):
    """Raised inside a reader, with the cause and the detail for `RecordFile.skip`."""


def by_lead(lead: float) -> tuple[float, float]:
    """The returns of a duel that the first player leads by so much."""
    return FIRST_WINS if lead > 0 else SECOND_WINS if lead < 0 else DRAW


class LineCounter:
    """The line numbers of places in a text, which are asked for in order."""

    def __init__(self, text: str) -> None:
        self._text, self._position, self._line = text, 0, 1

    def at(self, position: int) -> int:
        self._line += self._text.count("\n", self._position, position)
        self._position = position
        return self._line
