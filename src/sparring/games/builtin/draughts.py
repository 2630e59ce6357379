"""English draughts on bitboards. Bit n is square n + 1, and Black is seat 0 and starts on 1 to 12.

An action is a whole move, however many pieces it takes. So few routes fit on the board that all are
listed in advance, and a move is legal if its route is clear.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games.builtin import grids
from sparring.games.game import FINISHED, Cell, Game
from sparring.native import inline
from sparring.native.bits import count_bits, lowest_bit

KINGS, TURN, QUIET = 2, 3, 4
"""A state is Black's pieces, White's, the kings of both, who moves, and the quiet moves so far."""

MOST_QUIET = 80
"""After 40 moves each in which only kings have moved, and taken nothing, the game is drawn."""

CELLS = [(row, column) for row in range(8) for column in range(8) if (row + column) % 2]
SQUARES = {cell: square for square, cell in enumerate(CELLS)}
DIAGONALS = (1, -1), (1, 1), (-1, -1), (-1, 1)
CROWNING = 0xF0000000, 0x0000000F
"""By seat: the far row."""


class Route(NamedTuple):
    squares: tuple[int, ...]
    """Where the piece starts, and each square that it lands on."""

    taken: int
    """The squares that it jumps over, as bits."""


def _along(square: int, way: tuple[int, int], distance: int) -> int | None:
    row, column = CELLS[square]
    return SQUARES.get((row + distance * way[0], column + distance * way[1]))


def _jumps(route: Route) -> Iterator[Route]:
    """Every way to go on jumping."""
    for way in DIAGONALS:
        over, landing = (_along(route.squares[-1], way, distance) for distance in (1, 2))
        if over is not None and landing is not None and not route.taken >> over & 1:
            yield (longer := Route((*route.squares, landing), route.taken | 1 << over))
            yield from _jumps(longer)


def _routes(start: int) -> list[Route]:
    """The steps, then the jumps. Routes that take the same pieces and end alike are one move."""
    steps = [
        Route((start, to), 0) for way in DIAGONALS if (to := _along(start, way, 1)) is not None
    ]
    jumps = {(route.squares[-1], route.taken): route for route in _jumps(Route((start,), 0))}
    return [*steps, *jumps.values()]


def _is_forward(route: Route, seat: int) -> bool:
    rows = np.diff([CELLS[square][0] for square in route.squares])
    return bool((rows > 0).all() if seat == 0 else (rows < 0).all())


ROUTES = [route for square in range(32) for route in _routes(square)]

ORIGINS, ENDS = (np.array([route.squares[end] for route in ROUTES]) for end in (0, -1))
TAKEN = np.array([route.taken for route in ROUTES])
LANDINGS = np.array([sum(1 << square for square in {*route.squares[1:]}) for route in ROUTES])
FORWARD = np.array([[_is_forward(route, seat) for route in ROUTES] for seat in (0, 1)])
"""[seat, action] whether a man may take that route."""

FIRST = np.searchsorted(ORIGINS, np.arange(33))
"""The actions from a square are `FIRST[square]` to `FIRST[square + 1] - 1`."""

NEXT, BEYOND = (
    np.array([[0 if to is None else 1 << to for to in ways] for ways in squares])
    for squares in ([[_along(s, way, d) for way in DIAGONALS] for s in range(32)] for d in (1, 2))
)
"""[square, diagonal] the square one step away and that two away, as a bit; 0 off the board."""

ROWS, COLUMNS = (np.array(numbers) for numbers in zip(*CELLS, strict=True))


@inline
def diagonals(is_king: int, seat: int) -> range:
    """Which of `DIAGONALS` a piece moves along."""
    return range(0 if is_king else 2 * seat, 4 if is_king else 2 * seat + 2)


@inline
def can_jump(square: int, is_king: int, seat: int, theirs: int, empty: int) -> bool:
    found = False
    for way in diagonals(is_king, seat):
        found |= NEXT[square, way] & theirs != 0 and BEYOND[square, way] & empty != 0
    return found


@inline
def movable(state: Ints, seat: int) -> tuple[int, int]:
    """The pieces of a seat that can step, and those that can jump."""
    pieces, empty, steppers, jumpers = state[seat], ~(state[0] | state[1]), 0, 0
    while pieces:
        square = lowest_bit(pieces)
        pieces ^= 1 << square
        is_king = state[KINGS] >> square & 1
        for way in diagonals(is_king, seat):
            steppers |= (NEXT[square, way] & empty != 0) << square
        jumpers |= can_jump(square, is_king, seat, state[1 - seat], empty) << square
    return steppers, jumpers


class Draughts(Game):
    """English draughts, or checkers: move diagonally, and jump to capture. Who cannot move loses.

    Men move forwards, and become kings on the far row. Kings move both ways. A piece that can jump
    must, for as long as it can. After 40 moves each with no capture and no man moved, it is a draw.
    """

    name = "draughts"
    actions = len(ROUTES)
    longest = 400
    observation_shape = (6, 8, 8)
    observation_layout = (
        "Planes, with square 1 in the first row: my men, my kings, their men, their kings, "
        "ones if I am White, and the fraction of the way to a draw."
    )

    def start(self) -> list[int]:
        return [0x00000FFF, 0xFFF00000, 0, 0, 0]

    def player(self, state: Ints) -> int:
        return state[TURN]

    def legal(self, state: Ints, mask: Floats) -> None:
        seat = state[TURN]
        steppers, jumpers = movable(state, seat)
        pieces, theirs = jumpers if jumpers else steppers, state[1 - seat]
        while pieces:
            square = lowest_bit(pieces)
            pieces ^= 1 << square
            is_king, empty = state[KINGS] >> square & 1, ~(state[0] | state[1]) | 1 << square
            for action in range(FIRST[square], FIRST[square + 1]):
                taken = TAKEN[action]
                if taken and not jumpers:
                    break
                is_clear = (taken & ~theirs | LANDINGS[action] & ~empty) == 0
                if is_clear and (is_king or FORWARD[seat, action]):
                    goes_on = can_jump(ENDS[action], is_king, seat, theirs ^ taken, empty)
                    mask[action] = not (goes_on if taken else jumpers != 0)

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        seat, origin, end = state[TURN], 1 << ORIGINS[action], 1 << ENDS[action]
        taken, is_king = TAKEN[action], state[KINGS] & origin != 0
        state[seat] ^= origin ^ end
        state[1 - seat] ^= taken
        state[KINGS] &= ~(origin | taken)
        state[KINGS] |= end if is_king else end & CROWNING[seat]
        state[QUIET] = state[QUIET] + 1 if is_king and not taken else 0
        state[TURN] = 1 - seat if state[QUIET] < MOST_QUIET else FINISHED
        steppers, jumpers = movable(state, 1 - seat)
        if not steppers | jumpers:
            state[TURN] = FINISHED
            grids.award_win(rewards, seat)

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        for side in range(2):
            pieces = state[seat ^ side]
            while pieces:
                square = lowest_bit(pieces)
                pieces ^= 1 << square
                out[2 * side + (state[KINGS] >> square & 1), ROWS[square], COLUMNS[square]] = 1
        out[4] = seat
        out[5] = state[QUIET] / MOST_QUIET

    def estimate(self, state: Ints, seat: int) -> float:
        # A king is worth a man and a half.
        mine, theirs, kings = state[seat], state[1 - seat], state[KINGS]
        lead = 2 * (count_bits(mine) - count_bits(theirs))
        lead += count_bits(mine & kings) - count_bits(theirs & kings)
        return lead / (abs(lead) + 4)

    def neighbour_steps(self) -> tuple[tuple[int, int], ...]:
        return DIAGONALS

    def move_cells(self) -> list[tuple[Cell, Cell]]:
        return [(CELLS[route.squares[0]], CELLS[route.squares[-1]]) for route in ROUTES]

    def home_edges(self) -> tuple[str, str]:
        return "top", "bottom"

    def cell_labels(self) -> list[list[str]]:
        numbers = {cell: str(square + 1) for cell, square in SQUARES.items()}
        return [[numbers.get((row, column), "") for column in range(8)] for row in range(8)]

    def move_names(self) -> list[str]:
        return [_written(route.squares, route.taken) for route in ROUTES]

    def name_move(self, state: Ints, action: int) -> str:
        """Only the first and last squares. Where that fits two moves, the route is written out."""
        squares, taken = ROUTES[action]
        return _written((squares[0], squares[-1]), taken)

    def picture(self, state: Ints) -> str:
        black, white, kings = grids.unpack_rows(state[:3], 32)
        letters = np.full((8, 8), " ")
        letters[ROWS, COLUMNS] = np.array(list(".bwBW"))[black + 2 * white + 2 * kings]
        return "\n".join(
            f"{' '.join(row)}   {' '.join(f'{label:>2}' for label in labels)}".rstrip()
            for row, labels in zip(letters, self.cell_labels(), strict=True)
        )


def _written(squares: tuple[int, ...], taken: int) -> str:
    return ("x" if taken else "-").join(str(square + 1) for square in squares)
