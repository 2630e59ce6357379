"""Moves on a grid, as people and programs write them, and the ways to write a swap in Hex.

Lines such as `1. F5 D6`, `b a1,w a2,B` and `B[f1] W[e4]` are all read alike.
"""

import re
from collections.abc import Sequence
from string import ascii_lowercase
from typing import NamedTuple

from sparring.base.errors import quoted
from sparring.records.collection import Record
from sparring.records.format import BrokenRecord, RecordFile
from sparring.records.report import OTHER_GAME, OUT_OF_TURN, UNREADABLE

CELLS = {
    (column, row): f"{letter}{row + 1}"
    for column, letter in enumerate(ascii_lowercase)
    for row in range(len(ascii_lowercase))
}
"""Names by column and row, both from 0."""

_MIRRORED = {name: CELLS[row, column] for (column, row), name in CELLS.items()}

OTHER_COLOUR = str.maketrans("bw", "wb")
SWAPS = frozenset({"swap", "swap-pieces", "swap-sides", "swap_pieces", "swap_sides"})
RESIGNATIONS = frozenset({"resign", "resigns", "resigned", "forfeit"})

DEEPEST = 1000
TOO_DEEP = f"its variations nest deeper than the limit of {DEEPEST:,}"
LONGEST_LINE = 100_000
TOO_LONG = f"it is longer than the limit of {LONGEST_LINE:,} characters"

GAPS = " \t\n,;:|\"'()[]"

_CELL = re.compile(r"[a-z][0-9]{1,2}")
_ONLY_CELLS = re.compile(r"(?:[a-z][0-9]{1,2}+[ ,;]*+)++")
_MOVE = re.compile(
    r"""
    [\s,;:|"'()\[\]]*+
    (?: [0-9]+ \s* [.)] [.\s]*+ )?                          # The move's number.
    (?: (?P<colour>[bw]) (?:lack|hite)? [\s\[:]++ | [-+] (?=[a-z]) )?
    (?P<move> [a-z][0-9]{1,2}+(?![0-9]) | swap(?:[-_](?:pieces|sides))? | pass
        | p[as](?![a-z]{2}) | --(?!-) | resign(?:s|ed)? | forfeit )
    [!?]*+
    """,
    re.VERBOSE,
)
_ROW_NUMBER = re.compile(r"""["']?[0-9]+["']?[\s,;:]+""")
PASSES = {"pa": "pass", "ps": "pass", "--": "pass"}


class MoveText(NamedTuple):
    moves: list[str]

    colours: str = ""
    """`b` or `w` for each move, if every move has one."""

    rest: str = ""
    """What follows the moves."""

    resigner: str = ""
    """The colour that resigns, or `?` for the one whose turn it is."""


def split_cells(text: str) -> MoveText:
    """The moves at the start of a text in lower case."""
    if len(text) > LONGEST_LINE:
        raise BrokenRecord(UNREADABLE, TOO_LONG)
    if _ONLY_CELLS.fullmatch(text):
        return MoveText(_CELL.findall(text))
    moves, colours, resigner = [], "", ""
    at = number.end() if (number := _ROW_NUMBER.match(text)) else 0
    while not resigner and (found := _MOVE.match(text, at)):
        at, move = found.end(), found["move"]
        if move in RESIGNATIONS:
            resigner = found["colour"] or "?"
        else:
            moves.append(PASSES.get(move, move))
            colours += found["colour"] or ""
    if not moves and not resigner:
        at = 0
    return MoveText(moves, colours * (len(colours) == len(moves)), text[at:].strip(GAPS), resigner)


def hex_spec(size: int, *, swap: bool) -> str:
    return f"hex:size={size},swap={str(swap).lower()}"


def gomoku_spec(size: int, rule: str = "freestyle") -> str:
    return f"gomoku:size={size},rule={rule}"


def as_gomoku(file: RecordFile, record: Record, size: int, rule: str) -> Record:
    """Under a rule given in words or by Gomocup's number. If it is not, the moves must show it."""
    standard, freestyle = gomoku_spec(size, "standard"), gomoku_spec(size)
    if re.search("(?i)caro|^connect|^[89]$", rule):
        raise BrokenRecord(OTHER_GAME, f"{quoted(rule)} has other rules than Gomoku")
    if re.search("(?i)renju|^4$", rule):
        file.note("Renju is read as freestyle Gomoku: Black's forbidden moves are not checked.")
    elif re.search("(?i)free|fast|or more|^0$", rule):
        return record._replace(game=freestyle)
    elif re.search("(?i)standard|exact|^1$", rule):
        return record._replace(game=standard)
    return record._replace(game=freestyle, otherwise=standard)


def mirrored(moves: Sequence[str]) -> list[str]:
    """With column and row exchanged. In Hex, that exchanges the colours' goals."""
    return [_MIRRORED.get(move, move) for move in moves]


def seats_exchanged(record: Record) -> Record:
    returns = record.returns and record.returns[::-1]
    return record._replace(returns=returns, players=record.players[::-1])


def changes_sides(moves: Sequence[str], colours: str) -> bool:
    """Whether the players of Hex exchange colours at a swap, and the stone stays as it is.

    Older programs call that `swap-pieces` too, so the colour that moves next decides.
    """
    if SWAPS.isdisjoint(moves[1:2]):
        return False
    return colours[2] != colours[0] if colours[2:] else moves[1].endswith("sides")


def in_turn(record: Record, colours: str) -> Record:
    """The same game, in which the first player is Black, and a swap mirrors the stone.

    Args:
        record: as written, with Black's name and return first.
        colours: `b` or `w` for each move; empty if the file does not say.
    """
    is_hex = record.game.startswith("hex:")
    swaps = is_hex and not SWAPS.isdisjoint(record.moves[1:2])
    if record.game == "othello" or not (colours or swaps):
        return record  # In Othello, the replay finds whose turn it is.
    moves = list(record.moves)
    if colours.startswith("w"):
        colours = colours.translate(OTHER_COLOUR)
        record, moves = seats_exchanged(record), mirrored(moves) if is_hex else moves
    expected = "bw" * len(moves)
    if swaps:
        record = record._replace(game=record.game.replace("swap=false", "swap=true"))
        stays = changes_sides(moves, colours)
        moves[1:] = ["swap", *(mirrored(moves[2:]) if stays else moves[2:])]
        record = seats_exchanged(record) if stays else record
        expected = "b" + colours[1:2] + expected[stays:]
    if not expected.startswith(colours):
        at = next(at for at, colour in enumerate(colours) if colour != expected[at])
        raise BrokenRecord(OUT_OF_TURN, f"move {at + 1} is by the wrong colour")
    return record._replace(moves=moves)


def without_swap(record: Record) -> Record:
    """A Hex game with the swap rule as the same game without it.

    The first move was chosen to be fair, and not to be good, so it counts as imposed.
    """
    if record.moves[1:2] and record.moves[1] == "swap":
        moves = [record.moves[0], *mirrored(record.moves[2:])]
        record = seats_exchanged(record._replace(moves=moves, opening=record.opening - 1))
    return record._replace(opening=max(record.opening, 1))
