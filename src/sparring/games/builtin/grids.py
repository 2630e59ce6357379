"""What games on a grid share: cell names, symmetries, pictures and the end of a duel."""

from collections.abc import Callable, Sequence
from string import ascii_lowercase

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.games.game import Symmetry
from sparring.native import inline

Transform = Callable[[Array], Array]
"""A rearrangement of the last two axes of an array."""

SQUARE_SYMMETRIES: tuple[Transform, ...] = (
    lambda a: a[..., ::-1, ::-1],
    lambda a: a.swapaxes(-1, -2),
    lambda a: a.swapaxes(-1, -2)[..., ::-1, ::-1],
    lambda a: a[..., ::-1],
    lambda a: a[..., ::-1, :],
    lambda a: a.swapaxes(-1, -2)[..., ::-1],
    lambda a: a.swapaxes(-1, -2)[..., ::-1, :],
)
"""A square's symmetries. The first three keep each diagonal in place; the rest exchange them."""


def cell_names(rows: int, columns: int) -> list[str]:
    """`a1`, `b1`, ...: column letter and row number, row by row."""
    return [f"{ascii_lowercase[c]}{r + 1}" for r in range(rows) for c in range(columns)]


def board_symmetry(
    transform: Transform,
    shape: tuple[int, ...],
    actions: int,
    *,
    planes: Sequence[int] | None = None,
    start: Ints | None = None,
) -> Symmetry:
    """The symmetry that transforms a board. Its cells are the first actions; the rest stay.

    Args:
        shape: of the observation, (planes, rows, columns).
        planes: the new order of the planes, if it changes.
    """
    entries = np.arange(np.prod(shape)).reshape(shape)
    image = transform(entries if planes is None else entries[list(planes)])
    cells = np.argsort(transform(entries[0]).ravel())
    others = np.arange(len(cells), actions)
    return Symmetry(np.argsort(image.ravel()), np.concatenate([cells, others]), start)


def draw_grid(first: Array, second: Array, *, slant: bool = False) -> str:
    """A board with column letters and row numbers: `X` where `first` is set, `O` for `second`."""
    cells = np.where(first, "X", np.where(second, "O", "."))
    lines = ["   " + " ".join(ascii_lowercase[: cells.shape[1]])]
    for row, line in enumerate(cells):
        lines.append(f"{' ' * row * slant}{row + 1:2} {' '.join(line)}")
    return "\n".join(lines)


def unpack_rows(words: Ints, columns: int, offset: int = 0) -> Array:
    """[rows, columns] from a word a row, whose bit `offset + c` is column c."""
    return words[:, None] >> (offset + np.arange(columns)) & 1


@inline
def award_win(rewards: Floats, winner: int) -> None:
    """Give 1 to the winner of a two-player game and -1 to the loser."""
    rewards[winner] = 1
    rewards[1 - winner] = -1
