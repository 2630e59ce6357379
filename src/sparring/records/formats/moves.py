"""Plain lists of moves, a game a line: Othello transcripts, engines' logs, tables, and our own.

    # game: hex:size=5,swap=false
    c3 b4 c4 d2  # 1 -1 {"opening": 2, "players": ["Ann", "Bo"]}

The heading and the comment, which gives the returns first, are optional.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain, islice
from typing import NamedTuple

from pydantic import BaseModel, Field, ValidationError

from sparring.base.errors import InputError, quoted
from sparring.games import Game
from sparring.games.notation import Notation
from sparring.records.boards import GAPS, MoveText, in_turn, split_cells
from sparring.records.collection import GameRecords, Record
from sparring.records.format import BrokenRecord, RecordFile, RecordFormat, by_lead
from sparring.records.guessing import SAMPLE, game_of, has_cells
from sparring.records.replay import are_possible
from sparring.records.report import OTHER_GAME, UNREADABLE
from sparring.records.result_tables import CURE, HEADINGS, ResultTable, is_comment
from sparring.records.results import Claim, score_lead, settled, stated_result
from sparring.text.tables import DASHES, Header, Row, Schema, Table

MOST_TITLES = 10
"""Lines at the top of a file that may be words, and not games."""

_HEADING = re.compile(r"""#[ \t]*game:[ \t"']*(\S.{0,9999})$""", re.IGNORECASE)
_QUOTES = " \t,;\"'"
_TITLE = re.compile(r"""["']?[^\W\d_]{2}""")
_RETURNS = re.compile(r"((?:\s*+[-+]?\d++(?:\.\d++)?(?:e[-+]?\d++)?(?![-+.]))*+)\s*(\{.*)?")
_DIGITS = re.compile(r"[1-7][1-7\s,;]*")
_SCORED = re.compile(r"([0-9]{3,}+|[0-9]++(?=\t.*-))((?:[\s,;]++(?:[-+]?[0-9]{1,2}+|-))++)")


class _Extras(BaseModel, extra="forbid"):
    opening: int = Field(0, ge=0)
    players: tuple[str, ...] = ()
    event: str = ""
    date: str = ""
    number: str = ""


class _Line(NamedTuple):
    number: int
    text: str
    comment: str

    heading: str
    """The game that the last heading above it names."""

    row: Row | None = None
    """In a table, of which `text` is then one cell."""


class Moves(RecordFormat):
    suffixes = (".txt",)

    def recognises(self, file: RecordFile) -> bool:
        lines = list(islice(MoveList(file, _table(file)).lines(), 100))
        if any(line.heading for line in lines):
            return True
        notation = Notation(file.game) if file.game and not has_cells(file.game) else None
        sample = _sample(lines, notation)
        if 2 * len(sample) > len(lines):
            return True
        has_game = any(len(text.moves) >= 4 and not text.moves[0].isdigit() for text in sample)
        return (has_game or bool(file.game and sample)) and 10 * len(sample) >= len(lines)

    def read(self, file: RecordFile) -> Iterator[Record]:
        return settled(MoveList(file, _table(file)).claims(), file, CURE)

    def write(self, games: GameRecords) -> Iterator[str]:
        yield f"# game: {games.game.spec}\n"
        for record in games:
            comment = [f"{value:.9g}" for value in record.returns or ()]
            details = ((key, getattr(record, key)) for key in _Extras.model_fields)
            extras = [f'"{key}": {_json(value)}' for key, value in details if value]
            comment += [f"{{{', '.join(extras)}}}"] * bool(extras)
            yield f"{' '.join(record.moves) or '-'}{'  # ' * bool(comment)}{' '.join(comment)}\n"


