"""From paths to checked games: find the files, tell their formats, and replay in batches."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from sparring.errors import InputError
from sparring.games import Game, PythonGame, load_game
from sparring.records.boards import without_swap
from sparring.records.choosing import Chooser
from sparring.records.collection import GameRecords, Records
from sparring.records.files import record_files
from sparring.records.format import Record, RecordFile, RecordFormat
from sparring.records.registry import record_formats
from sparring.records.replay import replay
from sparring.records.report import AFTER_END, OTHER_GAME, UNREADABLE, Report

BATCH = 2**20
"""Records are replayed once their games could have this many moves."""


def read_records(
    paths: str | Path | Iterable[str | Path], game: str | Game | PythonGame | None = None
) -> Records:
    """The games in files, folders and archives, each checked by replay.

    A broken game or file is left out and reported. It is an error only if no game is left.

    Args:
        game: keep only the records of this game. It also names the game of a plain move list.
    """
    named = [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)]
    if not named:
        raise InputError("No records are named. Name files, folders or archives.")
    wanted = None if game is None else load_game(game)
    report, formats, checker = Report(), record_formats(), _Checker(wanted)
    for file in record_files(named, report):
        file.game = wanted
        try:
            _read_file(file, formats, checker)
        except InputError as error:
            report.unread.setdefault(file.name, str(error))
    if not (sets := checker.finish()):
        of = f" of {wanted.spec}" if wanted else ""
        causes = report.lines(examples=5) or ["The folders hold no files with games."]
        raise InputError("\n".join([f"No game{of} could be read. Check the files.", *causes]))
    return Records(sets, report)


def _read_file(file: RecordFile, formats: dict[str, RecordFormat], checker: "_Checker") -> None:
    if not file.data.strip():
        raise InputError("It is empty.")
    name = next((name for name, kind in formats.items() if kind.recognises(file)), None)
    if name is None:
        raise InputError(f"It is of no known format. These are known: {', '.join(formats)}.")
    file.unit = formats[name].unit
    origin = replace(file, data=b"", beside=lambda name: b"")  # Batches must not keep the bytes.
    for record in formats[name].read(file):
        checker.add(record, origin)
    file.report.formats[name] += 1


@dataclass
class _Pile:
    game: Game
    waiting: list[tuple[Record, RecordFile]] = field(default_factory=list)
    checked: list[GameRecords] = field(default_factory=list)


class _Checker:
    """Sorts records by game, and replays each pile when it is high enough."""

    def __init__(self, wanted: Game | None) -> None:
        self._chooser, self._may_retry = Chooser(wanted), wanted is None
        self._piles: dict[str, _Pile] = {}

    def add(self, record: Record, file: RecordFile) -> None:
        game, why_not, drops_swap = self._chooser.choose(record.game)
        if game is None:
            file.skip(record.place, OTHER_GAME, why_not)
        elif record.returns and len(record.returns) != game.players:
            file.skip(record.place, UNREADABLE, f"its result is not for {game.players} players")
        elif len(record.moves) > game.longest + 2:
            file.skip(record.place, AFTER_END, f"it is longer than any game of {game.spec}")
        else:
            pile = self._piles.get(game.spec) or self._piles.setdefault(game.spec, _Pile(game))
            pile.waiting.append((without_swap(record) if drops_swap else record, file))
            if len(pile.waiting) * game.longest >= BATCH:
                self._check(pile)

    def finish(self) -> tuple[GameRecords, ...]:
        while pile := next((pile for pile in self._piles.values() if pile.waiting), None):
            self._check(pile)
        joined = (GameRecords.join(pile.checked) for pile in self._piles.values())
        return tuple(games for games in joined if len(games))

    def _check(self, pile: _Pile) -> None:
        batch, pile.waiting = pile.waiting, []
        games, faults = replay(pile.game, [record for record, _ in batch])
        pile.checked.append(games)
        for row, cause, detail in faults:
            record, file = batch[row]
            if record.otherwise and self._may_retry:
                self.add(record._replace(game=record.otherwise, otherwise=""), file)
            else:
                file.skip(record.place, cause, detail)
