"""A table of payoffs, from a spreadsheet, a text file or the game's spec."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from sparring.base.arrays import Array, Floats
from sparring.base.errors import InputError, counted, quoted
from sparring.base.specs import LARGEST_DATA_FILE
from sparring.text.files import naming, read_text
from sparring.text.tables import DASHES, Row, Schema, Table, two_way_number

MOST_MOVES = 100
"""For each player."""

LARGEST_PAYOFF = 1e12

_NUMBER = r"[+-]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[eE][+-]?\d+)?(?:/[1-9]\d*)?"
_PAIR = rf"\(\s*({_NUMBER})\s*[,;\s]\s*({_NUMBER})\s*\)"


@dataclass(frozen=True, eq=False)
class Payoffs:
    rows: list[str]
    columns: list[str]
    """The names of the first and the second player's moves."""

    returns: Floats
    """[rows, columns, 2]"""

    @property
    def zero_sum(self) -> bool:
        return not self.returns.sum(axis=2).any()

    def written_out(self) -> str:
        """The table on one line with no comma, for a spec. Equal tables give equal text."""
        cell = "{}" if self.zero_sum else "({} {})"
        lines = [[cell.format(*map(_digits, pair)) for pair in row] for row in self.returns]
        if (self.rows, self.columns) != _usual_names(len(self.rows), len(self.columns)):
            named = ([name, *line] for name, line in zip(self.rows, lines, strict=True))
            lines = [["*", *self.columns], *named]
        return f"[{';'.join(map(' '.join, lines))}]"


def load_payoffs(given: str) -> Payoffs:
    """The table in the file that `given` names, or in `given` itself if it is in brackets."""
    if not given:
        raise InputError("The payoffs are missing. Name a file, as in rps:payoffs=table.csv.")
    in_spec = given.startswith("[") and given.endswith("]")
    text = given if in_spec else read_text(given, limit=LARGEST_DATA_FILE)
    with naming(quoted(given) if in_spec else given):
        return _read(text)


def _read(text: str) -> Payoffs:
    columns, body = _heading_and_rows(text)
    labelled = columns[:1] == ["*"] or not any(_is_payoff(row.cells[0]) for row in body)
    rows = [row.cells[0] for row in body] if labelled else []
    body = [row._replace(cells=row.cells[labelled:]) for row in body]
    width = len(body[0].cells)
    for row in body:
        if len(row.cells) != width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} payoffs, and line {body[0].line} has "
                f"{width}. Give every row as many."
            )
    returns = _payoffs_in(body)
    if not (2 <= len(body) <= MOST_MOVES and 2 <= width <= MOST_MOVES):
        raise InputError(
            f"the table is {len(body)} by {width}. Give each player 2 to {MOST_MOVES} moves."
        )
    if not abs(returns).max() <= LARGEST_PAYOFF or np.ptp(returns.astype(np.float32)) == 0:
        raise InputError(
            f"the payoffs are all equal, or beyond {LARGEST_PAYOFF:g}. Give others, or scale them."
        )
    if not labelled and len(body) == width + 1 and (returns[0, :, 0] == range(width)).all():
        raise InputError(
            f"line {body[0].line} may be payoffs or column numbers. Remove it, or name the moves."
        )
    if len(columns) > 1 and len(columns) not in (width, width + labelled):
        raise InputError(
            f"above line {body[0].line} are {len(columns)} names for {counted(width, 'column')}. "
            "Name each column once; or, if that is a title, begin it with #."
        )
    columns = columns[-width:] if len(columns) > 1 else []  # A single cell is a title.
    if len(body) == width:
        rows, columns = rows or columns, columns or rows
    usual_rows, usual_columns = _usual_names(len(body), width)
    names = _names(rows or usual_rows), _names(columns or usual_columns)
    return Payoffs(*names, returns.astype(np.float32))


