"""Our own games in JSON Lines: an arena that was saved, or what `sample --json` prints."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import pydantic_core
from pydantic import BaseModel, FiniteFloat, NonNegativeInt, ValidationError

from sparring.base.errors import InputError
from sparring.records.arena_file import FORMAT, Heading, fault_of, read_game, read_heading
from sparring.records.boards import MoveText, in_turn
from sparring.records.collection import Record
from sparring.records.format import RecordFile, TextFormat
from sparring.records.guessing import SAMPLE, game_of
from sparring.records.report import UNREADABLE

_SIGN = re.compile(rf'^[ \t\[]*+\{{(?s:.){{0,1000}}?"(?:moves"\s*:\s*\[|{FORMAT}")', re.MULTILINE)
_HEADING = re.compile(r'\{.{0,10000}?(?<!\\)"format"\s*:')


class _Sampled(BaseModel):
    moves: list[str]
    returns: list[FiniteFloat] | None = None
    opening: NonNegativeInt = 0


class Saved(TextFormat):
    sign = _SIGN

    def read(self, file: RecordFile) -> Iterator[Record]:
        heading: Heading | None = None
        spec = ""
        for number, line in _lines(file):
            try:
                if _HEADING.match(line):
                    heading = read_heading(line, f"Line {number}", "Mend that line.")
                elif heading:
                    yield _from_arena(number, line, heading)
                else:
                    game = _Sampled.model_validate_json(line)
                    spec = spec or game_of(file, [*_sample(file)]).spec
                    moves = [move.lower() for move in game.moves]
                    yield in_turn(Record(number, spec, moves, game.returns, game.opening), "")
            except InputError:
                raise
            except ValueError as error:
                file.skip(number, UNREADABLE, fault_of(error))


def _lines(file: RecordFile) -> Iterator[tuple[int, str]]:
    """The text of each object, also where a tool has gathered them into one list."""
    if file.text.lstrip().startswith("["):
        with suppress(ValueError):
            objects, file.unit = pydantic_core.from_json(file.text), "record"
            return enumerate(map(json.dumps, objects), 1)
    lines = ((number, line.lstrip("[ ").rstrip("], ")) for number, line in file.lines())
    return ((number, line) for number, line in lines if line and not line.startswith(("#", "//")))


def _sample(file: RecordFile) -> Iterator[MoveText]:
    for _, line in islice(_lines(file), SAMPLE):
        with suppress(ValidationError):
            yield MoveText([move.lower() for move in _Sampled.model_validate_json(line).moves])


def _from_arena(number: int, line: str, heading: Heading) -> Record:
    game = read_game(line, heading)
    players = tuple(heading.players[player] for player in game.seats)
    moves = [move.lower() for move in game.moves]
    return Record(number, heading.game, moves, game.returns, game.opening, players)
