"""Games won by a straight line of stones on a square board: tic-tac-toe and Gomoku."""

from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from sparring.base.arrays import Floats, Ints
from sparring.games.builtin import grids
from sparring.games.game import FINISHED, Game, Symmetry
from sparring.native import inline

HALF = 32
"""A state is a word a row: bit c for the first player's stone, bit `HALF + c` for the second's."""

TURN, STONES = -2, -1
"""After the rows: who moves, and how many stones lie on the board."""


@inline
def run_length(
    state: Ints, size: int, seat: int, row: int, column: int, down: int, across: int
) -> int:
    """How many of `seat`'s stones follow a cell in one direction."""
    length = 0
    while True:
        row, column = row + down, column + across
        if not (0 <= row < size and 0 <= column < size and state[row] >> HALF * seat + column & 1):
            return length
        length += 1


class InARow(Game):
    """A line of `shortest_win` to `longest_win` stones wins. Observed: my stones, then theirs."""

    def __init__(self, size: int, shortest_win: int, longest_win: int) -> None:
        self.size, self.shortest_win, self.longest_win = size, shortest_win, longest_win
        self.actions = self.longest = size * size
        self.observation_shape = (2, size, size)

    def start(self) -> Ints:
        return np.zeros(self.size + 2, np.int64)

    def player(self, state: Ints) -> int:
        return state[TURN]

    def legal(self, state: Ints, mask: Floats) -> None:
        for row in range(self.size):
            empty = ~(state[row] | state[row] >> HALF)
            for column in range(self.size):
                mask[row * self.size + column] = empty >> column & 1

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        mover = state[TURN]
        row, column = divmod(action, self.size)
        state[row] |= 1 << HALF * mover + column
        state[STONES] += 1
        state[TURN] = FINISHED if state[STONES] == self.actions else 1 - mover
        for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
            ahead = run_length(state, self.size, mover, row, column, down, across)
            behind = run_length(state, self.size, mover, row, column, -down, -across)
            if self.shortest_win <= behind + 1 + ahead <= self.longest_win:
                grids.award_win(rewards, mover)
                state[TURN] = FINISHED

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        for row in range(self.size):
            mine, theirs = state[row] >> HALF * seat, state[row] >> HALF * (1 - seat)
            for column in range(self.size):
                out[0, row, column] = mine >> column & 1
                out[1, row, column] = theirs >> column & 1

    def symmetries(self) -> list[Symmetry]:
        shape = self.observation_shape
        return [
            grids.board_symmetry(transform, shape, self.actions)
            for transform in grids.SQUARE_SYMMETRIES
        ]

    def move_names(self) -> list[str]:
        return grids.cell_names(self.size, self.size)

    def picture(self, state: Ints) -> str:
        rows = state[: self.size]
        return grids.draw_grid(*(grids.unpack_rows(rows, self.size, at) for at in (0, HALF)))


class TicTacToe(InARow):
    """Three in a row on a 3x3 board."""

    name = "tictactoe"
    observation_layout = "Planes, from a1: my marks, and theirs."

    def __init__(self) -> None:
        super().__init__(size=3, shortest_win=3, longest_win=3)


class Gomoku(InARow):
    """Five in a row, anywhere on the board."""

    name = "gomoku"
    observation_layout = "Planes, from a1: my stones, and theirs."

    def __init__(
        self,
        size: Annotated[int, Field(ge=5, le=20, description="Cells a side, 5 to 20.")] = 15,
        rule: Annotated[
            Literal["freestyle", "standard"],
            BeforeValidator(lambda rule: str(rule).lower()),
            Field(description="freestyle: five or more win. standard: exactly five."),
        ] = "freestyle",
    ) -> None:
        super().__init__(size, shortest_win=5, longest_win=5 if rule == "standard" else size)

    def smaller_board(self) -> "Gomoku | None":
        """Below 9 cells a side, nearly every game is drawn. A subclass must name its own."""
        if type(self) is not Gomoku:
            return None
        exactly_five = self.longest_win < self.size
        size, rule = max(9, self.size - 3), "standard" if exactly_five else "freestyle"
        return Gomoku(size, rule) if size < self.size else None  # type: ignore[arg-type]
