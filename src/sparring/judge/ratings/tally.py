"""What the readers of PGN and of tables share: the spellings of a result, and a running count."""

import functools
import re
import unicodedata
from collections import Counter

from sparring.base.errors import quoted
from sparring.judge.ratings.results import DRAW, LOSS, WIN, Results

_POINTS = {
    spelling: outcome
    for outcome, spellings in {
        WIN: "1-0 1 +-- +-",
        DRAW: "1/2-1/2 0.5-0.5 1/2 0.5 .5 .5-.5 =-= =",
        LOSS: "0-1 0 --+ -+",
    }.items()
    for spelling in spellings.split()
}
_SYMBOLS = str.maketrans(
    {"\N{FRACTION SLASH}": "/", ",": ".", ":": "-", " ": None}
    | dict.fromkeys("\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}\N{HYPHEN}\N{NON-BREAKING HYPHEN}", "-")
)


def folded(text: str) -> str:
    """Text as it compares: letter case, spacing and the encoding of accents do not matter."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@functools.lru_cache(maxsize=256)
def plain(result: str) -> str:
    """A result in its plainest spelling: `0,50` is `0.5`, and `1.0 : 0.0` is `1-0`."""
    spelling = folded(result).translate(_SYMBOLS).lstrip("'")
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[+-]?[0-9]+)?", spelling):
        return f"{float(spelling):z.12g}"
    return re.sub(r"(?<=\d)\.0{1,20}(?!\d)|(?<=\.5)0{1,20}(?!\d)", "", spelling)


def outcome_of(result: str) -> int | None:
    """WIN, DRAW or LOSS for a result written as points, else None."""
    return _POINTS.get(plain(result))


class Tally:
    """The games of one file, counted as they are read, with notes on what is left out."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.notes: list[str] = []
        self._counts: Counter[tuple[str, str, int]] = Counter()

    def add(self, line: int, first: str, second: str, outcome: int, count: int = 1) -> None:
        if {first, second} & {"", "?"}:
            self.leave_out(line, "a player has no name")
        elif first == second:
            self.leave_out(line, f"{quoted(first)} plays itself")
        else:
            self._counts[first, second, outcome] += count

    def note(self, line: int, text: str) -> None:
        self.notes.append(f"{self.source}, line {line}: {text}.")

    def leave_out(self, line: int, reason: str) -> None:
        self.note(line, f"left out: {reason}")

    def results(self) -> Results | None:
        """The players in the order of their first game; None if there is no game."""
        if not self._counts.total():
            return None
        index: dict[str, int] = {}
        pairs, counts = [], []
        for (*names, outcome), count in self._counts.items():
            pairs.append([index.setdefault(str(name), len(index)) for name in names])
            counts.append([count * (outcome == column) for column in (WIN, DRAW, LOSS)])
        return Results.from_counts(list(index), pairs, counts)
