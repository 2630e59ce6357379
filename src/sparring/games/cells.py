"""What a game declares about pieces that move, once it has been checked.

Here a cell is a number: `row * columns + column` in the observation's planes.
"""

from collections.abc import Sized
from numbers import Integral
from typing import Any

import numpy as np

from sparring.base.arrays import Ints
from sparring.base.errors import counted
from sparring.games.game import Facts, Game, derived
from sparring.games.hosting.blame import GameError, listed
from sparring.games.tracking import tracked_cells

NO_CELL = -1

EDGES = "top", "left", "bottom", "right"
"""In the order in which `np.rot90` moves them."""


def move_cells(game: Game, seconds: float = 2.0) -> Ints | None:
    """[A, 2] the cell that each action leaves and the one that it reaches, or `NO_CELL`.

    Where a game does not declare them, play may show them, as they lie in the mover's observation.
    That is tried once, for about `seconds` at most, if it has more actions than a cell each.
    """

    def find(game: Game) -> Ints | None:
        shape, declared = game.observation_shape, declared_cells(game)
        has_many = len(shape) == 3 and game.actions > shape[1] * shape[2] + 2
        if declared is not None or game.hidden_information or not has_many:
            return declared
        return _numbered(game, tracked_cells(game, seconds))

    return derived(game, "move cells", find)


def declared_cells(game: Facts) -> Ints | None:
    """`move_cells`, if the game gives them."""
    return _numbered(game, listed(game, "move_cells"))


def _numbered(game: Facts, declared: list[Any]) -> Ints | None:
    if not declared:
        return None
    rows, columns = _board(game, "move_cells")
    if len(declared) != game.actions:
        given = f"{counted(len(declared), 'pair')} for {counted(game.actions, 'action')}"
        raise GameError("bad-answer", f"move_cells gives {given}. Give one for each, or None.")
    cells = np.full((game.actions, 2), NO_CELL)
    for action, ends in enumerate(declared):
        if ends is None:
            continue
        given = f"move_cells gives {ends!r:.60} for action {action}"
        if not (_is_pair(ends) and all(cell is None or _is_cell(cell) for cell in ends)):
            wanted = "two cells as (row, column), such as ((2, 1), (3, 0))"
            raise GameError("bad-answer", f"{given}, and not {wanted}.")
        for end, cell in enumerate(ends):
            if cell is None:
                continue
            if not (0 <= cell[0] < rows and 0 <= cell[1] < columns):
                board = f"its rows are 0 to {rows - 1}, and its columns 0 to {columns - 1}"
                cure = "Give None for an action that is never legal."
                raise GameError("bad-answer", f"{given}, which is off the board: {board}. {cure}")
            cells[action, end] = cell[0] * columns + cell[1]
    return cells


def moved_actions(cells: Ints, image: Ints) -> Ints | None:
    """[A] what each action becomes if cell c moves to `image[c]`, or None if some has no image.

    Actions that share their cells, as promotions do, keep their order.

    Args:
        cells: as from `move_cells`.
    """
    moved = np.where(cells == NO_CELL, NO_CELL, image[cells])
    before, after = np.lexsort(cells.T), np.lexsort(moved.T)
    return before[np.argsort(after)] if np.array_equal(cells[before], moved[after]) else None


def home_edges(game: Game) -> list[str]:
    """The one of `EDGES` at which each seat sits. It is empty if the game does not say."""
    if edges := listed(game, "home_edges"):
        _board(game, "home_edges")
        if len(edges) != game.players or not all(isinstance(e, str) and e in EDGES for e in edges):
            wanted = f"one of {', '.join(map(repr, EDGES))} for each seat"
            raise GameError("bad-answer", f"home_edges gives {edges!r:.60}, and not {wanted}.")
    return edges


def cell_labels(game: Game) -> list[str]:
    """What people call each cell. It is empty if the game does not say."""
    if not (declared := listed(game, "cell_labels")):
        return []
    rows, columns = _board(game, "cell_labels")
    if [len(row) if isinstance(row, Sized) else None for row in declared] != [columns] * rows:
        wanted = f"{counted(rows, 'row')} of {counted(columns, 'label')}"
        raise GameError("bad-answer", f"cell_labels gives {declared!r:.60}, and not {wanted}.")
    return ["" if label is None else str(label) for row in declared for label in row]


def _board(game: Facts, method: str) -> tuple[int, ...]:
    if len(shape := tuple(game.observation_shape)) not in (2, 3):
        fault = f"{method} needs a board, but the observation has the shape {shape}."
        raise GameError("bad-answer", f"{fault} Make that (planes, rows, columns).")
    return shape[-2:]


def _is_pair(value: Any) -> bool:
    return isinstance(value, tuple | list | np.ndarray) and len(value) == 2


def _is_cell(value: Any) -> bool:
    return _is_pair(value) and all(isinstance(number, Integral) for number in value)
