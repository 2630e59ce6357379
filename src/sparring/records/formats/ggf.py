"""GGF, the Generic Game Format of the GGS server and NBoard: `(;GM[Othello]...B[f5//0.01]...;)`."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

from sparring.base.errors import quoted
from sparring.records.boards import LONGEST_LINE, PASSES
from sparring.records.collection import Record
from sparring.records.format import BrokenRecord, RecordFile, TextFormat, by_lead
from sparring.records.report import CUT_SHORT, OTHER_GAME, SET_UP, UNREADABLE

START = "8" + "-" * 27 + "O*------*O" + "-" * 27 + "*"
"""The size, the rows and who moves."""

_BEGINNING = re.compile(r"\(;\s*+(?=[A-Za-z]{1,2}\[)")
_PROPERTY = re.compile(r"\s*+([A-Za-z]{1,20}+)\[([^\]]*+)\]")
_PROPERTIES = re.compile(r"(?:\s*+[A-Za-z]{1,20}+\[[^\]]*+\])*+\s*+(?P<end>;?\s*+\))?")
_SCORE = re.compile(r"([-+]?[0-9]+(?:\.[0-9]*)?)(:[a-z])?")


class Ggf(TextFormat):
    sign = re.compile(
        r'^[ \t"0-9]*+\(;\s*+(?:GM\[(?:othello|reversi)\]'
        r"|(?:\w++\[[^\]\\]*+\]\s*+){0,30}?BO\[[0-9]+\s)",
        re.IGNORECASE | re.MULTILINE,
    )

    def read(self, file: RecordFile) -> Iterator[Record]:
        text = file.text
        starts = chain([0], (found.start() for found in _BEGINNING.finditer(text)), [len(text)])
        for start, end in pairwise(starts):
            if beginning := _BEGINNING.match(text, start, end):
                body = _PROPERTIES.match(text, beginning.end(), min(end, start + LONGEST_LINE))
                assert body
                with file.skipping(file.line_at(start)):
                    if not body["end"]:
                        cause = UNREADABLE if ";)" in text[start:end] else CUT_SHORT
                        rest = text[body.end() : end][:20]
                        raise BrokenRecord(cause, f"it stops at {quoted(rest)}")
                    yield _record(file.line_at(start), _PROPERTY.findall(body[0]))
                if not body["end"]:
                    continue
                start = body.end()
            if (stray := text.find(";)", start, end)) >= 0:
                file.skip(file.line_at(stray), UNREADABLE, "a game has lost its beginning")


def _record(line: int, properties: list[tuple[str, str]]) -> Record:
    tags = {key.upper(): value.strip() for key, value in properties}
    board = "".join(tags.get("BO", START).split()).upper().replace("X", "*")
    kind = tags.get("TY", "8").lower()
    if tags.get("GM", "othello").lower() not in ("othello", "reversi"):
        raise BrokenRecord(OTHER_GAME, quoted(tags["GM"]))
    if "a" in kind:
        raise BrokenRecord(OTHER_GAME, "anti-Othello, in which the fewest discs win")
    if any(re.findall("[0-9]+", text)[:1] != ["8"] for text in (board, f"{kind} 8")):
        raise BrokenRecord(OTHER_GAME, f"Othello of the type {quoted(kind)}, not on 8x8")
    if board != START:
        raise BrokenRecord(SET_UP, f"its type is {quoted(kind)}")
    written = (value for key, value in properties if key in ("B", "W", "b", "w"))
    moves = [value.partition("/")[0].strip().lower() for value in written]
    # With komi the score is not the board's. After it, :r is a resignation and :t a loss on time.
    score = None if "k" in kind else _SCORE.fullmatch(tags.get("RE", "").lower())
    record = Record(line, "othello", [PASSES.get(move, move) for move in moves])
    if score and abs(lead := float(score[1])) <= 64:  # Edax gives an unfinished game -127.
        record = record._replace(returns=by_lead(lead), adjudicated=bool(score[2]))
    black, white, event, date = (tags.get(key, "") for key in ("PB", "PW", "PC", "DT"))
    return record._replace(players=(black, white), event=event, date=date)
