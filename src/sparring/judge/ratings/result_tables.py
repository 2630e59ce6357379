"""Results from CSV and TSV: first player, second player, result; or counts of each result."""

import csv
import functools
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from sparring.base.errors import InputError, quoted
from sparring.judge.ratings.results import DRAW, LOSS, WIN
from sparring.judge.ratings.tally import Tally, folded, outcome_of, plain

Row = tuple[int, list[str]]
"""A line's number and its cells."""

_TOP = 50
"""The separator and the header are sought in this many lines."""

_HEADINGS = {
    "first": r"first(player|name)?|(p|player|engine|agent)(1|a|one)|home|player",
    "second": r"second(player|name)?|(p|player|engine|agent)(2|b|two)|away|opponent",
    "colour": r"(white|black)(player|name)?",
    "result": r"result|outcome|winner",
    "score": r"score|points",
    "wins": r"(first)?wins",
    "draws": r"draws",
    "losses": r"secondwins|losses",
}
_WORDS = {
    word: outcome
    for outcome, words in {
        WIN: "win won w first +1",
        DRAW: "draw drawn d tie tied",
        LOSS: "loss lost lose l second -1",
    }.items()
    for word in words.split()
}
_UNFINISHED = ("", "*", "?", "-")
_CURE = (
    "Each line should hold the first player, the second player, and the first player's result: "
    "1-0, 1/2-1/2 or 0-1, or else 1, 0.5 or 0."
)


@dataclass(frozen=True)
class _Columns:
    first: int = 0
    second: int = 1
    results: tuple[int, ...] = (2,)
    """The result's column, or those of wins, draws and losses."""

    header: tuple[str, ...] = ()


def read_table(text: str, tally: Tally) -> None:
    """Count each row. A result that cannot be read stops the reading.

    It may be the sign of another convention, such as 1, 2 and 0 for a draw, in which the rows
    that do look right would be misread.
    """
    separator = _separator(text)
    rows = functools.partial(_rows, text, separator, tally.source)
    columns, start = _find_header(rows())
    if columns.header and columns.header[columns.first].casefold().startswith("black"):
        tally.note(start, "Black is named first, so is taken to move first and to win by 1-0")
    signed = _uses_signs(rows(), columns, tally)
    spellings: dict[str, str] = {}

    @functools.cache
    def player(name: str) -> str:
        known = spellings.setdefault(folded(name), name)
        if known != name:
            tally.note(line, f"{quoted(name)} is taken to be {quoted(known)}")
        return known

    for line, cells in rows():
        if tuple(cells) == columns.header:
            continue
        first, second, *results = _pick(cells, columns, separator)
        if line < start or (not columns.header and not spellings and _is_title(cells)):
            excuse = "is taken as a title or header"
        elif re.match(r"#(?!\d|$)", cells[0]):
            excuse = "is a comment"
        elif all(result in _UNFINISHED for result in results):
            excuse = "has no result"
        elif not (first and second):
            excuse = "lacks a player"
        else:
            if len(results) == 3:
                counts = _counts(results)
            else:
                counts = _one_game(first, second, results[0], columns, signed)
            if counts is None:
                shown = quoted(separator.join(cells))
                raise InputError(f"{tally.source}, line {line}: cannot read {shown}. {_CURE}")
            for outcome, count in counts.items():
                tally.add(line, player(first), player(second), outcome, count)
            continue
        tally.leave_out(line, f"{quoted(separator.join(cells))} {excuse}")


def _separator(text: str) -> str:
    """The one that splits most of the top lines into three or more cells."""
    lines = [line[:1000] for line in text.lstrip().split("\n", _TOP)[:_TOP]]
    votes = {
        mark: sum(len(next(csv.reader([line], delimiter=mark), [])) >= 3 for line in lines)
        for mark in "\t;,|"
    }
    best = max(votes, key=votes.__getitem__)
    return best if votes[best] else " "


def _rows(text: str, separator: str, source: str) -> Iterator[Row]:
    """The rows that are not blank, less their empty cells at the end."""
    lines = (line.rstrip(" \n") + "\n" for line in io.StringIO(text))
    if separator != " ":
        padding = re.compile(f'" +(?={re.escape(separator)})')
        lines = (padding.sub('"', line) for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, line {line}: a quotation mark is out of place, or a cell is too long. "
            + _CURE
        ) from None


