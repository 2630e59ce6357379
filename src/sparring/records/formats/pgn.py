"""Othello in PGN: tags, then `1. F5 D6`. The result is the discs, `34-30`, or points, `1-0`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from sparring.base.errors import InputError, quoted
from sparring.records.format import DRAW, BrokenRecord, Record, RecordFile, RecordFormat
from sparring.records.move_text import split_cells, stated_result
from sparring.records.report import OTHER_GAME, SET_UP, UNREADABLE
from sparring.text.pgn import PgnGame, looks_like_pgn, pgn_games

DEEPEST = 1000
"""How deep variations may nest."""

_BEGINNINGS = re.compile(r"(d3|c4)(c3|e3|c5|$)|(f5|e6)(f4|d6|f6|$)")
_MORE = "More lines that are neither tags nor moves are passed over."


class Pgn(RecordFormat):
    def recognises(self, file: RecordFile) -> bool:
        return looks_like_pgn(file.head)

    def read(self, file: RecordFile) -> Iterator[Record]:
        _refuse_other_games(file)
        stray_line = -2

        def leave_out(line: int, fault: str) -> None:
            nonlocal stray_line
            if not re.search(r"[a-hA-H][1-8]", fault):
                file.note(f"Line {line} is passed over: {fault}." if stray_line < 0 else _MORE)
            elif line > stray_line + 1:
                file.skip(line, UNREADABLE, fault)
            stray_line = line

        for game in pgn_games(file.text, leave_out):
            try:
                yield _record(game)
            except BrokenRecord as fault:
                file.skip(game.line, *fault.args)


def _refuse_other_games(file: RecordFile) -> None:
    games = [game for game in islice(pgn_games(file.head, lambda *_: None), 50) if game.moves]
    othello = 0
    for game in games:
        with suppress(BrokenRecord):
            moves = split_cells(" ".join(game.moves).lower()).moves
            begins_so = bool(_BEGINNINGS.match("".join(moves))) and (
                len(moves) > 1 or game.names_black_first
            )
            othello += begins_so or ("fen" in game.tags and len(moves) > 8)
    if not othello or 4 * othello < len(games):
        raise InputError(
            "It is PGN, but not of Othello's moves. For its results, use 'sparring rate'."
        )


def _record(game: PgnGame) -> Record:
    tags = game.tags
    if "anti" in tags.get("variant", "").lower():
        raise BrokenRecord(OTHER_GAME, quoted(tags["variant"]))
    if sum(map(str.isalpha, tags.get("fen", "").partition(" ")[0])) > 4:
        raise BrokenRecord(SET_UP, "it has a FEN tag")
    text = split_cells(_main_line(" ".join(game.moves)).lower())
    closing = re.sub(r"^[0-9]+\.+\s*", "", text.rest) if text.rest != "0.5-0.5" else text.rest
    returns, result = stated_result(closing), tags.get("result", "").lower()
    with suppress(BrokenRecord):  # A tag that we cannot read leaves the game without a result.
        returns = stated_result(result) or returns
    is_points = bool({result, closing} & {"1-0", "0-1"})
    if is_points and not game.names_black_first and returns != DRAW:
        returns = None  # Programs differ on whether 1-0 is then White's win or the first player's.
    return Record(
        game.line,
        "othello",
        text.moves,
        returns,
        players=(tags.get("black", ""), tags.get("white", "")),
        event=tags.get("event", ""),
        date=tags.get("date", ""),
        adjudicated=is_points,
    )


def _main_line(text: str) -> str:
    """Without variations in brackets, and without annotations such as `$1`."""
    kept, depth = [], 0
    for piece in re.finditer(r"[()]|\$[0-9]+|([^()$]+)", text):
        depth += (piece[0] == "(") - (piece[0] == ")")
        if depth > DEEPEST:
            raise BrokenRecord(UNREADABLE, f"variations nest deeper than the limit of {DEEPEST:,}")
        if depth < 0:
            break
        if piece[1] and not depth:
            kept.append(piece[1])
    if depth:
        raise BrokenRecord(UNREADABLE, "its brackets do not match")
    return " ".join(kept)
