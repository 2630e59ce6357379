"""Plain lists of moves, a game a line: Othello transcripts, engines' logs, tables, and our own.

    # game: hex:size=5,swap=false
    c3 b4 c4 d2  # 1 -1 {"opening": 2, "players": ["Ann", "Bo"]}

The heading and the comment, which gives the returns first, are optional.
"""

import csv
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from pydantic import BaseModel, Field, ValidationError

from sparring.base.errors import InputError, quoted
from sparring.games import Game
from sparring.games.notation import Notation
from sparring.records.boards import in_turn
from sparring.records.collection import GameRecords
from sparring.records.format import HEAD, BrokenRecord, Record, RecordFile, RecordFormat, by_lead
from sparring.records.guessing import SAMPLE, game_of, has_cells
from sparring.records.move_text import (
    GAPS,
    MoveText,
    is_numbers,
    resigned_by,
    split_cells,
    stated_result,
)
from sparring.records.replay import are_possible
from sparring.records.report import OTHER_GAME, UNREADABLE

MOST_TITLES = 10
"""Lines at the top of a file that may be words, and not games."""

_HEADING = re.compile(r"""^["']?#[ \t]*game:[ \t]*(\S.{0,9999})$""", re.IGNORECASE)
_QUOTES = " \t,;\"'"
_DASHES = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--")
_TITLE = re.compile(r"""["']?[^\W\d_]{2}""")
_MOVES_COLUMN = re.compile(r"(game[ _]?)?(moves|move[ _]?list|transcript)")
_RETURNS = re.compile(
    r"((?:\s*+[-+]?[0-9]++(?:\.[0-9]++)?(?:e[-+]?[0-9]++)?(?![-+.]))*+)\s*(\{.*)?"
)
_DIGITS = re.compile(r"[1-7][1-7\s,;]*")
_SCORED = re.compile(r"([0-9]{3,}+|[0-9]++(?=\t.*-))((?:[\s,;]++(?:[-+]?[0-9]{1,2}+|-))++)")


class _Extras(BaseModel, extra="forbid"):
    opening: int = Field(0, ge=0)
    players: tuple[str, ...] = ()
    event: str = ""
    date: str = ""
    number: str = ""


class _Table(NamedTuple):
    """Which columns hold what, by a table's header."""

    delimiter: str
    width: int
    moves: int
    result: int | None

    returns: list[int]
    """One column a seat, as `sample` writes them."""

    def split(self, line: str) -> tuple[str, str, str]:
        """A row's moves, returns and result."""
        cells = _cells(line, self.delimiter)
        if any(cells[self.width :]):  # The delimiter stands between the moves too.
            extra = len(cells) - self.width
            moves = slice(self.moves, self.moves + extra + 1)
            cells[moves] = [" ".join(cells[moves])]
        is_row = len(cells) > 1
        cells += [""] * (self.width - len(cells))
        returns = " ".join(cells[column] for column in self.returns)
        result = "" if self.result is None else cells[self.result].translate(_DASHES)
        return cells[self.moves] or ("" if is_row else line), returns, result


class _Line(NamedTuple):
    number: int
    text: str
    comment: str

    heading: str
    """The game that the last heading above it names."""

    result: str = ""
    """From a table's column."""