def _heading_and_rows(text: str) -> tuple[list[str], list[Row]]:
    """The cells of the line above the payoffs, and the payoffs. Notes around them are dropped."""
    text = unicodedata.normalize("NFKC", text).translate(DASHES)
    if (bare := re.sub("#.*", "", text)).lstrip().startswith("["):  # As in JSON, NumPy or MATLAB.
        text = re.sub(r"\]\s*,?\s*\[|;", "\n", bare).replace("[", "").replace("]", "")
    table = Table(re.sub(_PAIR, r"(\1&\2)", text), Schema(_fit, _is_title))
    body = list(table.rows())
    if not body or _is_title(body[0]):
        raise InputError(
            "there are no payoffs in it. Write a line of payoffs for each move of the first "
            "player, such as 0,-1,2."
        )
    while not any(map(_is_payoff, body[-1].cells)):
        body.pop()
    if len(body) > 1 and _is_numbered_heading(body[0].cells):
        return ["*", *body[0].cells[1:]], body[1:]
    return (table.titles[-1].cells if table.titles else []), body


def _is_payoff(cell: str) -> bool:
    """Whether a cell is a number, or a pair of them."""
    return len(cell) < 400 and bool(re.fullmatch(rf"{_NUMBER}|\({_NUMBER}&{_NUMBER}\)", cell))


def _fit(cells: list[str]) -> int:
    """The cells that are payoffs, less the other cells that start like one."""
    return sum(1 if _is_payoff(cell) else -1 for cell in cells if re.match(r"[-+.(\d]", cell))


def _is_title(row: Row) -> bool:
    return 2 * sum(map(_is_payoff, row.cells)) < len(row.cells)


def _payoffs_in(rows: list[Row]) -> Array:
    """[rows, columns, 2] for both players. One number is what the second pays the first."""
    cells = [(row.line, cell) for row in rows for cell in row.cells]
    for number, cell in cells:
        if not _is_payoff(cell):
            raise InputError(
                f"line {number} has {quoted(cell)} for a payoff. Write a number such as -1.5, "
                "or one for each player, such as (3, 0)."
            )
        if ("&" in cell) != ("&" in cells[0][1]):
            raise InputError(f"line {number} mixes pairs and single payoffs. Use one kind.")
    texts = [cell for _, cell in cells]
    may_be_pairs = all(re.fullmatch(r"-?\d+,(0|[1-9]\d*)", cell) for cell in texts)
    if unclear := texts[0] if may_be_pairs else two_way_number(texts):
        line = cells[texts.index(unclear)][0]
        raise InputError(
            f"line {line} has {quoted(unclear)}, which can be read in two ways. Write decimals as "
            "1.5, thousands as 1000, and a payoff for each player as (3, 0)."
        )
    numbers = np.array([[*map(_value, cell.strip("()").split("&"))] for cell in texts])
    pairs = numbers if numbers.shape[1] == 2 else np.hstack([numbers, -numbers])
    return pairs.reshape(len(rows), -1, 2)


def _value(number: str) -> float:
    top, _, bottom = number.replace(",", ".").partition("/")
    return float(top) / float(bottom or 1)


def _is_numbered_heading(cells: list[str]) -> bool:
    """Whether moves are named by numbers, after a corner that is `*`, or empty with 0 1 2..."""
    numbers = [int(cell) for cell in cells[1:] if cell.isdecimal() and len(cell) < 10]
    counts = numbers and numbers == [*range(numbers[0], numbers[0] + len(cells) - 1)]
    return cells[0] == "*" or bool(not cells[0] and counts)


def _usual_names(rows: int, columns: int) -> tuple[list[str], list[str]]:
    if rows == columns == 3:
        return ["rock", "paper", "scissors"], ["rock", "paper", "scissors"]
    return [str(n + 1) for n in range(rows)], [str(n + 1) for n in range(columns)]


def _names(labels: list[str]) -> list[str]:
    """Labels as moves that can be typed."""
    names = [re.sub(r"[^\w.+]+", "-", label.lower()).strip("-")[:30] for label in labels]
    for label, name in zip(labels, names, strict=True):
        if name in ("total", "sum"):
            raise InputError(f"{quoted(label)} looks like no move. Remove that row or column.")
        if not name or names.count(name) > 1:
            raise InputError(
                f"the move name {quoted(label)} is empty or repeated. Give each move its own."
            )
    return names


def _digits(number: np.float32) -> str:
    return np.format_float_positional(number + np.float32(0), trim="-")
