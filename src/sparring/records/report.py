"""What an import left out or assumed, and where."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from sparring.base.errors import counted

MOST_LISTED = 10_000
"""Skipped games beyond this many for one cause are counted, but their places are not kept."""

UNREADABLE = "cannot be read"
CUT_SHORT = "cut short"
OTHER_GAME = "of another game"
SET_UP = "starts from a set-up position"
OUT_OF_TURN = "a move out of turn"
ILLEGAL = "an illegal move"
AFTER_END = "moves after the end"
WRONG_RESULT = "the result contradicts the moves"


class Skip(NamedTuple):
    """A game that was left out."""

    cause: str
    file: str

    place: str
    """`line 3` or `record 3`."""

    detail: str

    def __str__(self) -> str:
        return f"{self.file}, {self.place}" + f": {self.detail}" * bool(self.detail)


@dataclass
class Report:
    causes: Counter[str] = field(default_factory=Counter)
    """How many games were skipped, by cause."""

    skips: list[Skip] = field(default_factory=list)

    formats: Counter[str] = field(default_factory=Counter)
    """How many files were read, by format."""

    unread: dict[str, str] = field(default_factory=dict)
    """Why each file was given up, by its name."""

    sources: set[str] = field(default_factory=set)
    """The real path of each file on the disk that was opened."""

    notes: dict[str, list[str]] = field(default_factory=dict)
    """The files to which each note applies."""

    def skip(self, cause: str, file: str, place: str, detail: str) -> None:
        self.causes[cause] += 1
        if self.causes[cause] <= MOST_LISTED:
            self.skips.append(Skip(cause, file, place, detail))

    def note(self, text: str, file: str) -> None:
        files = self.notes.setdefault(text, [])
        if files[-1:] != [file]:
            files.append(file)

    def lines(self, examples: int) -> list[str]:
        """The report as text, with up to `examples` places under each heading."""
        lines = []
        for cause, count in self.causes.most_common():
            places = [str(skip) for skip in self.skips if skip.cause == cause]
            lines += _section(f"Skipped {counted(count, 'game')}: {cause}", places, count, examples)
        if self.unread:
            files = [f"{name}: {why}" for name, why in self.unread.items()]
            lines += _section(f"Gave up {counted(len(files), 'file')}", files, len(files), examples)
        for text, files in self.notes.items():
            others = f" and {counted(len(files) - 1, 'other file')}" * (len(files) > 1)
            lines.append(f"{files[0]}{others}: {text}")
        return ["".join(c if c.isprintable() else repr(c)[1:-1] for c in line) for line in lines]


def _section(heading: str, items: list[str], count: int, examples: int) -> list[str]:
    shown = items[:examples]
    more = [f"and {count - len(shown):,} more"] * (count > len(shown))
    return [heading, *(f"  {item}" for item in shown + more)]
