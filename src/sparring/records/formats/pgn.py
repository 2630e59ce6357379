"""PGN: tags, then moves such as `1. F5 D6`. Othello's are replayed; others give only a result.

In chess `1-0` is White's win, and so it is for c-gomoku-cli, which names Black first. Edax names
Black first too, and means Black's win. Othello's `34-30` gives the discs, usually Black's first.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from sparring.base.errors import InputError, quoted
from sparring.records.boards import split_cells
from sparring.records.collection import Record
from sparring.records.format import BrokenRecord, LineCounter, RecordFile, RecordFormat
from sparring.records.report import OTHER_GAME, SET_UP, UNREADABLE, WRONG_RESULT
from sparring.records.results import (
    NO_RESULT,
    Claim,
    colour_lead,
    plain,
    score_lead,
    settled,
    stated_result,
)

DEEPEST = 1000
"""How deep variations may nest."""

_TOKEN = re.compile(
    r"""
      \[ [ \t]* (?P<tag>\w+) [ \t]* "(?P<value> (?:[^"\\\n]|\\.){0,1000}+ | .{0,1000}? )" [ \t]* \]
    | (?P<comment> \{[^{}]*\} | ;.* | ^%.* | ^```.* )
    | (?P<broken> \[.* )
    | (?P<moves> \S[^\[{;\n]* )
    """,
    re.VERBOSE | re.MULTILINE,
)
_ENDING = re.compile(r"(?<!\S)(?:1-0|0-1|1/2-1/2|\*)(?!\S)")
_NEEDED = ("white", "black", "result")
_SIGN = re.compile(r'(?im)^[ \t]*\[[ \t]*(event|white|black|result)[ \t]*"')
_BEGINNINGS = re.compile(r"(d3|c4)(c3|e3|c5|$)|(f5|e6)(f4|d6|f6|$)")
_POINTS = {"1": "1-0", "0": "0-1", "0.5": "1/2-1/2"}
_BLACKS, _WHITES = "Black's score comes first", "White's score comes first"
_MORE = "More lines that are neither tags nor moves are passed over."
_CURE = (
    'Name the winner in the Result tags, as "B+" or "W+", or in a tag [Termination "Black wins"].'
)


@dataclass
class _Game:
    line: int

    tags: dict[str, str] = field(default_factory=dict)
    """By their names in lower case, in the file's order."""

    moves: list[str] = field(default_factory=list)
    """Pieces of the move text, without comments."""

    ending: str | None = None
    """The result that closes the moves."""

    @property
    def names_black_first(self) -> bool:
        """As Othello's files do. Those of chess name White first."""
        return [tag for tag in self.tags if tag in ("black", "white")][:1] == ["black"]


class Pgn(RecordFormat):
    def recognises(self, file: RecordFile) -> bool:
        return bool(_SIGN.search(file.head))

    def read(self, file: RecordFile) -> Iterator[Record]:
        if not _is_othello(file):
            raise InputError("It is PGN, but not of Othello. For its results, use 'sparring rate'.")
        return pgn_records(file, needs_moves=True)


def pgn_records(file: RecordFile, *, needs_moves: bool) -> Iterator[Record]:
    """Unless `needs_moves`, a game that cannot be replayed comes with no spec and no moves."""
    is_othello, stray_line = _is_othello(file), -2

    def leave_out(line: int, fault: str) -> None:
        nonlocal stray_line
        if needs_moves and not re.search(r"[a-hA-H][1-8]", fault):
            file.note(f"Line {line} is passed over: {fault}." if stray_line < 0 else _MORE)
        elif line > stray_line + 1:
            file.skip(line, UNREADABLE, fault)
        stray_line = line

    def claims() -> Iterator[Claim]:
        for game in _games(file.text, leave_out):
            with file.skipping(game.line):
                moves, closing = None, game.ending or ""
                with suppress(*() if needs_moves else [BrokenRecord]):
                    moves, closing = _othello_moves(game) if is_othello else (moves, closing)
                yield _claim(file, game, moves, closing, is_othello=is_othello)

    return settled(claims(), file, _CURE)


def _claim(
    file: RecordFile, game: _Game, moves: list[str] | None, closing: str, *, is_othello: bool
) -> Claim:
    tags, closing = game.tags, plain(closing)
    result = closing if plain(tags.get("result", "")) in NO_RESULT else plain(tags["result"])
    result = _POINTS.get(result, result)
    is_points = not re.fullmatch(r"\d+-\d+", result) or result in _POINTS.values()
    lead = None if result in NO_RESULT else score_lead(result)
    if is_points and closing in _POINTS.values() and lead not in (None, score_lead(closing)):
        if not moves:
            raise BrokenRecord(WRONG_RESULT, f"the tag says {quoted(result)}, the moves {closing}")
        lead = None
    if not (is_othello or game.names_black_first or is_points or lead is None):
        raise BrokenRecord(UNREADABLE, f"the result {quoted(result)} is not 1-0, 0-1 or 1/2-1/2")
    players = tags.get("black", ""), tags.get("white", "")
    usual = _usual(file, game, is_othello=is_othello, is_points=is_points)
    leads = {} if lead is None else {_BLACKS: lead, _WHITES: -lead}
    leads = {"": colour} if (colour := colour_lead(result)) else leads
    words = re.match(r"(?i)(.{1,100}?) (?:wins?|won)\b", tags.get("termination", ""))
    told = words and ({players[0]: 1, players[1]: -1}.get(words[1]) or colour_lead(words[1]))
    # Seat 0 is Black in Othello, and else the side that wins by 1-0, as in BayesElo.
    order = 1 if is_othello or usual == _BLACKS else -1
    record = Record(
        game.line,
        "" if moves is None else "othello",
        moves or (),
        players=players[::order],
        event=tags.get("event", ""),
        date=tags.get("date", ""),
        adjudicated=is_points,
    )
    leads = {way: order * lead for way, lead in leads.items()}
    style = game.names_black_first, is_points, usual
    return Claim(record, result, leads, usual, order * told if told else None, style)


def _usual(file: RecordFile, game: _Game, *, is_othello: bool, is_points: bool) -> str:
    """Whose score such a game gives first. Empty where programs differ."""
    if game.tags.get("site") == "edax":  # It counts for the side that moves first.
        return _WHITES if " w" in game.tags.get("fen", "") else _BLACKS
    if is_othello or not is_points:
        return _BLACKS if game.names_black_first or not is_points else ""
    if not game.names_black_first:
        return _WHITES
    if not re.search(r"\b[KQRBN][a-h]?x?[a-h][1-8]", " ".join(game.moves)):
        return ""
    if "termination" not in game.tags:
        file.note(
            "Black is named first, but the moves are of chess, so 1-0 is read as White's win."
        )
    return _WHITES


def _games(text: str, leave_out: Callable[[int, str], None]) -> Iterator[_Game]:
    """Each game. `leave_out` is told the line and the fault of what belongs to none."""
    game: _Game | None = None
    lines = LineCounter(text)
    for token in _TOKEN.finditer(text):
        line = lines.at(token.start())
        if token["tag"]:
            tag = token["tag"].lower()
            if game and (game.moves or (tag in _NEEDED and tag in game.tags)):
                yield game
                game = None
            game = game or _Game(line)
            game.tags[tag] = re.sub(r'\\(["\\])', r"\1", token["value"]).strip()
        elif token["broken"]:
            leave_out(line, f"{quoted(token[0])} is not a tag")
        elif token["moves"]:
            if game is None or game.ending:
                leave_out(line, f"{quoted(token[0])} belongs to no game")
                continue
            game.moves.append(token[0])
            if ending := _ENDING.search(token[0]):
                game.ending = ending[0]
    if game:
        yield game


def _is_othello(file: RecordFile) -> bool:
    games = [game for game in islice(_games(file.head, lambda *_: None), 50) if game.moves]
    othello = 0
    for game in games:
        with suppress(BrokenRecord):
            text = split_cells(" ".join(game.moves).lower())
            begins_so = _BEGINNINGS.match("".join(text.moves)) and not re.match(
                r"(\d+\W+)?[kqrbn]\w", text.rest
            )
            is_long = "fen" in game.tags and len(text.moves) > 8
            othello += is_long or bool(begins_so and (text.moves[1:] or game.names_black_first))
    return 0 < 4 * othello >= len(games)


def _othello_moves(game: _Game) -> tuple[list[str], str]:
    """The moves, and the result that closes them."""
    if "anti" in game.tags.get("variant", "").lower():
        raise BrokenRecord(OTHER_GAME, quoted(game.tags["variant"]))
    if sum(map(str.isalpha, game.tags.get("fen", "").partition(" ")[0])) > 4:
        raise BrokenRecord(SET_UP, "it has a FEN tag")
    text = split_cells(_main_line(" ".join(game.moves)).lower())
    closing = re.sub(r"^[0-9]+\.+\s*", "", text.rest) if text.rest != "0.5-0.5" else text.rest
    stated_result(closing)
    return text.moves, closing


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
