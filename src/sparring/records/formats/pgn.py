"""PGN: tags, then moves such as `1. F5 D6`. Othello's are replayed; others give only a result.

In chess `1-0` is White's win, and so it is for c-gomoku-cli, which names Black first. Edax names
Black first too, and means Black's win. Othello's `34-30` gives the discs, usually Black's first.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from sparring.base.errors import InputError, quoted
from sparring.records.boards import DEEPEST, TOO_DEEP, split_cells
from sparring.records.collection import Record
from sparring.records.format import BrokenRecord, RecordFile, TextFormat
from sparring.records.report import OTHER_GAME, SET_UP, UNREADABLE, WRONG_RESULT
from sparring.records.results import NO_RESULT, Claim, colour_lead, plain, score_lead, settled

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
_BEGINNINGS = re.compile(r"(d3|c4)(c3|e3|c5|$)|(f5|e6)(f4|d6|f6|$)")
_POINTS = {"1": "1-0", "0": "0-1", "0.5": "1/2-1/2"}
_BLACKS, _WHITES = "Black's score comes first", "White's score comes first"
_CURE = 'Write each Result as "B+" or "W+", or add a tag such as [Termination "Black wins"].'


class _Game(NamedTuple):
    line: int

    tags: dict[str, str]
    """By their names in lower case, in the file's order."""

    moves: list[str]
    """Pieces of the move text, without comments."""

    @property
    def names_black_first(self) -> bool:
        return [tag for tag in self.tags if tag in ("black", "white")][:1] == ["black"]

    @property
    def ending(self) -> str:
        """The result that closes the moves, if any."""
        return found[0] if self.moves and (found := _ENDING.search(self.moves[-1])) else ""


@dataclass
class Pgn(TextFormat):
    needs_moves: bool = True
    """If not, a game that cannot be replayed is read too, with no spec and no moves."""

    sign = re.compile(r'(?im)^[ \t]*\[[ \t]*(event|white|black|result)[ \t]*"')

    def read(self, file: RecordFile) -> Iterator[Record]:
        return settled(_claims(file, needs_moves=self.needs_moves), file, _CURE)


def _claims(file: RecordFile, *, needs_moves: bool) -> Iterator[Claim]:
    first = list(islice(games := _games(file), 50))
    is_othello = 0 < 4 * sum(map(_is_othello, first)) >= sum(bool(game.moves) for game in first)
    if needs_moves and not is_othello:
        raise InputError("It is PGN, but not of Othello. For its results, use 'sparring rate'.")
    for game in chain(first, games):
        with file.skipping(game.line):
            record, closing = Record(game.line, "", ()), game.ending
            try:
                record, closing = _othello(game) if is_othello else (record, closing)
            except BrokenRecord:
                if needs_moves:
                    raise
            yield _claim(file, game, record, plain(closing), is_othello)


def _claim(file: RecordFile, game: _Game, record: Record, closing: str, is_othello: bool) -> Claim:
    tags, result = game.tags, plain(game.tags.get("result", ""))
    result = closing if result in NO_RESULT else _POINTS.get(result, result)
    is_points = result in _POINTS.values() or not re.fullmatch(r"\d+-\d+", result)
    lead = None if result in NO_RESULT else score_lead(result)
    if is_points and closing in _POINTS.values() and lead not in (None, score_lead(closing)):
        raise BrokenRecord(WRONG_RESULT, f"the tag says {quoted(result)}, the moves {closing}")
    if not (is_points or is_othello or game.names_black_first):
        raise BrokenRecord(UNREADABLE, f"the result {quoted(result)} is not 1-0, 0-1 or 1/2-1/2")
    usual = _usual(file, game, is_othello) if is_points else _BLACKS
    # The first player is Black in Othello, and otherwise whoever wins by 1-0, as in BayesElo.
    black = 1 if is_othello or usual == _BLACKS else -1
    players = (tags.get("black", ""), tags.get("white", ""))[::black]
    leads = {} if lead is None else {_BLACKS: black * lead, _WHITES: -black * lead}
    leads = {"": black * colour} if (colour := colour_lead(result)) else leads
    winner, *says_so = re.split(r" (?:wins?|won)\b", tags.get("termination", ""))
    told = {players[0]: 1, players[1]: -1}.get(winner) or black * (colour_lead(winner) or 0)
    event, date = tags.get("event", ""), tags.get("date", "")
    record = record._replace(players=players, event=event, date=date, adjudicated=is_points)
    style = game.names_black_first, is_points, usual
    return Claim(record, result, leads, usual, (says_so and told) or None, style)


