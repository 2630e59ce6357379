"""From paths to checked games: find the files, tell their formats, and replay in batches."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from sparring.base.errors import InputError
from sparring.base.machine import require_memory
from sparring.base.paths import expanded
from sparring.games import Game, PythonGame, load_game
from sparring.records.boards import without_swap
from sparring.records.choosing import Chooser
from sparring.records.collection import GameRecords, Record, Records
from sparring.records.files import record_files
from sparring.records.format import RecordFile, RecordFormat
from sparring.records.formats import format_of, record_formats
from sparring.records.replay import are_possible, replay
from sparring.records.report import AFTER_END, ILLEGAL, OTHER_GAME, UNREADABLE, Report

BATCH = 2**20
"""Records are replayed once their games could have this many moves."""

_Origin = tuple[str, str]
"""A record's file, and what its place counts."""


def read_records(
    paths: str | Path | Iterable[str | Path], game: str | Game | PythonGame | None = None
) -> Records:
    """The games in files, folders and archives, each checked by replay.

    A broken game or file is left out and reported. It is an error only if no game is left.

    Args:
        game: keep only the records of this game. It also names the game of a plain move list.
    """
    named = [expanded(path) for path in ([paths] if isinstance(paths, str | Path) else paths)]
    if not named:
        raise InputError("No records are named. Name files, folders or archives.")
    wanted = None if game is None else load_game(game)
    report, formats, chooser = Report(), record_formats(), Chooser(wanted)
    checker = _Checker(chooser, report)
    for file in record_files(named, report):
        file.chooser = chooser
        for record in _records_in(file, formats):
            checker.add(record, (file.name, file.unit))
    if not (sets := checker.finish()):
        of = f" of {wanted.spec}" if wanted else ""
        causes = report.lines(examples=5) or ["There are no files with games among them."]
        raise InputError("\n".join([f"No game{of} could be read. Check the files.", *causes]))
    return Records(sets, report)


def _records_in(file: RecordFile, formats: dict[str, RecordFormat]) -> Iterator[Record]:
    report, skipped, is_empty = file.report, file.report.causes.total(), True
    try:
        if not file.data or file.data.isspace():
            raise InputError("It is empty.")
        if (name := format_of(file, formats)) is None:
            raise InputError(f"It is of no known format. These are known: {', '.join(formats)}.")
        for record in formats[name].read(file):
            is_empty = False
            yield record
        if is_empty and skipped == report.causes.total() and not formats[name].has_companions:
            raise InputError(f"It looks like the format {name}, but holds no game.")
    except InputError as error:
        report.unread.setdefault(file.name, str(error))
    else:
        report.formats[name] += 1


class _Checker:
    """Sorts records by game, and replays each pile when it is high enough."""

    def __init__(self, chooser: Chooser, report: Report) -> None:
        self._chooser, self._report, self._bytes = chooser, report, 0
        self._waiting: dict[str, list[tuple[Record, _Origin]]] = defaultdict(list)
        self._checked: dict[str, list[GameRecords]] = {}

    def add(self, record: Record, origin: _Origin) -> None:
        game, why_not, drops_swap = self._chooser.choose(record.game)
        if game is None:
            self._skip(record, origin, OTHER_GAME, why_not)
        elif record.returns and not are_possible(record.returns, game):
            self._skip(record, origin, UNREADABLE, f"no game of {game.spec} has its returns")
        elif len(record.moves) > game.longest + 2:
            self._skip(record, origin, AFTER_END, f"it is longer than any game of {game.spec}")
        else:
            pile = self._waiting[game.spec]
            pile.append((without_swap(record) if drops_swap else record, origin))
            if len(pile) * game.longest >= BATCH:
                self._check(game.spec)

    def finish(self) -> tuple[GameRecords, ...]:
        while spec := next((spec for spec, pile in self._waiting.items() if pile), None):
            self._check(spec)
        joined = (GameRecords.join(self._checked[spec]) for spec in self._waiting)
        return tuple(games for games in joined if len(games))

    def _check(self, spec: str) -> None:
        batch, self._waiting[spec] = self._waiting[spec], []
        games, faults = replay(self._chooser.games[spec], [record for record, _ in batch])
        self._checked.setdefault(spec, []).append(games)
        self._bytes += 5 * len(games.actions) + 150 * len(games)
        require_memory(self._bytes, "These records", "Read fewer at a time.")
        for row, cause, detail in faults:
            record, origin = batch[row]
            if record.otherwise and cause != ILLEGAL and not self._chooser.wanted:
                self.add(record._replace(game=record.otherwise, otherwise=""), origin)
            else:
                self._skip(record, origin, cause, detail)

    def _skip(self, record: Record, origin: _Origin, cause: str, detail: str) -> None:
        self._report.skip(cause, origin[0], f"{origin[1]} {record.place}", detail)
