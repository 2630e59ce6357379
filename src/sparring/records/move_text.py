"""Moves on a grid, as people and programs write them: `1. F5 D6`, `b a1,w a2,B`, `B[f1] W[e4]`."""

import re
from typing import NamedTuple

from sparring.base.errors import quoted
from sparring.records.boards import RESIGNATIONS
from sparring.records.format import DRAW, FIRST_WINS, SECOND_WINS, BrokenRecord, by_lead
from sparring.records.report import UNREADABLE

LONGEST_LINE = 100_000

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
_WINNER = re.compile(r"([bw])(?:lack|hite)?(?:\s*\+.*|[ _]w[io]ns?\b.*)?")
_DISCS = re.compile(r"([0-9]{1,2}) ?[-:] ?([0-9]{1,2})")
_NUMBERS = re.compile(r"[-+0-9.\s,;]+")
_RESULTS = {
    **dict.fromkeys(["draw", "drawn", "d", "tie", "jigo", "1/2-1/2", "0.5-0.5", "½-½"], DRAW),
    **dict.fromkeys(["", "*", "?", "void", "unknown"]),
}
_PASSES = {"pa": "pass", "ps": "pass", "--": "pass"}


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
        raise BrokenRecord(
            UNREADABLE, f"it is longer than the limit of {LONGEST_LINE:,} characters"
        )
    if _ONLY_CELLS.fullmatch(text):
        return MoveText(_CELL.findall(text))
    moves, colours, resigner = [], "", ""
    at = number.end() if (number := _ROW_NUMBER.match(text)) else 0
    while not resigner and (found := _MOVE.match(text, at)):
        at, move = found.end(), found["move"]
        if move in RESIGNATIONS:
            resigner = found["colour"] or "?"
        else:
            moves.append(_PASSES.get(move, move))
            colours += found["colour"] or ""
    if not moves and not resigner:
        at = 0
    return MoveText(moves, colours * (len(colours) == len(moves)), text[at:].strip(GAPS), resigner)


def stated_result(text: str) -> tuple[float, float] | None:
    """Black's and White's returns from `B`, `W+R`, `draw`, `1-0` or `34-30`, in lower case."""
    if text in _RESULTS:
        return _RESULTS[text]
    if winner := _WINNER.fullmatch(text):
        return FIRST_WINS if winner[1] == "b" else SECOND_WINS
    if discs := _DISCS.fullmatch(text):
        return by_lead(int(discs[1]) - int(discs[2])) if int(discs[1]) + int(discs[2]) else None
    raise BrokenRecord(UNREADABLE, f"{quoted(text, 30)} is neither a move nor a result")


def is_numbers(text: str) -> bool:
    """Whether a text is numbers that are no result: a score, whose sense cannot be told."""
    return bool(_NUMBERS.fullmatch(text)) and text not in _RESULTS and not _DISCS.fullmatch(text)


def resigned_by(colour: str) -> tuple[float, float]:
    return SECOND_WINS if colour == "b" else FIRST_WINS