def _usual(file: RecordFile, game: _Game, is_othello: bool) -> str:
    """Whose points such a game gives first. Empty where programs differ."""
    if game.tags.get("site") == "edax":  # It counts for the side that moves first.
        return _WHITES if " w" in game.tags.get("fen", "") else _BLACKS
    if is_othello:
        return _BLACKS * game.names_black_first
    if game.names_black_first and not re.search(r"\b[KQRBN]x?[a-h][1-8]", " ".join(game.moves)):
        return ""
    if game.names_black_first and "termination" not in game.tags:
        file.note("Black is named first, but the moves are of chess, so 1-0 is White's win.")
    return _WHITES


def _games(file: RecordFile) -> Iterator[_Game]:
    game: _Game | None = None
    stray_line = -2
    for token in _TOKEN.finditer(file.text):
        line = file.line_at(token.start())
        if tag := (token["tag"] or "").lower():
            if game and (game.moves or (tag in ("white", "black", "result") and tag in game.tags)):
                yield game
                game = None
            game = game or _Game(line, {}, [])
            game.tags[tag] = re.sub(r'\\(["\\])', r"\1", token["value"]).strip()
        elif token["moves"] and game and not game.ending:
            game.moves.append(token[0])
        elif token["broken"] or re.search("[a-hA-H][1-8]", token["moves"] or ""):
            if line > stray_line + 1:
                file.skip(line, UNREADABLE, f"{quoted(token[0])} is not a tag, and is in no game")
            stray_line = line
        elif token["moves"]:
            file.note("Lines that are neither tags nor moves are passed over.")
    if game:
        yield game


def _is_othello(game: _Game) -> bool:
    """By how it begins. In `1. c4 c5 2. Nc3`, the piece shows chess."""
    moves, _, rest, _ = split_cells(" ".join(game.moves)[:1000].lower())
    begins_so = _BEGINNINGS.match("".join(moves)) and (moves[1:] or game.names_black_first)
    is_set_up = "fen" in game.tags and len(moves) > 8
    return bool(begins_so or is_set_up) and not re.match(r"(\d+\W+)?[kqrbn]\w", rest)


def _othello(game: _Game) -> tuple[Record, str]:
    """The moves, and the result that closes them."""
    if "anti" in game.tags.get("variant", "").lower():
        raise BrokenRecord(OTHER_GAME, quoted(game.tags["variant"]))
    if sum(map(str.isalpha, game.tags.get("fen", "").partition(" ")[0])) > 4:
        raise BrokenRecord(SET_UP, "it has a FEN tag")
    text = split_cells(_main_line(" ".join(game.moves)).lower())
    closing = re.sub(r"^[0-9]+\.+\s*", "", text.rest) if text.rest != "0.5-0.5" else text.rest
    if plain(closing) not in NO_RESULT and (colour_lead(closing) or score_lead(closing)) is None:
        raise BrokenRecord(UNREADABLE, f"{quoted(closing, 30)} is neither a move nor a result")
    return Record(game.line, "othello", text.moves), closing


def _main_line(text: str) -> str:
    """Without variations in brackets, and without annotations such as `$1`."""
    kept, depth = [], 0
    for piece in re.finditer(r"[()]|\$[0-9]+|([^()$]+)", text):
        depth += (piece[0] == "(") - (piece[0] == ")")
        if depth > DEEPEST:
            raise BrokenRecord(UNREADABLE, TOO_DEEP)
        if depth < 0:
            break
        kept += [piece[1]] if piece[1] and not depth else []
    if depth:
        raise BrokenRecord(UNREADABLE, "its brackets do not match")
    return " ".join(kept)
