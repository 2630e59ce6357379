"""Dots and Boxes.

A state has a word for each row of dots: bit c for the line from dot c to the right, and bit
`HALF + c` for the line from it downwards. Who took which box is not kept, as it changes nothing.
"""

from string import ascii_lowercase
from typing import Annotated

import numpy as np
from pydantic import Field

from sparring.base.arrays import Floats, Ints
from sparring.games.builtin import grids
from sparring.games.game import FINISHED, Game, Symmetry
from sparring.native import inline
from sparring.native.bits import count_bits

HALF = 32

BOXES, TURN = -3, -1
"""After the rows: the boxes of each seat, and who moves."""

DOWN, ROW, COLUMN = range(3)
"""A line: whether it runs down or across, and from which dot."""


@inline
def is_drawn(state: Ints, line: Ints) -> int:
    return state[line[ROW]] >> HALF * line[DOWN] + line[COLUMN] & 1


@inline
def sides(state: Ints, rows: int, cols: int, row: int, column: int) -> int:
    """How many sides of a box are drawn. A box off the board has none."""
    if not (0 <= row < rows and 0 <= column < cols):
        return 0
    return count_bits(state[row] >> column & (1 | 3 << HALF)) + (state[row + 1] >> column & 1)


@inline
def sides_beside(state: Ints, rows: int, cols: int, line: Ints) -> tuple[int, int]:
    """`sides` of the two boxes that a line parts, the greater first."""
    after = sides(state, rows, cols, line[ROW], line[COLUMN])
    before = sides(state, rows, cols, line[ROW] - 1 + line[DOWN], line[COLUMN] - line[DOWN])
    return max(before, after), min(before, after)


class DotsAndBoxes(Game):
    """Join two dots; whoever closes a box takes it and moves again. The most boxes win.

    Observed, at each dot: the line to its right; the line below it; whether the box between those
    has two sides; whether it has three. The last dot has no box, and shows my lead in a fifth
    plane. So a small window of cells holds whole boxes, and few patterns depend on the score.
    """

    name = "dots-and-boxes"
    observation_layout = (
        "Planes over the dots, top row first: the line to the right is drawn, the line down is "
        "drawn, the box between them has two sides, it has three, and in the last entry alone my "
        "lead in boxes."
    )
    quick_wins = False  # Every game draws every line.

    def __init__(
        self,
        rows: Annotated[int, Field(ge=1, le=12, description="Rows of boxes, 1 to 12.")] = 3,
        cols: Annotated[int, Field(ge=1, le=12, description="Columns of boxes, 1 to 12.")] = 3,
    ) -> None:
        self.rows, self.cols = rows, cols
        across = [(0, row, column) for row in range(rows + 1) for column in range(cols)]
        down = [(1, row, column) for row in range(rows) for column in range(cols + 1)]
        self.lines = np.array(across + down, np.int64)
        self.actions = self.longest = len(self.lines)
        self.observation_shape = (5, rows + 1, cols + 1)

    def start(self) -> Ints:
        return np.zeros(self.rows + 4, np.int64)

    def player(self, state: Ints) -> int:
        return state[TURN]

    def legal(self, state: Ints, mask: Floats) -> None:
        for action in range(self.actions):
            mask[action] = 1 - is_drawn(state, self.lines[action])

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        mover, line = state[TURN], self.lines[action]
        more, fewer = sides_beside(state, self.rows, self.cols, line)
        state[line[ROW]] |= 1 << HALF * line[DOWN] + line[COLUMN]
        state[BOXES + mover] += int(more == 3) + int(fewer == 3)
        state[TURN] = mover if more == 3 else 1 - mover
        if state[BOXES] + state[BOXES + 1] == self.rows * self.cols:
            state[TURN] = FINISHED
            if state[BOXES] != state[BOXES + 1]:
                grids.award_win(rewards, 0 if state[BOXES] > state[BOXES + 1] else 1)

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        for row in range(self.rows + 1):
            for column in range(self.cols + 1):
                drawn = sides(state, self.rows, self.cols, row, column)
                out[0, row, column] = state[row] >> column & 1
                out[1, row, column] = state[row] >> HALF + column & 1
                out[2, row, column] = drawn == 2
                out[3, row, column] = drawn == 3
        out[4, self.rows, self.cols] = state[BOXES + seat] - state[BOXES + 1 - seat]

    def symmetries(self) -> list[Symmetry]:
        # Lay the entries out as the board is drawn, with lines and boxes between dots.
        entries = np.arange(np.prod(self.observation_shape)).reshape(self.observation_shape)
        down, row, column = self.lines.T
        middles = 2 * row + down, 2 * column + 1 - down
        drawing = np.full((3, 2 * self.rows + 1, 2 * self.cols + 1), -1)
        drawing[0][middles] = entries[down, row, column]
        drawing[:2, 1::2, 1::2] = entries[2:4, :-1, :-1]
        drawing[2][middles] = np.arange(self.actions)
        used, symmetries = drawing[:2] >= 0, []
        for image in (transform(drawing) for transform in grids.SQUARE_SYMMETRIES):
            if image.shape == drawing.shape:
                observation = entries.flatten()
                observation[image[:2][used]] = drawing[:2][used]
                symmetries.append(Symmetry(observation, np.argsort(image[2][middles])))
        return symmetries

    def rank_moves(self, state: Ints, mask: Floats) -> None:
        # First captures, then lines that give nothing away. It can pay to decline a box only if
        # taking it would open the next one.
        for action in range(self.actions):
            if not is_drawn(state, self.lines[action]):
                more, fewer = sides_beside(state, self.rows, self.cols, self.lines[action])
                if more == 3 and fewer != 2:
                    for earlier in range(action):
                        mask[earlier] = 0
                    mask[action] = 1
                    return
                mask[action] = 9 if more == 3 else 3 - fewer if more == 2 else 4 + more + fewer

    def score_bounds(self, state: Ints) -> tuple[int, int]:
        mine, theirs = state[BOXES + state[TURN]], state[BOXES + 1 - state[TURN]]
        boxes = self.rows * self.cols
        return np.sign(2 * mine - boxes), np.sign(boxes - 2 * theirs)

    def estimate(self, state: Ints, seat: int) -> float:
        return (state[BOXES + seat] - state[BOXES + 1 - seat]) / (self.rows * self.cols)

    def move_names(self) -> list[str]:
        """A line is named by its two dots: `a1b1` runs across from the top left corner."""
        dots = np.reshape(grids.cell_names(self.rows + 1, self.cols + 1), (self.rows + 1, -1))
        return [f"{dots[r, c]}{dots[r + down, c + 1 - down]}" for down, r, c in self.lines]

    def picture(self, state: Ints) -> str:
        rows = state[: self.rows + 1]
        across, down = (grids.unpack_rows(rows, self.cols + 1, at) for at in (0, HALF))
        text = ["   " + "   ".join(ascii_lowercase[: self.cols + 1])]
        for row in range(self.rows + 1):
            text.append(f"{row + 1:2} " + "".join(np.where(across[row], "+---", "+   ")))
            text.append("   " + "".join(np.where(down[row], "|   ", "    ")))
        text[-1] = f"   Boxes: {state[BOXES]} to the first player, {state[BOXES + 1]} to the second"
        return "\n".join(line.rstrip() for line in text)
