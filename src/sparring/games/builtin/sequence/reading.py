"""A table of sequences and scores, read as people save it."""

import logging
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Doubles
from sparring.base.errors import InputError, counted, quoted
from sparring.games.builtin.sequence.columns import EXAMPLE, TOP, Layout, find_layout, split
from sparring.games.builtin.sequence.symbols import LONGEST, SEQUENCE, SYMBOLS_CURE
from sparring.text.files import read_text, table_lines

MOST_LINES = 4_200_000
"""Room for every DNA sequence of 11 bases, or every peptide of 5 residues."""

HIGHEST_SCORE = 1e15

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,' ])\d{3}((?P=mark)\d{3})*([.,]\d+)?")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-"})
_SUMMARIES = "TOTAL", "TOTALS", "SUM", "MEAN", "AVERAGE"

log = logging.getLogger("sparring")


class Row(NamedTuple):
    line: int
    sequence: str
    score: str


def read_scores(path: Path) -> tuple[list[str], Doubles]:
    """The distinct sequences, sorted and in upper case, and the mean score of each."""
    if (count := read_text(path).count("\n")) > MOST_LINES:
        raise InputError(f"{path} has {count:,} lines; the limit is {MOST_LINES:,}. Keep fewer.")
    lines = table_lines(path)
    try:
        if not lines:
            raise InputError(f"it is empty. {EXAMPLE}")
        rows = _rows(lines, find_layout(lines), path)
        _check_sequences(rows, path)
        return _averaged(rows, _scores(rows), path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _rows(lines: list[tuple[int, str]], layout: Layout, path: Path) -> list[Row]:
    header_line, header = lines[layout.header] if layout.header >= 0 else (0, None)
    rows = []
    for number, text in lines:
        if text == header or not text.strip("-=|:+` "):  # It may be repeated, or underlined.
            continue
        cells = split(text, layout.separator)
        wide, cells = len(cells) > layout.width, cells + [""] * layout.width
        sequence, score = cells[layout.sequence].upper(), cells[layout.score]
        if wide and layout.separator == "," and cells[layout.width].isdecimal():
            score += f" (then {cells[layout.width]})"  # Perhaps a decimal comma, with no quotes.
        rows.append(Row(number, sequence, score))
    if not rows or rows[-1].line < header_line:
        raise InputError(f"there are no scores after line {lines[-1][0]}. {EXAMPLE}")
    return _without_notes(rows, header_line, path)


def _without_notes(rows: list[Row], header_line: int, path: Path) -> list[Row]:
    """Less the titles above the table and the notes below: they are made of other symbols."""
    top = [row for row in rows[:TOP] if row.line > header_line and _number(row.score) is not None]
    if not top:
        return [row for row in rows if row.line > header_line]
    length = Counter(len(row.sequence) for row in top).most_common(1)[0][0]
    inner = (row for row in rows[:-1] if row.line >= top[0].line and len(row.sequence) == length)
    symbols = {*"".join(row.sequence for row in inner)}

    def is_title(row: Row) -> bool:
        foreign, fits = len({*row.sequence} - symbols), len(row.sequence) == length
        if header_line:  # Below it, only a row of units.
            return bool(foreign or not fits) if row.line < header_line else _is_units(row)
        if _number(row.score) is None:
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
    doubtful = [
        row for row in rows[:first] if row.line > header_line and row.sequence and row.score
    ]
    for row in (doubtful + rows[end:])[:5]:
        log.warning(f"{path}: line {row.line}, {quoted(row.sequence)}, is taken for no sequence.")
    return rows[first:end]


def _is_units(row: Row) -> bool:
    return _number(row.score) is None and not SEQUENCE.fullmatch(row.sequence)


def _check_sequences(rows: list[Row], path: Path) -> None:
    length = Counter(len(row.sequence) for row in rows).most_common(1)[0][0]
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
    numbers = [_number(row.score) for row in rows]
    if None in numbers:
        line, _, cell = rows[numbers.index(None)]
        raise InputError(
            f"line {line} has {quoted(cell)} for a score, which is no number. "
            "Write one such as 0.73, or remove the line."
        )
    _refuse_ambiguous(rows)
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


def _number(cell: str) -> float | None:
    """With a decimal point or comma, and perhaps thousands or a percent sign."""
    if len(cell) > 400:
        return None
    if _PLAIN.fullmatch(cell):
        return float(cell)
    text = unicodedata.normalize("NFKC", cell).translate(_TIDY).removesuffix("%").rstrip()
    if (grouped := _GROUPED.fullmatch(text)) and not re.fullmatch(r"[+-]?\d+[.,]\d+", text):
        text = text.replace(grouped["mark"], "")
    if not _PLAIN.fullmatch(text := text.replace(",", ".")):
        return None
    return float(text) / (100 if cell.endswith("%") else 1)


def _refuse_ambiguous(rows: list[Row]) -> None:
    """`1,234` is a decimal only among decimal commas; `1.234` is one unless it is among them."""
    commas = [row for row in rows if "," in row.score]
    unclear = [row for row in commas if _TWO_WAYS.fullmatch(row.score)]
    if any(re.search(r",\d+(\D|$)", r.score) and _is_decimal_comma(r.score) for r in commas):
        unclear = [row for row in rows if _TWO_WAYS.fullmatch(row.score.replace(".", ","))]
        unclear = [row for row in unclear if "." in row.score]
    if unclear:
        raise InputError(
            f"line {unclear[0].line} has the score {unclear[0].score}, which can be read in two "
            "ways. Write decimals as 1.5, and thousands as 1000."
        )


def _is_decimal_comma(cell: str) -> bool:
    last = cell.count(",") == 1 and cell.rfind(",") > cell.rfind(".")
    return last and not _TWO_WAYS.fullmatch(cell)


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
