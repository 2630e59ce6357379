"""A table of sequences and scores, read as people save it."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import mode
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Doubles
from sparring.base.errors import InputError, counted, quoted
from sparring.games.builtin.sequence.symbols import LONGEST, SEQUENCE, SYMBOLS_CURE
from sparring.text.files import naming, read_text
from sparring.text.tables import TOP, Schema, Table, number_in, two_way_number

MOST_LINES = 4_200_000
"""Room for every DNA sequence of 11 bases, or every peptide of 5 residues."""

HIGHEST_SCORE = 1e15

EXAMPLE = "Write a sequence and its score on each line, such as ACGT,0.73."

_QUOTE = "Put a score with a decimal comma in quotes."
_HEADINGS = {
    "sequence": r"(dna|rna|aa|nt|protein|peptide)?seq(uence|uenz)?s?|(k|\d+)mers?|peptides?"
    "|variants?|motifs?",
    "score": "e?scores?",
    "measure": "fitness|value|reward|target|label",
}
_NUMERIC = re.compile(r"[-+\u2212\u2013($\u20ac\u00a3]*[.,]?\d[-+\d.,' \u202feE]*[%)$\u20ac]?")
_SUMMARIES = "TOTAL", "TOTALS", "SUM", "MEAN", "AVERAGE"

log = logging.getLogger("sparring")


class Row(NamedTuple):
    line: int
    sequence: str
    score: str


def read_scores(path: Path) -> tuple[list[str], Doubles]:
    """The distinct sequences, sorted and in upper case, and the mean score of each."""
    text = read_text(path)
    if (count := text.count("\n")) > MOST_LINES:
        raise InputError(f"{path} has {count:,} lines; the limit is {MOST_LINES:,}. Keep fewer.")
    schema = Schema(_is_data, headings=_HEADINGS, is_header=lambda h: not _is_data(h.row.cells))
    with naming(path):
        table = Table(text, schema)
        rows = _without_notes([*_rows(table)], table.header is not None, path)
        _check_sequences(rows, path)
        return _averaged(rows, _scores(rows), path)


def _is_data(cells: list[str]) -> bool:
    numbers = {at for at, cell in enumerate(cells) if _NUMERIC.fullmatch(cell)}
    return any(SEQUENCE.fullmatch(cell) and numbers - {at} for at, cell in enumerate(cells))


def _rows(table: Table) -> Iterator[Row]:
    sequence, score, width = _layout(table)
    for row in table.rows():
        is_cut = table.separator == "," and row.cell(width).isdecimal()  # At a decimal comma?
        more = f" (then {row.cell(width)})" if is_cut else ""
        yield Row(row.line, row.cell(sequence).upper(), row.cell(score) + more)


def _layout(table: Table) -> tuple[int, int, int]:
    """The column of the sequences, that of the scores, and how many columns there are."""
    top = list(islice(table.rows(), TOP))
    data = [row for row in top if _is_data(row.cells)]
    if not top or not (data or table.header):
        raise InputError(f"it is empty, or holds no scored sequence. {EXAMPLE}")
    names = table.header.row.cells if table.header else []
    width = mode(len(row.cells) for row in data) if data else 0
    columns = [[row.cell(at) for row in data] for at in range(max(width, len(names)))]
    if names and width > len(names):  # R writes its rows' numbers so, with no heading.
        if (len(names), width) == (2, 3) and _counts_rows(columns[0]):
            return (1, 2, 3) if table.columns.get("sequence") == [0] else (2, 1, 3)
        raise InputError(f"line {data[0].line} has a cell with no heading. Head each. {_QUOTE}")
    sequences = table.columns.get("sequence") or _sequence_columns(columns)
    scores = table.columns.get("score") or table.columns.get("measure")
    scores = scores or _score_columns(names, columns, sequences)
    if len(sequences) != 1 or len(scores) != 1:
        what = "sequences" if len(sequences) != 1 else "scores"
        raise InputError(
            f"line {(data or top)[0].line} has {len(columns)} columns, and it is not clear which "
            f"holds the {what}. Head just one 'sequence' and one 'score'. {_QUOTE}"
        )
    return sequences[0], scores[0], len(columns)


def _sequence_columns(columns: list[list[str]]) -> list[int]:
    """Columns of words; or, if there are none, the first with digits that count no rows."""
    fitting = [at for at, cells in enumerate(columns) if _mostly(SEQUENCE, cells)]
    words = [at for at in fitting if not _mostly(_NUMERIC, columns[at])]
    digits = [at for at in fitting if len(columns) == 2 or not _counts_rows(columns[at])]
    return words or digits[:1]


def _score_columns(names: list[str], columns: list[list[str]], sequences: list[int]) -> list[int]:
    """Those that may hold the scores, where no heading says so."""
    others = [at for at, cells in enumerate(columns) if at not in sequences and any(cells)]
    if len(others) < 2:
        return others or [at for at, name in enumerate(names) if name and at not in sequences]
    numeric = [at for at in others if _mostly(_NUMERIC, columns[at])]
    return [at for at in numeric if at > min(sequences, default=0) or not _counts_rows(columns[at])]


def _mostly(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return 2 * sum(pattern.fullmatch(cell) is not None for cell in cells) > len(cells)


def _counts_rows(cells: list[str]) -> bool:
    """Whether a column numbers the rows."""
    return any(cells == [str(first + n) for n in range(len(cells))] for first in (0, 1))


def _without_notes(rows: list[Row], has_header: bool, path: Path) -> list[Row]:
    """Less the titles above the table and the notes below: they are made of other symbols."""
    top = [row for row in rows[:TOP] if number_in(row.score) is not None]
    if not top:
        return rows
    length = mode(len(row.sequence) for row in top)
    inner = (row for row in rows[:-1] if row.line >= top[0].line and len(row.sequence) == length)
    symbols = {*"".join(row.sequence for row in inner)}

    def is_title(row: Row) -> bool:
        foreign, fits = len({*row.sequence} - symbols), len(row.sequence) == length
        if has_header:  # Below it, only a row of units.
            return number_in(row.score) is None and not SEQUENCE.fullmatch(row.sequence)
        if number_in(row.score) is None:
            return not row.sequence or foreign > fits
        return foreign > 2 and not fits

    def is_footnote(row: Row) -> bool:
        remark = not row.score and len(row.sequence) != length
        return (remark or row.sequence.rstrip(":") in _SUMMARIES) and not {*row.sequence} <= symbols

    first, end = 0, len(rows)
    while first < end - 1 and is_title(rows[first]):
        first += 1
    while end > first + 1 and is_footnote(rows[end - 1]):
        end -= 1
    doubtful = [row for row in rows[:first] if row.sequence and row.score]
    for row in (doubtful + rows[end:])[:5]:
        log.warning(f"{path}: line {row.line}, {quoted(row.sequence)}, is taken for no sequence.")
    return rows[first:end]


def _check_sequences(rows: list[Row], path: Path) -> None:
    length = mode(len(row.sequence) for row in rows)
    for line, sequence, _ in rows:
        if not SEQUENCE.fullmatch(sequence):
            cure = SYMBOLS_CURE if sequence else EXAMPLE
            raise InputError(f"line {line} has {quoted(sequence)} for a sequence. {cure}")
        if len(sequence) != length:
            usual = next(row for row in rows if len(row.sequence) == length)
            cure = " A spreadsheet may have dropped leading zeros." * sequence.isdecimal()
            raise InputError(
                f"line {line} has {quoted(sequence)}, of length {len(sequence)}, and line "
                f"{usual.line} has length {length}. Give all sequences one length.{cure}"
            )
    if length > LONGEST:
        raise InputError(
            f"line {rows[0].line} has {length:,} symbols, and the limit is {LONGEST}. "
            "Keep only the positions that vary."
        )
    uses = Counter("".join(row.sequence for row in rows))
    for symbol in [s for s, count in uses.items() if count == 1 and uses.total() > 20 * len(uses)]:
        line = next(row.line for row in rows if symbol in row.sequence)
        log.warning(f"{path}: only line {line} has the symbol {symbol}. If it is a slip, fix it.")


def _scores(rows: list[Row]) -> Doubles:
    numbers = [number_in(row.score) for row in rows]
    if None in numbers:
        line, _, cell = rows[numbers.index(None)]
        raise InputError(
            f"line {line} has {quoted(cell)} for a score, which is no number. "
            "Write one such as 0.73, or remove the line."
        )
    if unclear := two_way_number(row.score for row in rows):
        line = next(row.line for row in rows if row.score == unclear)
        raise InputError(
            f"line {line} has the score {unclear}, which can be read in two ways. "
            "Write decimals as 1.5, and thousands as 1000."
        )
    scores = np.array(numbers, np.float64)
    if (negative := scores < 0).any():
        (line, _, cell), lowest = rows[negative.argmax()], scores.min()
        raise InputError(
            f"line {line} has the negative score {cell}, and sequences are drawn in proportion to "
            f"a power of theirs. Rescale the scores: add {-lowest:.10g} to each, or use "
            "(score - lowest) / (highest - lowest); for logarithms, use exp(score)."
        )
    if not 1 / HIGHEST_SCORE <= scores.max() <= HIGHEST_SCORE:
        line, _, cell = rows[scores.argmax()]
        raise InputError(
            f"the highest score is {quoted(cell)}, on line {line}. Rescale the scores, so that it "
            f"lies between {1 / HIGHEST_SCORE:g} and {HIGHEST_SCORE:g}."
        )
    return scores


def _averaged(rows: list[Row], scores: Doubles, path: Path) -> tuple[list[str], Doubles]:
    sequences = sorted({row.sequence for row in rows})
    numbers = {sequence: number for number, sequence in enumerate(sequences)}
    places = np.array([numbers[row.sequence] for row in rows])
    counts = np.bincount(places)
    if repeated := int((counts > 1).sum()):
        first, second = np.flatnonzero(places == places[(counts[places] > 1).argmax()])[:2]
        log.warning(
            f"{path}: the scores of {counted(repeated, 'repeated sequence')} are averaged, such as "
            f"{rows[first].sequence} on lines {rows[first].line} and {rows[second].line}."
        )
    return sequences, np.bincount(places, scores) / counts
