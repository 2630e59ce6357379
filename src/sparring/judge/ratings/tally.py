"""The games of a table or a file of records, counted by pairing. `records` reads who won."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from sparring.base.errors import InputError, quoted
from sparring.judge.ratings.results import DRAW, Results
from sparring.records.collection import Record
from sparring.records.format import BrokenRecord, RecordFile
from sparring.records.formats import format_of, record_formats
from sparring.records.formats.moves import LineReader, line_reader, table_line
from sparring.records.formats.pgn import pgn_records
from sparring.records.replay import Fault, winners
from sparring.records.result_tables import CURE, ResultTable, is_comment, results_table
from sparring.records.results import BATCH, Claim, folded, settled
from sparring.text.tables import Row

_LEFT_OUT = "left out"


class Tally:
    """One file's games. Its report learns what is left out or assumed."""

    def __init__(self, file: RecordFile) -> None:
        self._file, self._is_ordered = file, True
        self._counts: Counter[tuple[str, str, int]] = Counter()
        self._spellings: dict[str, str] = {}
        self._by_folded: dict[str, str] = {}
        formats = {name: kind for name, kind in record_formats().items() if name != "moves"}
        if (name := format_of(file, formats)) is None:
            records = settled(self._table_claims(), file, CURE)
        else:
            file.unit = formats[name].unit
            records = (
                pgn_records(file, needs_moves=False) if name == "pgn" else formats[name].read(file)
            )
        while batch := list(islice(records, BATCH)):
            for record, lead in zip(batch, winners(batch, file.chooser), strict=True):
                if isinstance(lead, Fault):
                    file.skip(record.place, lead.cause, lead.detail)
                elif lead is None:
                    file.skip(record.place, _LEFT_OUT, "the game is unfinished, or has no result")
                else:
                    self._add(record.place, record.players, DRAW - lead, 1)

    def results(self) -> Results | None:
        """The players in the order of their first game; None if there is no game."""
        if not self._counts.total():
            return None
        index: dict[str, int] = {}
        pairs, counts = [], []
        for (*names, outcome), count in self._counts.items():
            pairs.append([index.setdefault(str(name), len(index)) for name in names])
            counts.append([count * (outcome == column) for column in range(3)])
        results = Results.from_counts(list(index), pairs, counts)
        return replace(results, ordered=results.ordered & self._is_ordered)

    def notes(self) -> list[str]:
        name, report = self._file.name, self._file.report
        notes = [f"{name}, {skip.place}: left out: {skip.detail}." for skip in report.skips]
        if unlisted := report.causes.total() - len(notes):
            notes.append(f"{name}: {unlisted:,} more are left out.")
        return notes + [
            f"{name}{',' if text[:5] == 'line ' else ':'} {text}" for text in report.notes
        ]

    def _add(self, place: int, players: tuple[str, ...], outcome: int, count: int) -> None:
        if len(players) != 2 or {*players} & {"", "?"}:
            self._file.skip(place, _LEFT_OUT, "a player is missing, or has no name")
        elif players[0] == players[1]:
            self._file.skip(place, _LEFT_OUT, f"{quoted(players[0])} plays itself")
        else:
            self._counts[players[0], players[1], outcome] += count

    def _table_claims(self) -> Iterator[Claim]:
        """A result that cannot be read stops the reading: it may show that others are misread."""
        file, reader = self._file, None
        if not file.text and file.data.strip():
            raise InputError("It is not a text file. Save it as plain text, in UTF-8.")
        table = results_table(file.text)
        if "moves" in table.columns and not any(r[:4] in ("lose", "wins") for r in table.columns):
            with suppress(InputError):  # The moves do not show their game.
                reader = line_reader(file, table)
        results = ResultTable(file, table, has_game=reader is not None)
        self._is_ordered = results.is_ordered
        for row in table.titles:
            file.skip(row.line, _LEFT_OUT, f"{quoted(row.text)} is taken as a title or header")
        for row in table.rows():
            if is_comment(row) or not all(results.players(row)):
                excuse = "is a comment" if is_comment(row) else "lacks a player"
                file.skip(row.line, _LEFT_OUT, f"{quoted(row.text)} {excuse}")
                continue
            try:
                if results.has_counts:
                    for outcome, count in enumerate(results.counts(row)):
                        self._add(
                            row.line, self._spelled(row, results.players(row)), outcome, count
                        )
                    continue
                claim = None
                if isinstance(reader, LineReader):
                    with suppress(BrokenRecord):  # Its stated result may still be read.
                        claim = reader.claim(table_line(table, row), results)
                claim = claim or results.claim(row, Record(row.line, "", ()))
            except BrokenRecord as fault:
                cause = f"cannot read {quoted(row.text)}: {fault.args[1]}"
                raise InputError(
                    f"line {row.line}: {cause}. {CURE * (not results.has_counts)}".strip()
                ) from None
            players = self._spelled(row, claim.record.players)
            yield claim._replace(record=claim.record._replace(players=players))

    def _spelled(self, row: Row, players: tuple[str, ...]) -> tuple[str, ...]:
        """People type tables, so names that differ only in case or spacing are one player."""
        for name in (name for name in players if name not in self._spellings):
            self._spellings[name] = known = self._by_folded.setdefault(folded(name), name)
            if known != name:
                self._file.note(f"line {row.line}: {quoted(name)} is taken to be {quoted(known)}.")
        return tuple(map(self._spellings.__getitem__, players))