def _json(value: object) -> str:
    """With no comma or semicolon in a name, where a spreadsheet would begin a new cell."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_json, value))}]"
    return json.dumps(value, ensure_ascii=False).replace(",", r"\u002c").replace(";", r"\u003b")


def _table(file: RecordFile) -> Table | None:
    """A file is a table only under a header with a column of moves."""

    def is_header(header: Header) -> bool:
        return "moves" in header.columns and header.separator != " " and "# " not in header.row.text

    schema = Schema(lambda _: 0, headings=HEADINGS, is_header=is_header, has_names=True)
    table = Table(file.text, schema) if re.search("(?i)move|transcript", file.head) else None
    return table if table and table.header and table.header.separator == table.separator else None


class MoveList:
    """The games on a file's lines, or in the column of moves of its table."""

    def __init__(self, file: RecordFile, table: Table | None) -> None:
        self._file, self._table, self.game = file, table, cache(self._game)
        self._titles: set[int] = set()

    def claims(self) -> Iterator[Claim]:
        results = ResultTable(self._file, self._table, has_game=True) if self._table else None
        for line in self.lines():
            with self._file.skipping(line.number):
                yield self.claim(line, results)
        for number in sorted(self._titles):
            self._file.note(f"Line {number} is taken for a title.")

    def lines(self) -> Iterator[_Line]:
        """Those that should be games: without headings, comments and titles."""
        file, table, heading, has_begun = self._file, self._table, "", False
        plain = (Row(number, text, []) for number, text in file.lines())
        for row in chain(table.titles, table.rows(strict=False, wide="moves")) if table else plain:
            found = _HEADING.match(row.text.strip(_QUOTES))
            heading = found[1] if found and file.chooser.is_spec(found[1]) else heading
            text, _, comment = row.text.partition("#")
            if table and not (is_comment(row) or row.is_remark or row in table.titles):
                yield table_line(table, row, heading)
            elif table or not text.strip(GAPS):
                continue
            elif has_begun or heading or row.line > MOST_TITLES or not _is_title(file, text):
                has_begun = True
                yield _Line(row.line, text.strip().lower(), comment.strip(_QUOTES), heading)
            else:
                self._titles.add(row.line)

    def claim(self, line: _Line, results: ResultTable | None) -> Claim:
        game, notation = self.game(line.heading)
        if not line.text:
            raise BrokenRecord(UNREADABLE, "its cell for the moves is empty, or badly quoted")
        text = _split_names(notation, line.text) if notation else _split_cells(line.text)
        if not text.moves and text.rest:
            raise BrokenRecord(UNREADABLE, f"{quoted(line.text, 30)} is not a list of moves")
        # These returns show afterwards whether a swap has exchanged the seats.
        record = Record(line.number, line.heading or game.spec, text.moves, by_lead(1))
        record = record if notation else in_turn(record, text.colours)
        order, returns = 1 if record.returns == by_lead(1) else -1, self._result(line, text)
        returns = returns and returns[::order]
        if text.resigner == "?" and not returns and game.name != "othello":
            returns = by_lead(1 if len(record.moves) % 2 else -1)
        record = _with_comment(record._replace(returns=returns), line.comment, game)
        claim = results.claim(line.row, record, order) if results and line.row else Claim(record)
        return Claim(claim.record) if line.comment.strip() and record.returns else claim

    def _game(self, heading: str) -> tuple[Game, Notation | None]:
        """That of the lines under a heading, with its notation unless its moves are cells."""
        if heading:
            game, why_not, _ = self._file.chooser.choose(heading)
            if game is None:
                raise BrokenRecord(OTHER_GAME, why_not)
        else:
            lines = [line for line in islice(self.lines(), SAMPLE) if not line.heading]
            game = game_of(self._file, _sample(lines))
        return game, None if has_cells(game) else Notation(game)

    def _result(self, line: _Line, text: MoveText) -> Sequence[float] | None:
        if text.rest in ("0", "1") and text.colours and "[" in line.text:
            self._file.note("A last 1 or 0 is taken to say whether the player to move won.")
            return by_lead(1 if (text.colours[-1] == "w") == (text.rest == "1") else -1)
        if _is_numbers(text.rest):
            self._file.note("The numbers after the moves are passed over: their sense is unknown.")
        elif returns := stated_result(text.rest):
            return returns
        return {"b": by_lead(-1), "w": by_lead(1)}.get(text.resigner)


def table_line(table: Table, row: Row, heading: str = "") -> _Line:
    """A row's moves and returns."""
    moves = row.cell(table.columns["moves"][0]) if table.separator in row.text else row.text
    returns = " ".join(map(row.cell, table.columns.get("return", ()))).translate(DASHES)
    return _Line(row.line, moves.strip().lower().removesuffix(".0"), returns, heading, row)


def _with_comment(record: Record, comment: str, game: Game) -> Record:
    """Any comment but returns and extras, as we write them, is only a comment."""
    if not (comment and (found := _RETURNS.fullmatch(comment))):
        return record
    returns = [float(word) for word in found[1].split()]
    if are_possible(returns, game):
        record = record._replace(returns=returns)
    if found[2] and found[2].startswith('{"'):
        try:
            record = record._replace(**dict(_Extras.model_validate_json(found[2])))
        except ValidationError:
            raise BrokenRecord(UNREADABLE, "the details in its comment are damaged") from None
    return record


def _is_title(file: RecordFile, text: str) -> bool:
    if not _TITLE.match(text) or len(text) > 200 or split_cells(text.lower()).moves:
        return False
    if file.game is None or has_cells(file.game):
        return True
    word = re.split(r"[\s,;]", text.lstrip("\"'").lower())[0]
    with suppress(InputError):
        return not Notation(file.game).split(word)
    return True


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
                if not _is_numbers(text.rest):
                    stated_result(text.rest)
                sample.append(text)
    return sample


def _is_numbers(text: str) -> bool:
    """Whether a text is numbers that are no result: a score, whose sense cannot be told."""
    return bool(re.fullmatch(r"[-+0-9.\s,;]+", text)) and score_lead(text) is None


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
