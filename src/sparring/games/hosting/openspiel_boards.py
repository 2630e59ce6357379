"""The boards of OpenSpiel's games, where its tensors and numbers do not show them as people do."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.games.builtin.grids import SQUARE_SYMMETRIES, Transform
from sparring.games.builtin.hex import AROUND
from sparring.games.game import Cell

NEIGHBOURS: dict[str, Sequence[tuple[int, int]]] = {
    "hex": AROUND,
    "y": AROUND,
    "havannah": [(down, -across) for down, across in AROUND],
    **dict.fromkeys(("go", "phantom_go", "clobber", "2048"), ((0, 1), (1, 0))),
}
"""For boards of hexagons, and those whose cells touch only at their sides."""

LETTER_AND_NUMBER = r"\D\d+"
"""A cell in a move's name, as in `b7c6`. Off the board, its letter may be any character."""


def _as_given(tensor: Floats) -> Array:
    return tensor


def _upside_down(tensor: Floats) -> Array:
    return tensor[:, ::-1]


def _mirrored(board: Array) -> Array:
    return board[..., ::-1]


def _counted_up(row: int, column: int, rows: int) -> str:
    return f"{ascii_lowercase[column % 26]}{rows - row}"


@dataclass(frozen=True)
class Board:
    planes: Callable[[Floats], Array] = _as_given
    """From the tensor, in OpenSpiel's shape, to [planes, rows, columns] with the top row first."""

    exchanged: Sequence[int] = ()
    """For the second seat: the order of the first planes that puts its own pieces first."""

    label: Callable[[int, int, int], str] | None = None
    """A cell's name, from its row, its column and the number of rows."""

    cell_pattern: str = ""
    """What finds those labels in a move's name, if that never depends on the state."""

    edges: Sequence[str] = ()
    neighbours: Sequence[tuple[int, int]] = ()
    symmetries: Sequence[Transform] = ()

    action_grid: Sequence[Sequence[int]] = ()
    """Where moves have no cells: the actions, laid out to turn as the board does. -1 is a gap."""

    def seen_by(self, tensor: Floats, seat: int) -> Array:
        planes = self.planes(tensor)
        if seat and self.exchanged:
            return planes[[*self.exchanged, *range(len(self.exchanged), len(planes))]]
        return planes

    def grid_actions(self, transform: Transform) -> Ints:
        """What each action of `action_grid` becomes."""
        grid = np.array(self.action_grid)
        return grid[grid >= 0][np.argsort(transform(grid)[grid >= 0])]

    def cells_in(self, name: str, cells: Mapping[str, Cell]) -> tuple[Cell, Cell] | None:
        """Where a named move comes from and goes to, if both are on the board."""
        ends = [cells[label] for label in re.findall(self.cell_pattern, name) if label in cells]
        return (ends[0], ends[1]) if len(ends) == 2 else None


def board_of(name: str, given: Mapping[str, Any]) -> Board | None:
    """The board of the game with this short name and these parameters, if it needs describing."""
    seats = "bottom", "top"
    match name:
        case "breakthrough":
            return Board(
                exchanged=(1, 0),
                label=_counted_up,
                cell_pattern=LETTER_AND_NUMBER,
                edges=("top", "bottom"),
                symmetries=[_mirrored],
            )
        case "checkers":
            return Board(
                exchanged=() if given.get("egocentric") else (2, 3, 0, 1),
                label=_counted_up,
                cell_pattern=LETTER_AND_NUMBER,
                edges=seats,
                neighbours=[(1, 1), (1, -1)],
            )
        case "clobber":
            return Board(label=_counted_up, cell_pattern=LETTER_AND_NUMBER)
        case "lines_of_action":
            return Board(_upside_down, (1, 0), _counted_up, LETTER_AND_NUMBER)
        case "chess" | "antichess" | "crazyhouse":  # An action's cells depend on who moves.
            return Board(_upside_down, label=_counted_up, edges=seats[::-1])  # Seat 0 is Black.
        case "shogi":
            return Board(
                _upside_down,
                label=lambda row, column, _: f"{9 - column}{ascii_lowercase[row]}",
                edges=seats,
            )
        case "xiangqi":
            return Board(
                exchanged=(*range(7, 14), *range(7)),
                label=lambda row, column, _: f"{row},{column}",
                cell_pattern=r"\d+,\d+",
                edges=seats,
            )
        case "connect_four":
            columns = [range(given["columns"])]
            return Board(_upside_down, symmetries=[_mirrored], action_grid=columns)
        case "2048":
            tiles = 2.0 ** np.arange(1, max(2, given["max_tile"].bit_length()))[:, None, None]
            compass = [[-1, 0, -1], [3, -1, 1], [-1, 2, -1]]
            return Board(
                lambda board: board == tiles, symmetries=SQUARE_SYMMETRIES, action_grid=compass
            )
        case "gomoku" if given["dims"] == 2:
            return Board(lambda tensor: tensor.reshape(-1, given["size"], given["size"]))
        case "hex" if given["num_rows"] != given["num_cols"] and not given["plain_obs_tensor"]:
            # Its shape has the two exchanged.
            return Board(lambda tensor: tensor.reshape(-1, given["num_rows"], given["num_cols"]))
        case "dots_and_boxes":
            dots = given["num_rows"] + 1, given["num_cols"] + 1
            return Board(lambda tensor: tensor.swapaxes(1, 2).reshape(-1, *dots))
        case "einstein_wurfelt_nicht":
            return Board(lambda tensor: tensor.reshape(-1, 5, 5))
        case "banqi":  # Its last two entries tell the mover, as our plane for the seat does.
            return Board(lambda tensor: tensor[:-2].reshape(-1, 4, 8))
        case "ultimate_tic_tac_toe":
            return Board(_nine_boards)
    return None


def _nine_boards(tensor: Floats) -> Array:
    """Three planes of stones, and one that marks the small board on which the next must go."""
    stones, forced = tensor[:243].reshape(3, 9, 9), tensor[244:253].repeat(9).reshape(1, 9, 9)
    return np.concatenate([stones, forced]).reshape(4, 3, 3, 3, 3).swapaxes(2, 3).reshape(4, 9, 9)
