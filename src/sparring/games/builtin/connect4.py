"""Connect-4 on bitboards.

Bit `7 * column + height` is a cell. The seventh bit of each column stays empty, so that no line
runs from the top of one column into the next.
"""

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games.builtin.grids import award_win, unpack_rows
from sparring.games.game import FINISHED, WIN, Game, Symmetry
from sparring.native import inline
from sparring.native.bits import count_bits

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


@inline
def threats(stones: int, occupied: int) -> int:
    """The empty cells that would give `stones` four in a row."""
    cells = stones << 1 & stones << 2 & stones << 3
    for stride in (STRIDE - 1, STRIDE, STRIDE + 1):
        cells |= stones << stride & stones << 2 * stride & (stones << 3 * stride | stones >> stride)
        cells |= stones >> stride & stones >> 2 * stride & (stones >> 3 * stride | stones << stride)
    return cells & BOARD & ~occupied


@inline
def safe_cells(state: Ints) -> int:
    """The landing cells after which the opponent cannot win at once."""
    cells, danger = landing_cells(state), threats(state[1 - state[TURN]], state[0] | state[1])
    if cells & danger:
        cells = cells & danger if count_bits(cells & danger) == 1 else 0
    return cells & ~(danger >> 1)


class Connect4(Game):
    """Drop stones into seven columns; four in a row wins."""

    name = "connect4"
    actions = COLUMNS
    longest = ROWS * COLUMNS
    observation_shape = (4, ROWS, COLUMNS)
    observation_layout = (
        "Planes, top row first: my stones, theirs, the cells where a stone would land, and ones "
        "for the second player."
    )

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

    def rank_moves(self, state: Ints, mask: Floats) -> None:
        # Only safe moves, if there are any: first by the threats they leave, then from the centre.
        mine, occupied, landing = state[state[TURN]], state[0] | state[1], landing_cells(state)
        cells = landing & threats(mine, occupied) or safe_cells(state) or landing
        for column in range(COLUMNS):
            cell = cells & COLUMN << STRIDE * column
            if cell:
                made = count_bits(threats(mine | cell, occupied | cell))
                mask[column] = 4 * made + 4 - abs(column - COLUMNS // 2)

    def score_bounds(self, state: Ints) -> tuple[int, int]:
        occupied = state[0] | state[1]
        if landing_cells(state) & threats(state[state[TURN]], occupied):
            return WIN - 1, WIN - 1
        if not safe_cells(state):
            return 2 - WIN, 2 - WIN
        empty = ROWS * COLUMNS - count_bits(occupied)
        return 4 - WIN if empty >= 4 else 0, WIN - 3 if empty >= 3 else 0

    def estimate(self, state: Ints, seat: int) -> float:
        # Threats count most, then stones in the middle column.
        mine, theirs, middle = state[seat], state[1 - seat], COLUMN << STRIDE * (COLUMNS // 2)
        occupied = mine | theirs
        lead = 3 * (count_bits(threats(mine, occupied)) - count_bits(threats(theirs, occupied)))
        lead += count_bits(mine & middle) - count_bits(theirs & middle)
        return lead / (abs(lead) + 10)

    def usual_score(self, length: int) -> int:
        """Pascal Pons's: 22 less the winner's stones."""
        return 22 - (length + 1) // 2

    def move_names(self) -> list[str]:
        return [str(column + 1) for column in range(COLUMNS)]

    def picture(self, state: Ints) -> str:
        first, second = unpack_rows(state[:2], STRIDE * COLUMNS).reshape(2, COLUMNS, STRIDE)
        cells = np.where(first, "X", np.where(second, "O", "."))[:, :ROWS].T[::-1]
        return "\n".join(" ".join(line) for line in [*cells, self.move_names()])
