"""Files with a position on each line, cut into its moves and whatever answer follows them."""

import csv
import re
from collections import Counter
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sparring.base.errors import InputError, quoted
from sparring.text.files import table_lines

if TYPE_CHECKING:
    from sparring.games.notation import Notation

MOST_POSITIONS = 1_000_000
"""A file with more positions than this is refused."""

NUMBER = re.compile(r"[-+]?\d{1,15}(\.\d+)?")

_ROUNDED = re.compile(r"\d([.,]\d+)?e\+?\d+|[1-9]{15}0+", re.IGNORECASE)
_ANSWERS_FIRST = re.compile(r"\W*win[^\t;,]*[\t;,]\W*(moves|position)", re.IGNORECASE)
_HEADER = re.compile(
    r"\W*(?:moves?|positions?)[\"']?(?P<cut> *[\t;,]| )\W*(?:(?P<wins>win(?!ner))|scores?\W*$)",
    re.IGNORECASE,
)
_BOARD = re.compile(r"\W*?[-xo]{64}\W+[xo]\b", re.IGNORECASE)
_DASHES = str.maketrans(dict.fromkeys("\u2212\u2013\u2014", "-"))


class Layout(Enum):
    """What follows the moves on a line."""

    MOVE_SCORES = "a score for each move"
    WINNING_MOVES = "the winning moves"
    SCORE = "the position's score"
    PLAIN = "nothing"


class Line(NamedTuple):
    place: str
    moves: str
    answer: list[str]


class Table(NamedTuple):
    layout: Layout
    lines: list[Line]

    is_certain: bool
    """Whether a header or tabs mark the columns. Any other mark may also be between moves."""


def numbered_lines(path: str | Path) -> list[tuple[int, str]]:
    numbered = [(number, text.translate(_DASHES)) for number, text in table_lines(path)]
    if len(numbered) > MOST_POSITIONS:
        raise InputError(f"{path} has more than {MOST_POSITIONS:,} positions. Split it.")
    return numbered


def read_moves(notation: "Notation", path: str | Path) -> list[Line]:
    """The lines of a file in any layout, where only their moves are wanted."""
    numbered = numbered_lines(path)
    if numbered and _BOARD.match(numbered[0][1]):
        raise InputError(f"{path} holds boards, and not the moves that lead to them. Give moves.")
    layout, lines, is_certain = read_table(notation, path, numbered)
    answered = [line for line in lines if line.answer]
    could_be_moves = (_count_moves(notation, " ".join(line.answer)) for line in answered)
    if answered and not is_certain and all(could_be_moves):
        raise InputError(
            f"{answered[0].place}: {quoted(' '.join(answered[0].answer))} may be more moves, or "
            f"{layout.value}. Put a tab before what is not moves, or separate all moves alike."
        )
    return lines


def read_table(notation: "Notation", path: str | Path, numbered: list[tuple[int, str]]) -> Table:
    header = None
    while len(numbered) > 1 and _is_title(notation, numbered[0][1]):
        (number, title), *numbered = numbered
        if _ANSWERS_FIRST.match(title):
            raise InputError(
                f"{path}, line {number}: The winning moves come first. Exchange the two columns."
            )
        header = _HEADER.match(title) or header
    if not numbered:
        raise InputError(f"{path} holds no positions. Write one a line, as its moves.")
    texts = [text for _, text in numbered]
    if header and header["wins"]:
        layout, delimiter = Layout.WINNING_MOVES, _delimiter_under(header, texts, path)
    else:
        layout, delimiter = _guess_columns(notation, texts, scored=header is not None)
    lines = []
    for number, text in numbered:
        place = f"{path}, line {number}"
        moves, *answer = _cells(text, delimiter) if delimiter else [text]
        if delimiter and text.startswith(delimiter) and not answer:
            raise InputError(f"{place}: The moves are missing. For the start, write -.")
        lines.append(Line(place, _moves_cell(notation, moves, place), _words(" ".join(answer))))
    return Table(layout, lines, header is not None or delimiter == "\t")


def _is_title(notation: "Notation", text: str) -> bool:
    """Whether a line begins with a word of letters that is no move, and holds no row of scores."""
    words, letters = _words(text), re.match(r"\W*([^\W\d]{3,})", text)
    if not letters or _count_moves(notation, words[0]):
        return False
    if any(_count_moves(notation, letters[1][:end]) for end in range(3, 20)):
        return False  # A mistyped move.
    last = words[-notation.game.actions :]
    scored = all(word == "-" or NUMBER.fullmatch(word) for word in last)
    return not scored or last == list(notation.game.move_names())


def _delimiter_under(header: re.Match[str], texts: list[str], path: str | Path) -> str:
    own = header["cut"][-1].strip(" ")
    used = (mark for mark in own + "\t;," if any(mark in text for text in texts))
    if not (delimiter := next(used, own)):
        raise InputError(f"{path} does not show where the winning moves begin. Put a tab there.")
    return delimiter


def _guess_columns(notation: "Notation", texts: list[str], *, scored: bool) -> tuple[Layout, str]:
    """The layout that most lines have, and its delimiter if any. `scored`: a header says so."""
    for delimiter in "\t;, ":
        rows = [_cells(text, delimiter) for text in texts]
        cut = [row for row in rows if len(row) > 1]
        voters = (cut if scored or delimiter == "\t" else rows)[:1000]
        for layout, count in Counter(_layout(notation, row) for row in voters).most_common(1):
            if layout is Layout.PLAIN or 2 * count < len(voters):
                continue
            if layout is Layout.WINNING_MOVES and delimiter == " ":
                continue
            # Single moves in every cell are a plain list of moves, whatever separates them.
            if scored or any(_count_moves(notation, cell) != 1 for row in cut for cell in row):
                return layout, delimiter
    return Layout.SCORE if scored else Layout.PLAIN, ""


def _layout(notation: "Notation", cells: list[str]) -> Layout:
    answer = _words(" ".join(cells[1:]))
    if answer and all(word == "-" or NUMBER.fullmatch(word) for word in answer):
        if len(answer) == notation.game.actions:
            return Layout.MOVE_SCORES
        if len(answer) == 1:
            return Layout.SCORE
    return Layout.WINNING_MOVES if len(cells) == 2 else Layout.PLAIN


def _cells(text: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # A cell far longer than any game, which the notation will refuse.
        return [text]
    return [cell.strip() for cell in cells if cell.strip()] or [text]


def _words(text: str) -> list[str]:
    return re.findall(r"""[^\s,;"']+""", text)


def _count_moves(notation: "Notation", text: str) -> int:
    """Zero if the text is not made of moves."""
    try:
        return len(notation.split(text))
    except InputError:
        return 0


def _moves_cell(notation: "Notation", cell: str, place: str) -> str:
    """The moves in a cell that a spreadsheet may have taken for a number."""
    moves = re.sub(r"^=|(?<=\d)\.0+$", "", cell)
    first = next(iter(_words(moves)), "")
    if (_ROUNDED.fullmatch(moves) or _ROUNDED.fullmatch(first)) and not _count_moves(
        notation, moves
    ):
        raise InputError(
            f"{place}: The moves {quoted(cell)} were rounded like a number, as spreadsheets do, "
            "and are lost. Use the original file, or import that column as text."
        )
    return moves
