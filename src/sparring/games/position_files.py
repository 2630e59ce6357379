"""Files with a position on each line, cut into its moves and whatever answer follows them."""

import re
from collections import Counter
from enum import Enum
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from sparring.base.errors import InputError, quoted
from sparring.games.notation import Notation
from sparring.games.positions import Positions
from sparring.text.files import naming, read_text
from sparring.text.tables import DASHES, Header, Row, Schema, Table

MOST_POSITIONS = 1_000_000
"""A file with more positions than this is refused."""

NUMBER = re.compile(r"[-+]?\d{1,15}(\.\d+)?")

OTHELLO_BOARD = re.compile(r"(?im)^[^\w#\n]{0,9}?([-xo]{64})[^\w\n]+([xo])\b(.*)")
"""64 cells, the side to move, and the rest of the line."""

_ROUNDED = re.compile(r"\d([.,]\d+)?e\+?\d+|[1-9]{15}0+", re.IGNORECASE)
_HEADINGS = {
    "moves": "(game|opening)?(moves(played)?|move(list|sequence)|transcript|sequence|history)",
    "position": "positions?|openings?|line|move",
    "wins": "win(?!ner).*",
    "score": "(move)?scores?",
    "label": r"|.*id|n[or]?|number|index|name|label|comments?|notes?|source|result|winner|ply",
}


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


class PositionFile(NamedTuple):
    layout: Layout
    lines: list[Line]

    is_certain: bool
    """Whether a header or tabs mark the columns. Any other mark may also be between moves."""

    def positions(self, notation: Notation) -> Positions:
        places, moves, _ = zip(*self.lines, strict=True)
        return notation.positions(moves, places)


def read_positions(notation: Notation, path: str | Path) -> Positions:
    """A file with a position on each line; `-` is the start, and `#` begins a comment.

    Scores or winning moves after a position's moves are passed over.
    """
    if OTHELLO_BOARD.search(text := read_text(path)):
        raise InputError(f"{path} holds boards, and not the moves that lead to them. Give moves.")
    file = parse_positions(notation, text, path)
    answered = [line for line in file.lines if line.answer]
    could_be_moves = (_count_moves(notation, " ".join(line.answer)) for line in answered)
    if answered and not file.is_certain and all(could_be_moves):
        raise InputError(
            f"{answered[0].place}: {quoted(' '.join(answered[0].answer))} may be more moves, or "
            f"{file.layout.value}. Put a tab before what is not moves, or separate all moves alike."
        )
    return file.positions(notation)


def parse_positions(notation: Notation, text: str, path: str | Path) -> PositionFile:
    """The lines of a file in any `Layout`. `path` names it in messages."""
    schema = Schema(partial(_fit, notation), partial(_is_title, notation), _HEADINGS, _is_header)
    with naming(path):
        table = Table(normalize("NFKC", text).translate(DASHES), schema)
        rows = list(islice(table.rows(), MOST_POSITIONS + 1))
    rows = [row for row in rows if not (table.header and row.is_remark)]
    if not rows:
        raise InputError(f"{path} holds no positions. Write one a line, as its moves.")
    if len(rows) > MOST_POSITIONS:
        raise InputError(f"{path} has more than {MOST_POSITIONS:,} positions. Split it.")
    cut = [_by_header(table.header, row) if table.header else _by_place(row) for row in rows]
    is_certain = table.header is not None or table.separator == "\t"
    votes = [_layout(notation, cells) for cells in cut[:1000] if cells[1:] or not is_certain]
    layout, count = next(iter(Counter(votes).most_common()), (Layout.PLAIN, 0))
    if "wins" in table.columns and table.separator == " ":
        raise InputError(f"{path} does not show where the winning moves begin. Put a tab there.")
    if "wins" in table.columns:
        layout = Layout.WINNING_MOVES
    elif "score" in table.columns and layout is not Layout.MOVE_SCORES:
        layout = Layout.SCORE
    elif not table.header and (
        layout is Layout.PLAIN
        or 2 * count < len(votes)
        or (layout is Layout.WINNING_MOVES and table.separator == " ")
        or not any(_fit(notation, cells) for cells in cut)
    ):
        layout, cut = Layout.PLAIN, [[row.text] for row in rows]
    places = (f"{path}, line {row.line}" for row in rows)
    return PositionFile(layout, [*map(partial(_line, notation), places, cut)], is_certain)


