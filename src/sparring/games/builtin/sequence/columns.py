"""Finding the sequences and the scores in a table: its separator, its header and its columns."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sparring.base.errors import InputError
from sparring.games.builtin.sequence.symbols import SEQUENCE

TOP = 200
"""The layout is worked out from this many lines."""

EXAMPLE = "Write a sequence and its score on each line, such as ACGT,0.73."

_SEQUENCE_HEADINGS = re.compile(
    r"(dna|rna|aa|nt|protein|peptide)?seq(uence|uenz)?s?|(k|\d+)mers?|peptides?|variants?|motifs?"
)
_SCORE_HEADINGS = re.compile(r"e?scores?"), re.compile(r"fitness|value|reward|target|label")
"""The first that fits is taken."""

_NUMERIC = re.compile(r"[-+\u2212\u2013($\u20ac\u00a3]*[.,]?\d[-+\d.,' \u202feE]*[%)$\u20ac]?")


class Layout(NamedTuple):
    separator: str

    header: int
    """The place among the lines of one that names the columns, or -1."""

    sequence: int
    score: int
    """Their columns."""

    width: int
    """The columns that hold anything."""


def split(line: str, separator: str) -> list[str]:
    """A line's cells, with no empty ones at its end."""
    line = " ".join(line.split()) if separator == " " else line
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(separator)
    # A spreadsheet keeps digits as text by '0011 or ="0011".
    cells = [cell.strip().removeprefix('="').strip("'\" ") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_heading(cell: str) -> bool:
    """Whether a cell is a usual name for the column of sequences."""
    return bool(_SEQUENCE_HEADINGS.fullmatch(_folded(cell)))


def find_layout(lines: Sequence[tuple[int, str]]) -> Layout:
    """From the first lines of a table that are not blank, each with its number."""
    tables = {mark: [split(text, mark) for _, text in lines[:TOP]] for mark in "\t;|, "}
    separator = max(tables, key=lambda mark: sum(map(_may_be_data, tables[mark])))
    rows = tables[separator]
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    headers = [n for n, row in enumerate(rows) if _is_header(row)]
    header = min(headers, key=lambda n: len(rows[n]) != usual, default=-1)  # Not a title.
    data = [row for row in rows[header + 1 :] if _may_be_data(row)]
    if not data and header < 0:
        raise InputError(f"line {lines[0][0]} and the rest hold no scored sequence. {EXAMPLE}")
    names = [_folded(cell) for cell in rows[header]] if header >= 0 else []
    width = Counter(map(len, data)).most_common(1)[0][0] if data else len(names)
    if names and width > len(names):
        return Layout(separator, header, *_unnamed(data, rows[header], lines[header][0]))
    columns = [[row[at] for row in data if at < len(row)] for at in range(max(width, len(names)))]
    sequences = [at for at, name in enumerate(names) if _is_heading(name)] or _sequences(columns)
    scores = _scores(names, columns, sequences)
    if len(sequences) != 1 or len(scores) != 1:
        what = "sequences" if len(sequences) != 1 else "scores"
        hint = " Put a score with a decimal comma in quotes." * (separator == "," and not names)
        number = next(n for (n, _), row in zip(lines, rows, strict=False) if len(row) >= width)
        raise InputError(
            f"line {number} has {len(columns)} columns, and it is not clear which holds the "
            f"{what}. Head one column 'sequence' and one 'score', and no other.{hint}"
        )
    return Layout(separator, header, sequences[0], scores[0], len(columns))


def _unnamed(data: list[list[str]], header: list[str], line: int) -> tuple[int, int, int]:
    """Rows longer than their header: R writes its rows' numbers so, with no heading."""
    numbered = len(header) == 2 and _counts([row[0] for row in data])
    if not numbered or any(len(row) != 3 for row in data):
        raise InputError(
            f"the rows have more cells than line {line} has headings. Head every column, and put "
            "a score with a decimal comma in quotes."
        )
    return (1, 2, 3) if _is_heading(header[0]) else (2, 1, 3)


def _sequences(columns: list[list[str]]) -> list[int]:
    """Columns of words; or, if there are none, the first with digits that count no rows."""
    fitting = [at for at, cells in enumerate(columns) if _mostly(SEQUENCE, cells)]
    words = [at for at in fitting if not _mostly(_NUMERIC, columns[at])]
    digits = [at for at in fitting if len(columns) == 2 or not _counts(columns[at])]
    return words or digits[:1]


def _scores(names: list[str], columns: list[list[str]], sequences: list[int]) -> list[int]:
    for heading in _SCORE_HEADINGS:
        if named := [at for at, name in enumerate(names) if heading.fullmatch(name)]:
            return named
    others = [at for at, cells in enumerate(columns) if at not in sequences and any(cells)]
    if len(others) < 2:
        return others or [at for at, name in enumerate(names) if name and at not in sequences]
    numeric = [at for at in others if _mostly(_NUMERIC, columns[at])]
    return [at for at in numeric if at > min(sequences, default=0) or not _counts(columns[at])]


def _is_header(row: list[str]) -> bool:
    scored = any(h.fullmatch(_folded(cell)) for h in _SCORE_HEADINGS for cell in row)
    return len(row) > 1 and (scored or any(map(_is_heading, row))) and not _may_be_data(row)


def _may_be_data(row: list[str]) -> bool:
    numbers = {at for at, cell in enumerate(row) if _NUMERIC.fullmatch(cell)}
    return any(SEQUENCE.fullmatch(cell) and numbers - {at} for at, cell in enumerate(row))


def _mostly(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return 2 * sum(pattern.fullmatch(cell) is not None for cell in cells) > len(cells)


def _counts(cells: list[str]) -> bool:
    """Whether a column numbers the rows."""
    return any(cells == [str(first + n) for n in range(len(cells))] for first in (0, 1))


def _folded(cell: str) -> str:
    return re.sub(r"\(.*\)|[\W_]", "", cell[:100].lower())
