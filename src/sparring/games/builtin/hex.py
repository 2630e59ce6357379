"""Hex. Black, seat 0, joins the first and last rows; White joins the first and last columns.

A state has two words a row. The first holds the stones: bit c for Black, bit `HALF + c` for White.
The second marks those that are joined to their owner's first edge (bit c) and last edge (bit
`HALF + c`), so that a win is seen without a search.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from sparring.base.arrays import Floats, Ints
from sparring.games.builtin import grids
from sparring.games.game import FINISHED, WIN, Game, Symmetry
from sparring.native import inline
from sparring.native.bits import count_bits, lowest_bit

HALF = 32
LOW = (1 << HALF) - 1

TURN, PLAYED = -2, -1
"""After the rows: who moves, and how many moves have been played."""

AROUND = ((0, 1), (1, 0), (1, -1), (0, -1), (-1, 0), (-1, 1))
"""The steps (down, across) to a cell's neighbours, in order around it."""

WHITE_PLANE = 5
"""The observation's plane that is all ones for White."""


@inline
def stones(state: Ints, seat: int, row: int) -> int:
    return state[2 * row] >> HALF * seat & LOW


@inline
def joined(state: Ints, size: int, seat: int, edge: int, row: int) -> int:
    """`seat`'s stones in a row that are joined to its first (0) or last (1) edge."""
    if not 0 <= row < size:
        return 0
    return state[2 * row + 1] >> HALF * edge & stones(state, seat, row)


@inline
def touching(state: Ints, size: int, seat: int, edge: int, row: int) -> int:
    """The cells in a row that touch one of `seat`'s edges, or a stone that is joined to it."""
    above = joined(state, size, seat, edge, row - 1)
    here = joined(state, size, seat, edge, row)
    below = joined(state, size, seat, edge, row + 1)
    cells = above | above >> 1 | here << 1 | here >> 1 | below | below << 1
    if seat == 1:
        return cells | 1 << edge * (size - 1)
    return LOW if row == edge * (size - 1) else cells


@inline
def place(state: Ints, size: int, seat: int, row: int, column: int) -> bool:
    """Add a stone and spread the marks from it. Returns whether it joins both edges."""
    state[2 * row] |= 1 << HALF * seat + column
    for edge in range(2):
        pending = 1 << row
        while pending:
            at = lowest_bit(pending)
            pending ^= 1 << at
            unmarked = stones(state, seat, at) & ~joined(state, size, seat, edge, at)
            fresh = unmarked & touching(state, size, seat, edge, at)
            if fresh:
                state[2 * at + 1] |= fresh << HALF * edge
                pending |= 7 << at >> 1 & (1 << size) - 1  # This row and those beside it.
    return joined(state, size, seat, 0, row) & joined(state, size, seat, 1, row) != 0


@inline
def winning_cells(state: Ints, size: int, seat: int) -> int:
    """How many empty cells would join `seat`'s edges."""
    count = 0
    for row in range(size):
        empty = ~(stones(state, 0, row) | stones(state, 1, row)) & (1 << size) - 1
        first, last = touching(state, size, seat, 0, row), touching(state, size, seat, 1, row)
        count += count_bits(empty & first & last)
    return count


class Hex(Game):
    """Join your two sides of a rhombus of hexagons. There are no draws.

    Observed: my stones; theirs; those joined to their first edge; to their last; ones if I join
    the rows; ones if I join the columns; and, with the swap rule, ones if `swap` is legal.
    """

    name = "hex"
    observation_layout = (
        "Planes, from a1: my stones, theirs, the stones joined to their owner's first edge, those "
        "joined to the last, ones for Black, ones for White and, with the swap rule, ones at the "
        "second move."
    )

    def __init__(
        self,
        size: Annotated[int, Field(ge=3, le=19, description="Cells a side, 3 to 19.")] = 11,
        swap: Annotated[
            bool, Field(description="Whether White may answer the first move by taking it over.")
        ] = False,
    ) -> None:
        self.size, self.swap = size, swap
        self.actions = self.longest = size * size + swap
        self.observation_shape = (6 + swap, size, size)

    def start(self) -> Ints:
        return np.zeros(2 * self.size + 2, np.int64)

    def player(self, state: Ints) -> int:
        return state[TURN]

    def legal(self, state: Ints, mask: Floats) -> None:
        for row in range(self.size):
            empty = ~(stones(state, 0, row) | stones(state, 1, row))
            for column in range(self.size):
                mask[row * self.size + column] = empty >> column & 1
        if self.swap:
            mask[self.size * self.size] = state[PLAYED] == 1

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        mover = state[TURN]
        row, column = divmod(action, self.size)
        if row == self.size:  # Swap: the only stone changes colour and is mirrored.
            for at in range(self.size):
                if state[2 * at]:
                    row, column = lowest_bit(stones(state, 1 - mover, at)), at
                    state[2 * at] = state[2 * at + 1] = 0
        state[PLAYED] += 1
        state[TURN] = 1 - mover
        if place(state, self.size, mover, row, column):
            grids.award_win(rewards, mover)
            state[TURN] = FINISHED

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        for row in range(self.size):
            mine, theirs = stones(state, seat, row), stones(state, 1 - seat, row)
            marks = state[2 * row + 1]
            for column in range(self.size):
                out[0, row, column] = mine >> column & 1
                out[1, row, column] = theirs >> column & 1
                out[2, row, column] = marks >> column & 1
                out[3, row, column] = marks >> HALF + column & 1
                out[4 + seat, row, column] = 1
                if self.swap:
                    out[6, row, column] = state[PLAYED] == 1

    def symmetries(self) -> list[Symmetry]:
        # A half turn exchanges first and last edges. Mirroring in a diagonal exchanges rows and
        # columns, which gives the game in which White begins.
        white_begins = self.start()
        white_begins[TURN] = 1
        planes = ([0, 1, 3, 2, 4, 5, 6], [0, 1, 2, 3, 5, 4, 6], [0, 1, 3, 2, 5, 4, 6])
        starts, shape = (None, white_begins, white_begins), self.observation_shape
        return [
            grids.board_symmetry(
                transform, shape, self.actions, planes=order[: shape[0]], start=start
            )
            for transform, order, start in zip(
                grids.SQUARE_SYMMETRIES, planes, starts, strict=False
            )
        ]

    def neighbour_steps(self) -> tuple[tuple[int, int], ...]:
        return AROUND

    def smaller_board(self) -> "Hex | None":
        """A subclass has other rules, and so must name its own."""
        return (
            Hex(max(5, self.size - 2), self.swap) if type(self) is Hex and self.size > 5 else None
        )

    def score_bounds(self, state: Ints) -> tuple[int, int]:
        if winning_cells(state, self.size, state[TURN]):
            return WIN - 1, WIN - 1
        if winning_cells(state, self.size, 1 - state[TURN]) > 1:
            return 2 - WIN, 2 - WIN
        return 4 - WIN, WIN - 3

    def move_names(self) -> list[str]:
        return grids.cell_names(self.size, self.size) + ["swap"] * self.swap

    def picture(self, state: Ints) -> str:
        rows = state[: 2 * self.size : 2]
        black, white = (grids.unpack_rows(rows, self.size, at) for at in (0, HALF))
        board = grids.draw_grid(black, white, slant=True)
        return f"{board}\nX joins top and bottom; O joins left and right."
