"""A grid for any game whose observation is a board.

Nothing says what a game's planes mean, so a few random games tell: a value in a plane is a seat's
piece if only that seat's moves put it on the board, and it then mostly stays there.
"""

import functools
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any, Final

import numpy as np

from sparring.agents.agent import draw_moves
from sparring.base.arrays import Bools, Floats, Ints
from sparring.games import Game, Positions
from sparring.games.builtin.grids import cell_names
from sparring.web.play.boards.board import Board
from sparring.web.play.line import Line

LARGEST_SIDE: Final = 32
GAMES, PLIES = 8, 40
MOST_VALUES: Final = 16
"""A plane with more different values holds amounts, and not pieces."""

BLANKS: Final = frozenset("._-·+")


@dataclass(frozen=True)
class Piece:
    plane: int
    value: float
    owner: int


@dataclass(frozen=True)
class Reading:
    """How to read a seat's observations."""

    pieces: list[Piece]

    varied: list[int]
    """The planes that differ from cell to cell."""

    clicks: str | None
    """`cells` or `columns`, if the first actions are those."""

    is_pictured: bool
    """Whether the text picture has a mark for each cell, in the same order."""


@dataclass(frozen=True, eq=False)
class Samples:
    """N random moves."""

    before: Floats
    after: Floats
    """[N, planes, rows, columns]"""

    movers: Ints
    actions: Ints

    pictures: list[str]
    """The text picture after each move."""


class GridBoard(Board):
    kind = "grid"

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.rows, self.columns = game.observation_shape[-2:]
        self._reading = functools.cache(self._infer_reading)
        self._reading(0)

    @staticmethod
    def fits(game: Game) -> bool:
        shape = game.observation_shape
        return len(shape) in (2, 3) and 1 < max(shape[-2:]) <= LARGEST_SIDE

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        viewer = seat if self.game.hidden_information else 0
        reading, position = self._reading(viewer), line.position(at)
        planes = self._planes(position, viewer)[0]
        owners, labels = self._read(planes, reading)
        if reading.is_pictured and (marks := self._marks(position.picture(0, viewer))):
            labels = ["" if mark in BLANKS else mark for mark in marks]
        before = self._read(self._planes(line.position(max(at - 1, 0)), viewer)[0], reading)[0]
        changed = np.flatnonzero((owners != before) & (owners >= 0))
        return {
            "rows": self.rows,
            "columns": self.columns,
            "owners": owners.tolist(),
            "marks": labels,
            "changed": changed.tolist(),
            "clicks": reading.clicks,
            "lettered": reading.clicks == "cells" and self._has_usual_names(),
        }

    def _has_usual_names(self) -> bool:
        """Whether the cells are called `a1`, `b1` and so on."""
        names = [self.notation.name(0, cell).lower() for cell in range(self.rows * self.columns)]
        return self.columns <= len(ascii_lowercase) and names == cell_names(self.rows, self.columns)

    def _read(self, planes: Floats, reading: Reading) -> tuple[Ints, list[str]]:
        """Each cell's owner or -1, and its label."""
        cells = planes.reshape(len(planes), -1)
        owners, labels = np.full(cells.shape[1], -1), np.full(cells.shape[1], "", object)
        for piece in reversed(reading.pieces):
            own = [other for other in reading.pieces if other.owner == piece.owner]
            here = cells[piece.plane] == piece.value
            owners[here] = piece.owner
            labels[here] = (
                f"{piece.owner + 1}{chr(ord('a') + own.index(piece) % 26) * (len(own) > 1)}"
            )
        if not reading.pieces:  # The values of a lone plane, or else the planes' letters.
            for plane in reading.varied:
                for cell in np.flatnonzero(cells[plane]):
                    is_lone = len(reading.varied) == 1
                    labels[cell] += f"{cells[plane, cell]:.3g}" if is_lone else chr(65 + plane % 26)
        return owners, [label[:4] for label in labels]

    def _infer_reading(self, viewer: int) -> Reading:
        samples = self._sample(viewer)
        varied = np.flatnonzero(np.ptp(samples.after, axis=(2, 3)).any(axis=0)).tolist()
        pieces = [piece for plane in varied for piece in _pieces_in(samples, plane)]
        changes = (samples.before != samples.after)[:, varied].any(axis=1)
        return Reading(
            pieces, varied, self._clicks(samples, changes), self._is_pictured(samples, pieces)
        )

    def _sample(self, viewer: int) -> Samples:
        games, rng = Positions.start(self.game, GAMES), np.random.default_rng(0)
        plies: list[tuple[Floats, Floats, Ints, Ints]] = []
        pictures = []
        while len(games) and len(plies) < PLIES:
            before, movers = self._planes(games, viewer), games.players.copy()
            games.play(actions := draw_moves(games.legal(), rng))
            plies.append((before, self._planes(games, viewer), movers, actions))
            pictures += [games.picture(row, viewer) for row in range(len(games))]
            games = games[~games.finished]
        before, after, movers, actions = map(np.concatenate, zip(*plies, strict=True))
        return Samples(before, after, movers, actions, pictures)

    def _clicks(self, samples: Samples, changes: Bools) -> str | None:
        """Whether an action mostly changes the cell, or the column, of the same number."""
        cells, columns = changes.reshape(len(changes), -1), changes.max(axis=1)
        for name, changed in ("cells", cells), ("columns", columns):
            places = changed.shape[1]
            shown = (samples.movers >= 0) & (samples.actions < places) & changed.any(axis=1)
            hits = changed[shown, samples.actions[shown]]
            if 0 <= self.game.actions - places <= 2 and len(hits) and hits.mean() > 0.9:
                return name
        return None

    def _is_pictured(self, samples: Samples, pieces: list[Piece]) -> bool:
        marks = [self._marks(picture) for picture in samples.pictures]
        if not all(marks):
            return False
        table = np.array(marks).reshape(-1, self.rows, self.columns)
        found = (set(table[samples.after[:, p.plane] == p.value].tolist()) for p in pieces)
        return not any(BLANKS & marks for marks in found)

    def _marks(self, picture: str) -> list[str]:
        """The cells of a picture that has a line for each row, or else nothing."""
        lines = [line.split() for line in picture.splitlines()]
        rows = [list(line[0]) if len(line) == 1 < self.columns else line for line in lines]
        rows = [row for row in rows if len(row) == self.columns and max(map(len, row)) <= 4]
        return [mark for row in rows for mark in row] if len(rows) == self.rows else []

    def _planes(self, positions: Positions, viewer: int) -> Floats:
        seen = positions.observe(np.full(len(positions), viewer))
        return seen.reshape(len(positions), -1, self.rows, self.columns)


def _pieces_in(samples: Samples, plane: int) -> list[Piece]:
    before, after = samples.before[:, plane], samples.after[:, plane]
    values, pieces = np.unique(after[after != 0]).tolist(), []
    for value in values if len(values) <= MOST_VALUES else ():
        was, is_now = before == value, after == value
        makers = np.unique(samples.movers[(is_now & ~was).any(axis=(1, 2))])
        if len(makers) == 1 and makers[0] >= 0 and 2 * (was & is_now).sum() >= was.sum():
            pieces.append(Piece(plane, value, int(makers[0])))
    return pieces
