"""The built-in games of two players who put stones on a grid."""

from typing import Any

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games import FINISHED, Game
from sparring.web.play.boards.board import Board
from sparring.web.play.line import Line

EMPTY = -1

SEATS = {"tictactoe": ["X", "O"], "connect4": ["Red", "Yellow"]}


class StonesBoard(Board):
    """Each of these games observes the seat's own stones first, and then the other's."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.kind = game.name

    def seat_names(self) -> list[str]:
        return SEATS.get(self.game.name, ["Black", "White"])

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        planes, step = _planes(line, at), line.steps[at]
        owners = _owners(planes)
        before = _owners(_planes(line, at - 1)) if at else owners
        changed = np.flatnonzero((owners != before) & (owners != EMPTY)).tolist()
        flipped = [cell for cell in changed if before.flat[cell] != EMPTY]
        last = min(changed, key=flipped.__contains__, default=None)
        won = step.player == FINISHED and step.returns.any()
        return {
            "rows": owners.shape[0],
            "columns": owners.shape[1],
            "owners": owners.ravel().tolist(),
            "last": last,
            "flipped": flipped,
            "winning": self.winning(planes, last) if won and last is not None else [],
        }

    def winning(self, planes: Floats, last: int) -> list[int]:
        """The cells by which a stone on `last` has won."""
        return []


class InARowBoard(StonesBoard):
    def wins_with(self, length: int) -> bool:
        game: Any = self.game
        return game.shortest_win <= length <= game.longest_win

    def winning(self, planes: Floats, last: int) -> list[int]:
        owners = _owners(planes)
        rows, columns = owners.shape
        for down, across in (0, 1), (1, 0), (1, 1), (1, -1):
            run = {last}
            for way in 1, -1:
                row, column = divmod(last, columns)
                while 0 <= row < rows and 0 <= column < columns:
                    if owners[row, column] != owners.flat[last]:
                        break
                    run.add(row * columns + column)
                    row, column = row + way * down, column + way * across
            if self.wins_with(len(run)):
                return sorted(run)
        return []


class Connect4Board(InARowBoard):
    def wins_with(self, length: int) -> bool:
        return length >= 4


class HexBoard(StonesBoard):
    def winning(self, planes: Floats, last: int) -> list[int]:
        """The stones that are joined to both of their edges."""
        return np.flatnonzero(planes[2] * planes[3]).tolist()


def _planes(line: Line, at: int) -> Floats:
    return line.position(at).observe(np.array([0]))[0]


def _owners(planes: Floats) -> Ints:
    return np.select([planes[0] > 0, planes[1] > 0], [0, 1], EMPTY)
