"""Connect-4 on bitboards.

Bit `7 * column + height` is a cell. The seventh bit of each column stays empty, so that no line
runs from the top of one column into the next.
"""

import numpy as np

from sparring.arrays import Floats, Ints
from sparring.games.game import FINISHED, Game, Symmetry
from sparring.games.grids import award_win, unpack_rows
from sparring.native import inline

ROWS, COLUMNS = 6, 7
STRIDE = ROWS + 1
BOTTOM = sum(1 << STRIDE * column for column in range(COLUMNS))
COLUMN = (1 << ROWS) - 1
BOARD = BOTTOM * COLUMN

TURN = 2
"""A state is the first player's stones, the second player's, and then who moves."""


@inline
def has_four(stones: int) -> bool:
    fours = 0
    for direction in (1, STRIDE - 1, STRIDE, STRIDE + 1):
        pairs = stones & (stones >> direction)
        fours |= pairs & (pairs >> 2 * direction)
    return fours != 0


@inline
def landing_cells(state: Ints) -> int:
    """The lowest empty cell of each column that has one."""
    return ((state[0] | state[1]) + BOTTOM) & BOARD


class Connect4(Game):
    """Drop stones into seven columns; four in a row wins."""

    name = "connect4"
    actions = COLUMNS
    longest = ROWS * COLUMNS
    observation_shape = (4, ROWS, COLUMNS)
    """My stones, theirs, the cells where a stone would land, and ones for the second player."""

    def start(self) -> list[int]:
        return [0, 0, 0]

    def player(self, state: Ints) -> int:
        return state[TURN]

    def legal(self, state: Ints, mask: Floats) -> None:
        landing = landing_cells(state)
        for column in range(COLUMNS):
            mask[column] = landing >> STRIDE * column & COLUMN != 0

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        mover = state[TURN]
        state[mover] |= landing_cells(state) & COLUMN << STRIDE * action
        if has_four(state[mover]):
            award_win(rewards, mover)
            state[TURN] = FINISHED
        else:
            state[TURN] = FINISHED if state[0] | state[1] == BOARD else 1 - mover

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        mine, theirs, landing = state[seat], state[1 - seat], landing_cells(state)
        for row in range(ROWS):
            for column in range(COLUMNS):
                bit = STRIDE * column + ROWS - 1 - row
                out[0, row, column] = mine >> bit & 1
                out[1, row, column] = theirs >> bit & 1
                out[2, row, column] = landing >> bit & 1
                out[3, row, column] = seat

    def symmetries(self) -> list[Symmetry]:
        entries = np.arange(np.prod(self.observation_shape)).reshape(self.observation_shape)
        return [Symmetry(entries[..., ::-1].ravel(), np.arange(COLUMNS)[::-1].copy())]

    def move_names(self) -> list[str]:
        return [str(column + 1) for column in range(COLUMNS)]

    def picture(self, state: Ints) -> str:
        first, second = unpack_rows(state[:2], STRIDE * COLUMNS).reshape(2, COLUMNS, STRIDE)
        cells = np.where(first, "X", np.where(second, "O", "."))[:, :ROWS].T[::-1]
        return "\n".join(" ".join(line) for line in [*cells, self.move_names()])
