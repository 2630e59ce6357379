"""A game as a file states it, and checked games as flat arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.base.errors import InputError, counted
from sparring.games import Game
from sparring.games.notation import Notation
from sparring.records.report import Report


class Record(NamedTuple):
    """One game as a file states it, before any check."""

    place: int
    """Its line, or its number in a binary file, from 1."""

    game: str
    """A spec, such as `hex:size=9`."""

    moves: Sequence[str]
    """The moves' names in lower case. A forced `pass` may be left out."""

    returns: Sequence[float] | None = None
    """The stated result, by seat. It must agree with the moves if they finish the game."""

    opening: int = 0
    """How many of the moves were imposed."""

    players: tuple[str, ...] = ()
    """Names, by seat."""

    event: str = ""
    date: str = ""

    number: str = ""
    """What its server calls the game, where that tells it from all others."""

    adjudicated: bool = False
    """Whether a clock or a referee gave the result. A finished board then overrules it."""

    otherwise: str = ""
    """Where the file leaves the rules open: the game to try if the moves do not fit `game`."""


class Details(NamedTuple):
    """What a record says of its game, beyond moves and result. `Record` explains each."""

    players: tuple[str, ...] = ()
    event: str = ""
    date: str = ""
    number: str = ""


@dataclass(frozen=True, eq=False)
class GameRecords:
    """G records of one game, with M moves in all. Each replays legally from the start."""

    game: Game

    actions: Array
    """[M] int32: one game's moves after another's, with every pass and every move of chance."""

    movers: Array
    """[M] int8: the seat that made each move, or `CHANCE`."""

    lengths: Ints
    """[G]"""

    returns: Floats
    """[G, P] by seat. NaN where the record has no result."""

    finished: Bools
    """[G] whether the moves end the game. One that was resigned has returns, but is unfinished."""

    openings: Ints
    """[G] how many of the first moves were imposed, and not chosen."""

    details: Array
    """[G] of `Details`."""

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Several sets of one game as one."""
        columns = ([getattr(part, column.name) for part in parts] for column in fields(cls)[1:])
        return cls(parts[0].game, *map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, rows: Any) -> Self:
        """A copy of the games at an index, a slice, a mask or a list of indices."""
        rows = np.atleast_1d(np.arange(len(self))[rows])
        lengths = self.lengths[rows]
        shifts = self.offsets[rows] - (np.cumsum(lengths) - lengths)
        moves = np.repeat(shifts, lengths) + np.arange(lengths.sum())
        by_game = (self.returns, self.finished, self.openings, self.details)
        by_move = self.actions[moves], self.movers[moves]
        return type(self)(self.game, *by_move, lengths, *(column[rows] for column in by_game))

    def __iter__(self) -> Iterator[Record]:
        """Each game, with its moves by name."""
        notation = Notation(self.game)
        lines = (self.actions[start:end].tolist() for start, end in pairwise(self.offsets.tolist()))
        batches = iter(lambda: notation.named([*islice(lines, 256)]), [])
        for row, moves in enumerate(chain.from_iterable(batches)):
            returns = None if np.isnan(self.returns[row, 0]) else tuple(self.returns[row].tolist())
            opening = int(self.openings[row])
            yield Record(row + 1, self.game.spec, moves, returns, opening, *self.details[row])

    @property
    def offsets(self) -> Ints:
        """[G + 1] game g is `actions[offsets[g] : offsets[g + 1]]`."""
        return np.concatenate([[0], np.cumsum(self.lengths)])

    @property
    def has_result(self) -> Bools:
        """[G]"""
        return ~np.isnan(self.returns[:, 0])

    def distinct(self) -> Self:
        """One game for each sequence of moves: the first, or the first that has a result."""
        chosen: dict[bytes, int] = {}
        has_result = self.has_result.tolist()
        for row, moves in enumerate(self._sequences()):
            if has_result[row] > has_result[chosen.setdefault(moves, row)]:
                chosen[moves] = row
        return self[sorted(chosen.values())]

    def counts(self) -> dict[str, Any]:
        """Two games are distinct if their server's numbers differ or, with none, their moves."""
        names = [name.lower() for name in self.game.move_names()]
        passing = names.index("pass") if "pass" in names else -1
        numbers = (details.number for details in self.details)
        known = self.returns[self.has_result]
        best = known == known.max(axis=1, keepdims=True)
        alone = best.sum(axis=1) == 1
        return {
            "games": len(self),
            "moves": len(self.actions),
            "passes": int(np.sum((self.actions == passing) & (self.movers >= 0))),
            "distinct": len({n or m for n, m in zip(numbers, self._sequences(), strict=True)}),
            "finished": int(self.finished.sum()),
            "wins": best[alone].sum(axis=0).tolist(),
            "draws": int((~alone).sum()),
            "no_result": len(self) - len(known),
        }

    def _sequences(self) -> Iterator[bytes]:
        actions = self.actions.astype(np.min_scalar_type(self.game.width))
        return (actions[start:end].tobytes() for start, end in pairwise(self.offsets.tolist()))


@dataclass(frozen=True, eq=False)
class Records:
    """What `read_records` found."""

    sets: tuple[GameRecords, ...]
    """One for each game and board size, in the order in which they were met."""

    report: Report

    def __len__(self) -> int:
        return sum(map(len, self.sets))

    def __iter__(self) -> Iterator[Record]:
        return (record for games in self.sets for record in games)

    @property
    def games(self) -> GameRecords:
        """The only set. There is just one if a game was named."""
        if len(self.sets) > 1:
            specs = " and ".join(games.game.spec for games in self.sets)
            raise InputError(f"The records are of {specs}. Name the game that you want.")
        return self.sets[0]

    @property
    def moves(self) -> int:
        return sum(len(games.actions) for games in self.sets)

    @property
    def skipped(self) -> int:
        return self.report.causes.total()

    def distinct(self) -> Self:
        """One game for each sequence of moves."""
        return type(self)(tuple(games.distinct() for games in self.sets), self.report)

    def summary(self, examples: int = 5) -> str:
        """What was read, and what was not: by cause, with up to `examples` places for each."""
        files = counted(self.report.formats.total(), "file")
        read = f"Read {counted(len(self), 'game')} with {counted(self.moves, 'move')} from {files}."
        return "\n".join([read, *self.report.lines(examples)])

    def as_dict(self) -> dict[str, Any]:
        sets = [{"game": games.game.spec, **games.counts()} for games in self.sets]
        report = self.report
        return {
            "games": len(self),
            "moves": self.moves,
            "skipped": self.skipped,
            "distinct": sum(counts["distinct"] for counts in sets),
            "sets": sets,
            "formats": dict(report.formats),
            "causes": dict(report.causes),
            "skips": [skip._asdict() for skip in report.skips],
            "unread": [{"file": name, "cause": why} for name, why in report.unread.items()],
            "notes": [{"note": text, "files": files} for text, files in report.notes.items()],
        }
