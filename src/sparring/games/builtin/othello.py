"""Othello on bitboards. Bit `8 * row + column` is a cell, and Black is seat 0."""

from collections.abc import Sequence

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games.builtin import grids
from sparring.games.game import FINISHED, Game, Symmetry
from sparring.native import inline
from sparring.native.bits import count_bits, lowest_bit, shift_down

PASS = 64
INNER_COLUMNS = 0x7E7E7E7E7E7E7E7E
CORNERS = 1 | 1 << 7 | 1 << 56 | -(1 << 63)
BLACK_START, WHITE_START = 1 << 28 | 1 << 35, 1 << 27 | 1 << 36
FIRST_MOVES = 1 << 19 | 1 << 26 | 1 << 37 | 1 << 44
MIRRORED_FIRST_MOVES = 1 << 20 | 1 << 29 | 1 << 34 | 1 << 43

TURN, MOVES = 2, 3
"""A state is Black's discs, White's, who moves, and the cells where that player may move."""


@inline
def runs_from(origins: int, theirs: int, stride: int) -> tuple[int, int]:
    """The unbroken runs of `theirs` that start next to `origins`, up and down one direction."""
    passable = theirs if stride == 8 else theirs & INNER_COLUMNS  # No run wraps round an edge.
    up, down = origins << stride & passable, shift_down(origins, stride) & passable
    for _ in range(5):
        up |= up << stride & passable
        down |= shift_down(down, stride) & passable
    return up, down


@inline
def moves_of(mine: int, theirs: int) -> int:
    """The empty cells from which a disc would flip others."""
    ends = 0
    for stride in (1, 7, 8, 9):
        up, down = runs_from(mine, theirs, stride)
        ends |= up << stride | shift_down(down, stride)
    return ends & ~(mine | theirs)


@inline
def flips_of(disc: int, mine: int, theirs: int) -> int:
    flips = 0
    for stride in (1, 7, 8, 9):
        up, down = runs_from(disc, theirs, stride)
        flips |= up if up << stride & mine else 0
        flips |= down if shift_down(down, stride) & mine else 0
    return flips


class Othello(Game):
    """Flip discs by enclosing them; the most discs win. Whoever cannot move plays `pass`."""

    name = "othello"
    actions = 65
    longest = 120  # Each of 60 discs may follow a pass.
    quick_wins = False  # Nearly every game fills the board, so length only counts passes.
    observation_shape = (3, 8, 8)
    observation_layout = "Planes, from a1: my discs, theirs, and the cells where I could move."

    def start(self) -> list[int]:
        return [BLACK_START, WHITE_START, 0, FIRST_MOVES]

    @staticmethod
    def set_up(black: Sequence[bool], white: Sequence[bool], mover: int) -> list[int]:
        """The state with discs on the given cells, from a1 and b1 to h8."""
        discs = np.packbits([black, white], axis=1, bitorder="little").view("<i8").ravel().tolist()
        return [*discs, mover, moves_of(discs[mover], discs[1 - mover])]

    def player(self, state: Ints) -> int:
        return state[TURN]

    def legal(self, state: Ints, mask: Floats) -> None:
        moves = state[MOVES]
        for cell in range(64):
            mask[cell] = moves >> cell & 1
        mask[PASS] = moves == 0

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        mover, other = state[TURN], 1 - state[TURN]
        if action != PASS:
            flips = flips_of(1 << action, state[mover], state[other])
            state[mover] |= flips | 1 << action
            state[other] ^= flips
        state[TURN], state[MOVES] = other, moves_of(state[other], state[mover])
        if state[MOVES] == 0 and moves_of(state[mover], state[other]) == 0:
            state[TURN] = FINISHED
            lead = count_bits(state[0]) - count_bits(state[1])
            if lead != 0:
                grids.award_win(rewards, 0 if lead > 0 else 1)

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        mine, theirs = state[seat], state[1 - seat]
        moves = moves_of(mine, theirs)
        for row in range(8):
            for column in range(8):
                out[0, row, column] = mine >> 8 * row + column & 1
                out[1, row, column] = theirs >> 8 * row + column & 1
                out[2, row, column] = moves >> 8 * row + column & 1

    def symmetries(self) -> list[Symmetry]:
        mirrored = np.array([WHITE_START, BLACK_START, 0, MIRRORED_FIRST_MOVES])
        return [
            grids.board_symmetry(
                transform, self.observation_shape, self.actions, start=None if n < 3 else mirrored
            )
            for n, transform in enumerate(grids.SQUARE_SYMMETRIES)
        ]

    def rank_moves(self, state: Ints, mask: Floats) -> None:
        # First the moves that leave the fewest replies, a corner counting twice.
        mine, theirs, moves = state[state[TURN]], state[1 - state[TURN]], state[MOVES]
        mask[PASS] = moves == 0
        while moves:
            disc = moves & -moves
            moves ^= disc
            flips = flips_of(disc, mine, theirs)
            replies = moves_of(theirs ^ flips, mine | flips | disc)
            mask[lowest_bit(disc)] = 100 - count_bits(replies) - count_bits(replies & CORNERS)

    def estimate(self, state: Ints, seat: int) -> float:
        # Corners count most, then the choice of moves.
        mine, theirs = state[seat], state[1 - seat]
        lead = 8 * (count_bits(mine & CORNERS) - count_bits(theirs & CORNERS))
        lead += count_bits(moves_of(mine, theirs)) - count_bits(moves_of(theirs, mine))
        return lead / (abs(lead) + 20)

    def move_names(self) -> list[str]:
        return [*grids.cell_names(8, 8), "pass"]

    def picture(self, state: Ints) -> str:
        black, white = grids.unpack_rows(state[:2], 64).reshape(2, 8, 8)
        return f"{grids.draw_grid(black, white)}\n   X {black.sum()}, O {white.sum()}"
