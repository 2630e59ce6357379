"""A grid for any game whose observation is a board, turned so that the seat's side is nearest."""

import functools
import re
from typing import Any, Final

import numpy as np

from sparring.base.arrays import Array
from sparring.games import Game, Positions
from sparring.games.builtin.grids import cell_names
from sparring.games.cells import EDGES, NO_CELL, cell_labels, home_edges, move_cells
from sparring.games.descriptions import defines
from sparring.web.play.boards.board import Board
from sparring.web.play.boards.planes import Reader
from sparring.web.play.line import Line

LARGEST_SIDE: Final = 32

_CELL_NAME = re.compile(r"[a-w]\d+|\d+")
"""As in `e2e4` or `15x22`, where `x` is a capture."""


class GridBoard(Board):
    kind = "grid"

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.rows, self.columns = game.observation_shape[-2:]
        self._reader = functools.cache(lambda viewer: Reader(game, viewer))
        self._paths = move_cells(game)
        """[A, 2] the cell that each action leaves and the one that it reaches, if that is known."""

        has_paths = self._paths is not None and bool((self._paths.min(axis=1) >= 0).any())
        self._moves_pieces = has_paths or bool(home_edges(game) and self._reader(0).clicks is None)
        if self._paths is None and self._reader(0).clicks == "cells":
            self._paths = np.full((game.actions, 2), NO_CELL)
            self._paths[: self.rows * self.columns, 1] = range(self.rows * self.columns)
        self._labels = np.array(cell_labels(game) or self._infer_labels())
        self._edges = home_edges(game) or [*map(self._infer_edge, range(game.players))]

    @staticmethod
    def fits(game: Game) -> bool:
        shape = game.observation_shape
        return len(shape) in (2, 3) and 1 < max(shape[-2:]) <= LARGEST_SIDE

    @property
    def is_useful(self) -> bool:
        """Planes that can be neither pointed at nor found in the picture may be no board at all."""
        reader = self._reader(0)
        picture = "picture_for" if self.game.hidden_information else "picture"
        can_point = self._paths is not None or self._moves_pieces or reader.clicks is not None
        return can_point or reader.is_pictured or not defines(self.game, picture)

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        # A game may turn its own board for each seat, and its moves' cells then turn too.
        reader = self._reader(seat if self.game.hidden_information or self._moves_pieces else 0)
        owners, marks = reader.read(line.position(at))
        before = reader.read(line.position(max(at - 1, 0)))[0]
        changed = (owners != before) & ((owners >= 0) | self._moves_pieces)
        turns = EDGES.index("bottom") - EDGES.index(self._edges[seat])
        shown = np.rot90(np.arange(len(owners)).reshape(self.rows, self.columns), turns)
        cells, places = shown.ravel(), shown.ravel().argsort()
        legal = [*line.legal_names(at)] if line.may_study(at, seat) else []
        paths = {action: self._path(action) for action in legal}
        if self._moves_pieces and not self.game.hidden_information:
            paths |= reader.paths(line.position(at), [a for a in legal if not paths[a]])
        return {
            "rows": shown.shape[0],
            "columns": shown.shape[1],
            "owners": owners[cells].tolist(),
            "marks": [marks[cell] for cell in cells],
            "changed": np.flatnonzero(changed[cells]).tolist(),
            "dark": (np.add(*np.divmod(cells, self.columns)) % 2 * self._moves_pieces).tolist(),
            "by_column": self._paths is None and reader.clicks == "columns",
            "paths": {action: places[path].tolist() for action, path in paths.items()},
            **_coordinates(self._labels[shown]),
        }

    def _path(self, action: int) -> list[int]:
        """The cells to point at, in order."""
        ends = [] if self._paths is None else self._paths[action].tolist()
        return [cell for cell in ends if cell != NO_CELL]

    def _infer_labels(self) -> list[str]:
        """What the moves' names call the cells, if they agree."""
        cells, names = range(self.rows * self.columns), self.game.move_names()
        if self._paths is None:
            has_names = self._reader(0).clicks == "columns"
            return [names[cell % self.columns][:3] if has_names else "" for cell in cells]
        named, found = dict(enumerate(names)), set[tuple[int, str]]()
        if self.notation.by_state and names[0] == "0":  # The fixed names are only numbers.
            start = Positions.start(self.game)
            start.play_chance(np.random.default_rng(0))
            named = self.notation.legal_names(start)
        for action, name in named.items():
            if len(path := self._path(action)) == len(words := _CELL_NAME.findall(name.lower())):
                found.update(zip(path, words, strict=True))
        usual = cell_names(self.rows, self.columns) if self.columns <= 26 else [""] * len(cells)
        if len(labels := dict(found)) < len(found) or found <= {*enumerate(usual)}:
            return usual
        return [labels.get(cell, "") for cell in cells]

    def _infer_edge(self, seat: int) -> str:
        """Where pieces move, a seat whose pieces all start in the upper half sits at the top."""
        if not self._moves_pieces:
            return "bottom"
        owners = self._reader(seat).read(Positions.start(self.game))[0]
        upper, lower = np.split(owners, [self.rows // 2 * self.columns])
        return "top" if seat in upper and seat not in lower else "bottom"


class DraughtsBoard(GridBoard):
    kind = "draughts"

    def seat_names(self) -> list[str]:
        return ["Black", "White"]


def _coordinates(labels: Array) -> dict[str, list[str]]:
    """Labels along the edges where those tell every cell's, and otherwise one in each cell."""
    across, down = _shared_parts(labels.T), _shared_parts(labels)
    if all(across) and (all(down) or (labels == labels[0]).all()):
        return {"across": across, "down": down, "labels": []}
    return {"across": [], "down": [], "labels": labels.ravel().tolist()}


def _shared_parts(lines: Array) -> list[str]:
    """For each line of cells, the letters or the number that all its labels have."""
    parts = [[set(re.findall(r"\d+|[^\W\d]+", label)) for label in line if label] for line in lines]
    return [min(set.intersection(*line), default="") if line else "" for line in parts]