class MoveList(RecordFormat):
    suffixes = (".txt",)

    def recognises(self, file: RecordFile) -> bool:
        if "\0" in file.head[:1000]:
            return False
        lines = list(islice(_lines(replace(file, data=file.data[:HEAD]), quietly=True), 100))
        if any(line.heading for line in lines):
            return True
        notation = Notation(file.game) if file.game and not has_cells(file.game) else None
        sample = _sample(lines, notation)
        if 2 * len(sample) > len(lines):
            return True
        has_game = any(len(text.moves) >= 4 and not text.moves[0].isdigit() for text in sample)
        return (has_game or bool(file.game and sample)) and 10 * len(sample) >= len(lines)

    def read(self, file: RecordFile) -> Iterator[Record]:
        readers: dict[str, _Reader | str] = {}
        for line in _lines(file):
            if line.heading not in readers:
                readers[line.heading] = _reader(file, line.heading)
            if isinstance(reader := readers[line.heading], str):
                file.skip(line.number, OTHER_GAME, reader)
                continue
            try:
                yield reader.record(line)
            except BrokenRecord as fault:
                file.skip(line.number, *fault.args)

    def write(self, games: GameRecords) -> Iterator[str]:
        yield f"# game: {games.game.spec}\n"
        for record in games:
            comment = [f"{value:.9g}" for value in record.returns or ()]
            extras = [
                f'"{key}": {_json(v)}'
                for key in _Extras.model_fields
                if (v := getattr(record, key))
            ]
            comment += [f"{{{', '.join(extras)}}}"] * bool(extras)
            yield f"{' '.join(record.moves) or '-'}{'  # ' * bool(comment)}{' '.join(comment)}\n"


def _json(value: object) -> str:
    """With no comma or semicolon in a name, where a spreadsheet would begin a new cell."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_json, value))}]"
    return json.dumps(value, ensure_ascii=False).replace(",", r"\u002c").replace(";", r"\u003b")


def _lines(file: RecordFile, *, quietly: bool = False) -> Iterator[_Line]:
    """The lines that should be games: without headings, comments, titles and other columns."""
    heading, table, has_begun = "", None, False
    for number, whole in file.lines():
        if (found := _HEADING.match(whole)) and file.chooser.is_spec(found[1].strip(_QUOTES)):
            heading = found[1].strip(_QUOTES)
        text, _, comment = whole.partition("#")
        if not text.strip(GAPS):
            continue
        if not has_begun:
            if not table and (table := _table_under(whole)):
                continue
            if not (table or heading) and number <= MOST_TITLES and _is_title(file, text):
                if not quietly:
                    file.note(f"Line {number} is taken for a title.")
                continue
            has_begun = True
        result = ""
        if table:
            text, comment, result = table.split(whole)
        yield _Line(number, text.strip().lower(), comment.strip(_QUOTES), heading, result.lower())


def _is_title(file: RecordFile, text: str) -> bool:
    if not _TITLE.match(text) or len(text) > 200 or split_cells(text.lower()).moves:
        return False
    if file.game is None or has_cells(file.game):
        return True
    word = re.split(r"[\s,;]", text.lstrip("\"'").lower())[0]
    with suppress(InputError):
        return not Notation(file.game).split(word)
    return True


def _table_under(line: str) -> _Table | None:
    for delimiter in "\t;,":
        names = [cell.lower() for cell in _cells(line, delimiter)]
        moves = next((n for n, name in enumerate(names) if _MOVES_COLUMN.fullmatch(name)), None)
        if moves is not None and len(names) > 1:
            result = next((n for n, name in enumerate(names) if name in ("result", "winner")), None)
            returns = [n for n, name in enumerate(names) if re.fullmatch("return_[0-9]+", name)]
            return _Table(delimiter, len(names), moves, result, returns)
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _sample(lines: list[_Line], notation: Notation | None = None) -> list[MoveText]:
    """The lines that can be read: in the notation, or else as cells or as Connect-4's columns."""
    sample = []
    for line in lines:
        with suppress(BrokenRecord):
            digits = _without_scores(line.text.strip(GAPS))[0]
            if notation:
                sample.append(_split_names(notation, line.text))
            elif len(digits) < 200 and _DIGITS.fullmatch(digits):
                sample.append(MoveText(re.findall("[1-7]", digits)))
            elif (text := _split_cells(line.text)).moves:
                if not is_numbers(text.rest):
                    stated_result(text.rest)
                sample.append(text)
    return sample


def _without_scores(text: str) -> tuple[str, str]:
    """`4453 -2` is moves that are run together, and a score."""
    scored = _SCORED.fullmatch(text) if len(text) < 1000 else None
    return (scored[1], scored[2].strip(GAPS)) if scored else (text, "")


