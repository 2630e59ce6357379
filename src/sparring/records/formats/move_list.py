"""Plain lists of moves, a game a line."""

from collections.abc import Iterator

from sparring.errors import InputError
from sparring.games import load_game
from sparring.games.notation import Notation
from sparring.records.format import Record, RecordFile, RecordFormat
from sparring.records.report import UNREADABLE


class MoveList(RecordFormat):
    def recognises(self, file: RecordFile) -> bool:
        return "\0" not in file.head

    def read(self, file: RecordFile) -> Iterator[Record]:
        notation = Notation(file.game or load_game("othello"))
        for number, line in file.lines():
            try:
                if moves := notation.split(line.partition("#")[0]):
                    yield Record(number, notation.game.spec, moves)
            except InputError as error:
                file.skip(number, UNREADABLE, str(error))
