"""Piskvork's and Gomocup's `.psq`: a header, `x,y,milliseconds` for each stone, and a trailer.

Gomocup's trailer is both names, `-1`, and `result,league`. Its file names end in the result too.
"""

import re
from collections.abc import Iterator

from sparring.base.errors import quoted
from sparring.records.boards import CELLS, as_gomoku
from sparring.records.collection import Record
from sparring.records.format import BrokenRecord, RecordFile, TextFormat, by_lead
from sparring.records.report import CUT_SHORT, OTHER_GAME, UNREADABLE

_HEADER = re.compile(
    r"""^[ \t"]*piskvorky +([0-9]{1,3}) ?x ?([0-9]{1,3})(?:[^\w\n]+\d+:\d+[^\w\n]+([01]))?""",
    re.IGNORECASE | re.MULTILINE,
)
_STONE = re.compile(r"([0-9]{1,3})[,;\s]+([0-9]{1,3})(?:[,;\s]+(-?[0-9]+(?:\.[0-9]*)?))?")
_RESULT = re.compile(r"([012])[,;\t]\s*([^\W\d].*)")
_NAMED_RESULT = re.compile(r"(?:^|[/\\])[0-9]+_[0-9]+_[0-9]+_([012])\.psq(?:\.gz)?$", re.IGNORECASE)
_BY_COLOUR = {"0": by_lead(0), "1": by_lead(1), "2": by_lead(-1)}


class Psq(TextFormat):
    sign = _HEADER

    def read(self, file: RecordFile) -> Iterator[Record]:
        """A file has one game, unless several files were joined."""
        text = file.text
        headers = list(_HEADER.finditer(text))
        for header, end in zip(headers, [h.start() for h in headers[1:]] + [None], strict=True):
            lines = text[header.end() : end].replace('"', "").split("\n", 10_000)[1:10_000]
            with file.skipping(place := file.line_at(header.start())):
                yield _record(file, place, header, [t for x in lines if (t := x.strip(" \t,;`"))])


def _record(file: RecordFile, place: int, header: re.Match[str], lines: list[str]) -> Record:
    size = int(header[1])
    if size != int(header[2]):
        raise BrokenRecord(OTHER_GAME, f"Gomoku on {header[1]}x{header[2]}, which is not square")
    stones: list[re.Match[str]] = []
    while len(stones) < len(lines) and (stone := _STONE.fullmatch(lines[len(stones)])):
        stones.append(stone)
    trailer = lines[len(stones) :]
    if any(map(_STONE.fullmatch, trailer)):
        raise BrokenRecord(UNREADABLE, f"{quoted(trailer[0], 30)} is not a move")
    if not trailer and stones and stones[0][3] and not stones[-1][3]:
        raise BrokenRecord(CUT_SHORT, "its last move is incomplete")
    moves = [CELLS.get((int(s[1]) - 1, int(s[2]) - 1), f"{s[1]},{s[2]}") for s in stones]
    # The opening's stones took no time. If none took any, the file has no clock.
    opening = next((n for n, stone in enumerate(stones) if float(stone[3] or 0)), 0)
    names = [line for line in trailer[:2] if not re.fullmatch(r"-?[0-9]+", line)]
    players = tuple(names[:: -1 if header[3] == "1" else 1]) if len(names) == 2 else ()
    result = _RESULT.fullmatch(trailer[-1]) if trailer else None
    league = result[2] if result else ""
    record = Record(place, "", moves, None, opening, players, league)
    if named := _NAMED_RESULT.search(file.name) if "-1" in trailer or result else None:
        record = record._replace(returns=_BY_COLOUR[named[1]])
    elif result:  # Here 1 is a win for whoever moves first after the opening.
        returns = _BY_COLOUR[result[1]][:: -1 if opening % 2 else 1]
        record = record._replace(returns=returns, adjudicated=True)
    return as_gomoku(file, record, size, league)