def _split_cells(text: str) -> MoveText:
    text = text.strip(GAPS)
    first, tab, others = text.partition("\t")
    if tab and " " in first and len((moves := split_cells(first)).moves) > 2 and not moves.rest:
        second = others.strip().partition("\t")[0]  # Another column, even if it holds cells.
        return moves._replace(rest=second.strip(GAPS))
    return MoveText([]) if text == "-" else split_cells(text)


def _split_names(notation: Notation, text: str) -> MoveText:
    """Any game's moves, perhaps with one more word for the result."""
    text, rest = text.strip(_QUOTES), ""
    if notation.game.spec == "connect4":
        text, rest = _without_scores(text.strip(GAPS))
    try:
        return MoveText(notation.split(text), rest=rest)
    except InputError as error:
        with suppress(InputError, BrokenRecord, ValueError):
            moves, result = text.rsplit(maxsplit=1)
            stated_result(result)
            return MoveText(notation.split(moves), rest=result)
        raise BrokenRecord(UNREADABLE, str(error)) from None


def _reader(file: RecordFile, heading: str) -> "_Reader | str":
    """A reader for the lines under a heading, or why they are passed over."""
    if heading:
        choice = file.chooser.choose(heading)
        return _Reader(file, choice.game, heading) if choice.game else choice.why_not
    lines = [line for line in islice(_lines(file, quietly=True), SAMPLE) if not line.heading]
    game = game_of(file, _sample(lines))
    return _Reader(file, game, game.spec)


class _Reader:
    def __init__(self, file: RecordFile, game: Game, spec: str) -> None:
        self._file, self._game, self._spec = file, game, spec
        self._notation = None if has_cells(game) else Notation(game)

    def record(self, line: _Line) -> Record:
        if not line.text:
            raise BrokenRecord(UNREADABLE, "its cell for the moves is empty")
        notation = self._notation
        text = _split_names(notation, line.text) if notation else _split_cells(line.text)
        if not text.moves and text.rest:
            raise BrokenRecord(UNREADABLE, f"{quoted(line.text, 30)} is not a list of moves")
        record = Record(line.number, self._spec, text.moves, self._result(line, text))
        if not notation:
            record = in_turn(record, text.colours)
        if text.resigner == "?" and not record.returns and self._game.name != "othello":
            record = record._replace(returns=resigned_by("bw"[len(record.moves) % 2]))
        return self._with_comment(record, line.comment) if line.comment else record

    def _result(self, line: _Line, text: MoveText) -> tuple[float, float] | None:
        if line.result:
            lead = {"1": 1, "+1": 1, "0": 0, "-1": -1}.get(line.result.removesuffix(".0"))
            if lead is not None:
                return by_lead(lead)
        elif text.rest in ("0", "1") and text.colours and "[" in line.text:
            self._file.note("A last 1 or 0 is taken to say whether the player to move won.")
            return by_lead(1 if (text.colours[-1] == "w") == (text.rest == "1") else -1)
        result = line.result or text.rest
        if is_numbers(result):
            self._file.note("The numbers after the moves are passed over: their sense is unknown.")
        elif returns := stated_result(result):
            return returns
        return resigned_by(text.resigner) if text.resigner in ("b", "w") else None

    def _with_comment(self, record: Record, comment: str) -> Record:
        """Any comment but returns and extras, as we write them, is only a comment."""
        if not (found := _RETURNS.fullmatch(comment)):
            return record
        returns = [float(word) for word in found[1].split()]
        if are_possible(returns, self._game):
            record = record._replace(returns=returns)
        if found[2] and found[2].startswith('{"'):
            try:
                record = record._replace(**dict(_Extras.model_validate_json(found[2])))
            except ValidationError:
                raise BrokenRecord(UNREADABLE, "the details in its comment are damaged") from None
        return record