def _find_header(rows: Iterator[Row]) -> tuple[_Columns, int]:
    """The columns, and the header's line: 0 if there is none that we know."""
    margins = []
    for line, cells in itertools.islice(rows, _TOP):
        found: dict[str, list[int]] = {role: [] for role in _HEADINGS}
        for column, cell in enumerate(cells):
            for role, pattern in _HEADINGS.items():
                if re.fullmatch(pattern, re.sub(r"[\W_]", "", cell.casefold())):
                    found[role].append(column)
        # Black moves first in some games and White in others, so colours go by position.
        players = found["first"][:1] + found["second"][:1]
        players = players if len(players) == 2 else found["colour"]
        counts = found["wins"] + found["draws"] + found["losses"]
        results = counts if len(counts) == 3 else (found["result"][:1] or found["score"])
        if len(players) == 2 and len(results) in (1, 3):
            return _Columns(players[0], players[1], tuple(results), tuple(cells)), line
        margin = next(column for column, cell in enumerate(cells) if cell)
        if len(cells) >= margin + 3:
            margins.append(margin)
            if outcome_of(cells[margin + 2]) is not None:
                break
    margin = min(margins, default=0)
    return _Columns(margin, margin + 1, (margin + 2,)), 0


def _is_title(cells: list[str]) -> bool:
    """Whether a row above the first game is words about the table."""
    cells = list(itertools.dropwhile(lambda cell: not cell, cells))
    if len(cells) < 3:
        return True
    result = cells[2]
    known = plain(result) in _WORDS or result.casefold() in map(str.casefold, cells[:2])
    return not known and outcome_of(result) is None and any(map(str.isalpha, result))


def _pick(cells: list[str], columns: _Columns, separator: str) -> list[str]:
    """The two players, then the result or the three counts."""
    wanted = (columns.first, columns.second, *columns.results)
    picked = [cells[column] if column < len(cells) else "" for column in wanted]
    # A number that no header explains belongs to the result: 0,5 in a file of commas.
    after = columns.results[-1] + 1
    if len(cells) > max(after, len(columns.header)) and cells[after].isdigit():
        picked[-1] += ("," if separator == "," else "|") + cells[after]
    return picked


def _uses_signs(rows: Iterator[Row], columns: _Columns, tally: Tally) -> bool:
    """Whether results are 1, 0 and -1, so that 0 is a draw and not a loss."""
    lines: dict[str, int] = {}
    if len(columns.results) == 1:
        for line, cells in rows:
            if columns.results[0] < len(cells):
                lines.setdefault(cells[columns.results[0]], line)
    lines = {plain(result): line for result, line in reversed(lines.items())}
    if "-1" in lines and "0" in lines:
        if "0.5" in lines:
            raise InputError(
                f"{tally.source}, line {lines['-1']}: with both -1 and 0.5 among the results, "
                f"0 may be a draw or a loss. {_CURE}"
            )
        tally.note(lines["-1"], "a result is -1, so 0 is read as a draw")
    return "-1" in lines


def _one_game(
    first: str, second: str, result: str, columns: _Columns, signed: bool
) -> dict[int, int] | None:
    """A result written as points, as a word, or as the winner's name or column."""
    header = [cell.casefold() for cell in columns.header]
    winners = {first.casefold(): WIN, second.casefold(): LOSS}
    if header:
        winners = {header[columns.first]: WIN, header[columns.second]: LOSS} | winners
    named = winners.get(result.casefold())
    if header and header[columns.results[0]] == "winner":
        if named is not None:
            return {named: 1}
        if result.isdigit():  # A seat's number, counted from 0 or from 1?
            return None
    if signed and plain(result) == "0":
        return {DRAW: 1}
    for outcome in (outcome_of(result), named, _WORDS.get(plain(result))):
        if outcome is not None:
            return {outcome: 1}
    return None


def _counts(cells: list[str]) -> dict[int, int] | None:
    """Wins, draws and losses, each below a billion. An empty cell is 0."""
    numbers = [re.fullmatch(r"([0-9]{1,9})([.,]0{1,2})?", cell or "0") for cell in cells]
    counts = {outcome: int(n[1]) for outcome, n in enumerate(numbers) if n}
    return counts if len(counts) == 3 else None
