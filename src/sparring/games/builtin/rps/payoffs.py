"""A table of payoffs, from a spreadsheet, a text file or the game's spec."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from sparring.base.arrays import Floats
from sparring.base.errors import InputError, counted, quoted
from sparring.games.builtin.rps.cells import Line, is_payoff, payoffs_in, split_lines
from sparring.games.user.data_files import read_data_file

MOST_MOVES = 100
"""For each player."""

LARGEST_PAYOFF = 1e12

_EXAMPLE = "Write a line of payoffs for each move of the first player, such as 0,-1,2."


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
    text = given if in_spec else read_data_file(given)
    try:
        return _read(split_lines(text))
    except InputError as error:
        raise InputError(f"{quoted(given) if in_spec else given}: {error}") from None


def _read(lines: list[Line]) -> Payoffs:
    columns, body = _split_heading(lines)
    labelled = columns[:1] == ["*"] or not any(is_payoff(line.cells[0]) for line in body)
    rows = [line.cells[0] for line in body] if labelled else []
    body = [Line(line.number, line.cells[labelled:]) for line in body]
    width = len(body[0].cells)
    for line in body:
        if len(line.cells) != width:
            raise InputError(
                f"line {line.number} has {len(line.cells)} payoffs, and line {body[0].number} has "
                f"{width}. Give every row as many."
            )
    returns = payoffs_in(body)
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
            f"line {body[0].number} may be payoffs or column numbers. Remove it, or name the moves."
        )
    if len(columns) > 1 and len(columns) not in (width, width + labelled):
        raise InputError(
            f"above line {body[0].number} are {len(columns)} names for {counted(width, 'column')}. "
            "Name each column once; or, if that is a title, begin it with #."
        )
    columns = columns[-width:] if len(columns) > 1 else []  # A single cell is a title.
    if len(body) == width:
        rows, columns = rows or columns, columns or rows
    usual_rows, usual_columns = _usual_names(len(body), width)
    return Payoffs(
        _names(rows or usual_rows), _names(columns or usual_columns), returns.astype(np.float32)
    )


def _split_heading(lines: list[Line]) -> tuple[list[str], list[Line]]:
    """The cells of the line above the payoffs, and the payoffs. Notes around them are dropped."""
    mostly_payoffs = [2 * sum(map(is_payoff, line.cells)) >= len(line.cells) for line in lines]
    if not any(mostly_payoffs):
        raise InputError(f"there are no payoffs in it. {_EXAMPLE}")
    first = mostly_payoffs.index(True)
    body = lines[first:]
    while not any(map(is_payoff, body[-1].cells)):
        body.pop()
    if len(body) > 1 and _is_numbered_heading(body[0].cells):
        return ["*", *body[0].cells[1:]], body[1:]
    return (lines[first - 1].cells if first else []), body


def _is_numbered_heading(cells: list[str]) -> bool:
    """Whether moves are named by numbers, after a corner that is `*`, or empty with 0 1 2..."""
    counts = all(cell.isdecimal() for cell in cells[1:]) and all(
        float(b) == float(a) + 1 for a, b in itertools.pairwise(cells[1:])
    )
    return cells[0] == "*" or (not cells[0] and counts)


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
