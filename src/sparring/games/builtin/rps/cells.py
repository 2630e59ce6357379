"""The cells of a table of numbers, as people type them and as programs save them."""

import csv
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array
from sparring.base.errors import InputError, quoted

_DECIMAL = r"(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_NUMBER = rf"[+-]?{_DECIMAL}(?:/[1-9]\d*)?"
_PAIR = rf"\(\s*({_NUMBER})\s*[,;\s]\s*({_NUMBER})\s*\)"

_NO_CELLS = r"(?m)#(?!N/A|[A-Z/0]+[!?]).*|^sep=.$|^[-|: ]+$"
"""A comment, though not an error such as #N/A; Excel's hint; and Markdown's rule."""

_MINUS = dict.fromkeys(map(ord, "\u2212\u2013\u2014"), "-")


class Line(NamedTuple):
    number: int
    cells: list[str]


def split_lines(text: str) -> list[Line]:
    """The lines that hold something, with no comments and no empty columns at either side."""
    text = unicodedata.normalize("NFKC", text).translate(_MINUS)
    text = re.sub(_NO_CELLS, "", text)
    if text.lstrip().startswith("["):  # As in JSON, NumPy or MATLAB.
        text = re.sub(r"\]\s*,?\s*\[|;", "\n", text).replace("[", "").replace("]", "")
    text = re.sub(_PAIR, r"(\1&\2)", text)
    texts = text.split("\n")
    tables = [_split(texts, separator) for separator in ("\t", ";", "|", ",", " ")]
    lines = max(tables, key=_fit)
    margin = min((next(n for n, c in enumerate(line.cells) if c) for line in lines), default=0)
    return [Line(line.number, line.cells[margin:]) for line in lines]


def is_payoff(cell: str) -> bool:
    """Whether a cell is a number, or a pair of them."""
    return bool(re.fullmatch(rf"{_NUMBER}|\({_NUMBER}&{_NUMBER}\)", cell))


def payoffs_in(lines: list[Line]) -> Array:
    """[rows, columns, 2] for both players. One number is what the second pays the first."""
    cells = [(line.number, cell) for line in lines for cell in line.cells]
    for number, cell in cells:
        if not is_payoff(cell):
            raise InputError(
                f"line {number} has {quoted(cell)} for a payoff. Write a number such as -1.5, "
                "or one for each player, such as (3, 0)."
            )
        if ("&" in cell) != ("&" in cells[0][1]):
            raise InputError(f"line {number} mixes pairs and single payoffs. Use one kind.")
    _refuse_ambiguous(cells)
    numbers = np.array([[*map(_value, cell.strip("()").split("&"))] for _, cell in cells])
    pairs = numbers if numbers.shape[1] == 2 else np.hstack([numbers, -numbers])
    return pairs.reshape(len(lines), -1, 2)


def _split(texts: list[str], separator: str) -> list[Line]:
    lines = []
    for number, text in enumerate(texts, 1):
        spaced = " ".join(text.split()) if separator == " " else text.strip(" ")
        try:
            cells = next(csv.reader([spaced], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            raise InputError(f"line {number} has a cell that is too long. Shorten it.") from None
        cells = [cell.strip().strip("'") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        lines += [Line(number, cells)] if cells else []
    return lines


def _fit(table: list[Line]) -> int:
    """How well a separator does: cells that are payoffs, less other cells that start like one."""
    numeric = [cell for line in table for cell in line.cells if re.match(r"[-+.(\d]", cell)]
    return 2 * sum(map(is_payoff, numeric)) - len(numeric) if numeric else -(10**9)


def _refuse_ambiguous(cells: list[tuple[int, str]]) -> None:
    """A comma in a cell is a decimal mark, unless it may as well group thousands or part a pair."""
    commas = [(number, cell) for number, cell in cells if "," in cell]
    may_be_pairs = all(re.fullmatch(r"-?\d+,(0|[1-9]\d*)", cell) for _, cell in cells)
    may_be_thousands = all(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) for _, cell in commas)
    if commas and (may_be_pairs or may_be_thousands or any("." in cell for _, cell in cells)):
        number, cell = commas[0]
        raise InputError(
            f"line {number} has {quoted(cell)}, which can be read in two ways. Write decimals as "
            "1.5, thousands as 1000, and a payoff for each player as (3, 0)."
        )


def _value(number: str) -> float:
    top, _, bottom = number.replace(",", ".").partition("/")
    return float(top) / float(bottom or 1)
