"""Results from any mix of files. A file's kind is told from its content, not its name."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from sparring.base.errors import InputError, quoted
from sparring.base.paths import expanded
from sparring.judge.arena.saved_arena import Roster, SavedArena, parse_arena, pooled
from sparring.judge.ratings.results import DRAW, Results
from sparring.records.arena_file import FORMAT
from sparring.records.collection import Record
from sparring.records.files import on_disk
from sparring.records.format import BrokenRecord, RecordFile
from sparring.records.formats import format_of, record_formats
from sparring.records.formats.moves import MoveList, table_line
from sparring.records.formats.pgn import Pgn
from sparring.records.replay import Fault, winners
from sparring.records.report import Report
from sparring.records.result_tables import CURE, ResultTable, is_comment, results_table
from sparring.records.results import BATCH, Claim, folded, settled
from sparring.text.files import naming, with_source
from sparring.text.tables import Row


def read_results(paths: Iterable[str | Path]) -> tuple[Results, list[str]]:
    """The results in saved arenas, game records and tables, and notes on all that was left out.

    Trained agents are matched by their weights and search options, and other players by name.
    They come in the order in which the files first name them.
    """
    parts: list[Results] = []
    arenas: list[SavedArena] = []
    names: list[str] = []
    roster = Roster()
    notes = roster.notes
    seen: dict[bytes, str | Path] = {}
    for path in paths:
        text = (file := on_disk(expanded(path), Report())).text
        if (digest := hashlib.sha256(file.data).digest()) in seen:
            notes.append(f"{path} is named twice or is a copy of {seen[digest]}, and counts once.")
            continue
        seen[digest] = path
        if re.match(r'[\s\[]*\{\s*"', text) or f'"{FORMAT}"' in text[:1000]:
            arena, left_out = parse_arena(text, str(path))
            if found := bool(arena.games):
                arenas.append(roster.enter(arena, str(path)))
                names += arenas[-1].players
        else:
            with naming(path):
                tally = _Tally(file)
            left_out = tally.notes()
            if found := bool(tally.counts.total()):
                parts.append(tally.results())
                names += parts[-1].names
        if not found:
            cure = "Give a saved arena, game records, or a table of two players and a result."
            raise InputError(" ".join([f"{path} holds no finished game.", *left_out[:1], cure]))
        notes += left_out
    if not seen:
        raise InputError("No file is named. Name a saved arena, a PGN file or a table of results.")
    order = list(dict.fromkeys(names))
    merged = Results.merge([pooled(arenas, order), *parts] if arenas else parts, order)
    idle = (name for name, games in zip(order, merged.games, strict=True) if not games)
    return merged, notes + [f"{quoted(name)} has no game, and is not rated." for name in idle]


class _Tally:
    """The games of a table or a file of records, counted by pairing. `records` reads who won."""

    def __init__(self, file: RecordFile) -> None:
        self._file, self._is_ordered = file, True
        self.counts: Counter[tuple[str, str, int]] = Counter()
        self._spellings: dict[str, str] = {}
        self._respelled: set[str] = set()
        self._alike: dict[int, list[int]] = {}  # The lines for which a table's row stands.
        formats = record_formats() | {"pgn": Pgn(needs_moves=False)}
        del formats["moves"]  # With players, a move list is a table.
        name = format_of(file, formats)
        records = formats[name].read(file) if name else settled(self._table_claims(), file, CURE)
        while batch := list(islice(records, BATCH)):
            for record, lead in zip(batch, winners(batch, file.chooser), strict=True):
                if isinstance(lead, Fault):
                    file.skip(record.place, lead.cause, lead.detail)
                elif lead is None:
                    self._leave_out(record.place, "the game is unfinished, or has no result")
                else:
                    self._add(record.place, record.players, DRAW - lead, 1)

    def results(self) -> Results:
        """The players in the order of their first game."""
        names = list(dict.fromkeys(name for key in self.counts for name in key[:2]))
        index = {name: number for number, name in enumerate(names)}
        pairs = [(index[first], index[second]) for first, second, _ in self.counts]
        counts = [[n * (key[2] == at) for at in range(3)] for key, n in self.counts.items()]
        results = Results.from_counts(names, pairs, counts)
        return replace(results, ordered=results.ordered & self._is_ordered)

    def notes(self) -> list[str]:
        name, report = self._file.name, self._file.report
        notes = [f"{name}, {skip.place}: left out: {skip.detail}." for skip in report.skips]
        if unlisted := report.causes.total() - len(notes):
            notes.append(f"{name}: {unlisted:,} more are left out.")
        return notes + [with_source(name, text) for text in report.notes]

    def _add(self, place: int, players: tuple[str, ...], outcome: int, count: int) -> None:
        if len(players) != 2 or {*players} & {"", "?"}:
            self._leave_out(place, "a player is missing, or has no name")
        elif players[0] == players[1]:
            self._leave_out(place, f"{quoted(players[0])} plays itself")
        else:
            self.counts[players[0], players[1], outcome] += count * len(self._lines(place))

    def _lines(self, place: int) -> list[int]:
        return self._alike.get(place, [place])

    def _leave_out(self, place: int, why: str) -> None:
        for line in self._lines(place):
            self._file.skip(line, "left out", why)

    def _table_claims(self) -> Iterator[Claim]:
        """A result that cannot be read stops the reading: it may show that others are misread."""
        file = self._file
        if not file.text and file.data.strip():
            raise InputError("It is not a text file. Save it as plain text, in UTF-8.")
        moves, game = MoveList(file, table := results_table(file.text)), None
        if "moves" in table.columns and not any(r[:4] in ("lose", "wins") for r in table.columns):
            with suppress(InputError):  # The moves do not show their game.
                game = moves.game("")
        results = ResultTable(file, table, has_game=game is not None)
        self._is_ordered = results.is_ordered and (bool(game) or results.colours is None)
        for row in table.titles:
            self._leave_out(row.line, f"{quoted(row.text)} is taken as a title or header")
        if not game:
            self._alike = {row.line: lines for row, lines in results.alike}
        for row in table.rows(wide="moves") if game else (row for row, _ in results.alike):
            try:
                if is_comment(row) or not all(players := results.players(row)):
                    excuse = "is a comment" if is_comment(row) else "lacks a player"
                    self._leave_out(row.line, f"{quoted(row.text)} {excuse}")
                elif results.has_counts:
                    for outcome, count in enumerate(results.counts(row)):
                        self._add(row.line, self._spelled(row, players), outcome, count)
                else:
                    claim = results.claim(row, Record(row.line, "", ()))
                    with suppress(BrokenRecord):  # Broken moves leave the stated result.
                        claim = moves.claim(table_line(table, row), results) if game else claim
                    players = self._spelled(row, claim.record.players)
                    yield claim._replace(record=claim.record._replace(players=players))
            except BrokenRecord as fault:
                cause = f"cannot read {quoted(row.text)}: {fault.args[1]}"
                raise InputError(f"line {row.line}: {cause}.") from None

    def _spelled(self, row: Row, players: tuple[str, ...]) -> tuple[str, ...]:
        """People type tables, so names that differ in case, spacing or a last dot are one."""
        known = tuple(self._spellings.setdefault(folded(n).rstrip("."), n) for n in players)
        for name, first in zip(players, known, strict=True):
            if name != first and name not in self._respelled:
                self._respelled.add(name)
                self._file.note(f"line {row.line}: {quoted(name)} is taken to be {quoted(first)}.")
        return known