def _is_header(header: Header) -> bool:
    """Between spaces, only known headings make one: `Opening moves` is a title."""
    has_moves = header.columns.keys() & {"moves", "position"}
    has_more = header.columns.keys() - has_moves
    return bool(has_moves and (header.separator != " " or (has_more and len(header.row.cells) < 4)))


def _by_header(header: Header, row: Row) -> list[str]:
    """A row's moves, and then the cells of its answer."""
    columns, width = header.columns, len(header.row.cells)
    moves = (columns.get("moves") or columns["position"])[0]
    others = [at for at in range(moves + 1, width) if at not in columns.get("label", ())]
    answer = columns.get("wins") or columns.get("score") or others
    row = row.narrowed(width, answer[-1] if answer else moves)
    return [row.cell(moves), *filter(None, map(row.cell, answer))]


def _by_place(row: Row) -> list[str]:
    """The same with no header. A lone cell after an empty one is an answer with no moves."""
    filled = list(filter(None, row.cells))
    return filled if len(filled) > 1 or row.cells[0] else ["", *filled]


def _fit(notation: Notation, cells: list[str]) -> bool:
    """Whether an answer follows the moves. A single move in every cell is a plain list of moves."""
    cells = list(filter(None, cells))
    is_answered = _layout(notation, cells) is not Layout.PLAIN
    return is_answered and any(_count_moves(notation, cell) != 1 for cell in cells)


def _is_title(notation: Notation, row: Row) -> bool:
    """Whether a line begins with a word of letters that is no move, and holds no row of scores."""
    words, letters = _words(row.text), re.match(r"\W*([^\W\d]{3,})", row.text)
    if not letters or _count_moves(notation, words[0]):
        return False
    if any(_count_moves(notation, letters[1][:end]) for end in range(3, 20)):
        return False  # A mistyped move.
    last = words[-notation.game.actions :]
    scored = all(word == "-" or NUMBER.fullmatch(word) for word in last)
    return not scored or last == list(notation.game.move_names())


def _layout(notation: Notation, cells: list[str]) -> Layout:
    answer = _words(" ".join(cells[1:]))
    if answer and all(word == "-" or NUMBER.fullmatch(word) for word in answer):
        if len(answer) == notation.game.actions:
            return Layout.MOVE_SCORES
        if len(answer) == 1:
            return Layout.SCORE
    return Layout.WINNING_MOVES if len(cells) == 2 else Layout.PLAIN


def _words(text: str) -> list[str]:
    return re.findall(r"""[^\s,;"']+""", text)


def _count_moves(notation: Notation, text: str) -> int:
    """Zero if the text is not made of moves."""
    try:
        return len(notation.split(text))
    except InputError:
        return 0


def _line(notation: Notation, place: str, cells: list[str]) -> Line:
    """A spreadsheet may have taken the moves for a number."""
    if not (moves := re.sub(r"^=|(?<=\d)\.0+$", "", cells[0].strip())):
        raise InputError(f"{place}: The moves are missing. For the start, write -.")
    first = next(iter(_words(moves)), "")
    if any(map(_ROUNDED.fullmatch, (moves, first))) and not _count_moves(notation, moves):
        raise InputError(
            f"{place}: The moves {quoted(moves)} were rounded like a number, as spreadsheets do, "
            "and are lost. Use the original file, or import that column as text."
        )
    return Line(place, moves, _words(" ".join(cells[1:])))
