"""The game that our engine is in, as its controller sees it.

A move makes a new board, so `undo` only has to keep the old ones.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sparring.base.arrays import Bools
from sparring.games import Game, Positions
from sparring.games.builtin.hex import Hex
from sparring.games.builtin.othello import PASS, Othello
from sparring.interop.gtp.dialect import BLACK, WHITE, mirrored
from sparring.interop.stones import give_turn, position_of, seat_to_move


class Turn(NamedTuple):
    """A board as the agent gets it."""

    position: Positions

    flipped: bool = False
    """Whether the controller's board is this one mirrored, with the colours exchanged."""


@dataclass(frozen=True)
class Board(ABC):
    game: Game

    @staticmethod
    def empty(game: Game) -> "Board":
        if isinstance(game, Othello):
            return DiscsBoard(game, Positions.start(game))
        return StonesBoard(game)

    @property
    @abstractmethod
    def next_colour(self) -> int:
        """Who moves if the controller keeps to the order of play."""

    @abstractmethod
    def turn_of(self, colour: int, *, may_swap: bool = False) -> Turn | None:
        """The position with `colour` to move unless it is over, or None if that cannot be."""

    @abstractmethod
    def after(self, colour: int, action: int) -> Self | None:
        """None if the move is illegal."""

    @abstractmethod
    def stones(self) -> Bools:
        """[2, size, size] Black's and White's."""

    @property
    def size(self) -> int:
        return self.game.observation_shape[-1]

    @property
    def next_turn(self) -> Turn:
        turn = self.turn_of(self.next_colour)
        assert turn
        return turn

    def score(self) -> str | None:
        """The result, once the game is over."""
        position, flipped = self.next_turn
        if not position.finished[0]:
            return None
        lead = position.returns[0, int(flipped)]
        return f"{'B' if lead > 0 else 'W'}+{self._margin()}" if lead else "0"

    def _margin(self) -> str:
        return ""


@dataclass(frozen=True)
class DiscsBoard(Board):
    """Othello's, where a move means nothing out of turn."""

    position: Positions

    @property
    def next_colour(self) -> int:
        return max(0, int(self.position.players[0]))

    def turn_of(self, colour: int, *, may_swap: bool = False) -> Turn | None:
        if self.position.finished[0] or colour == self.next_colour:
            return Turn(self.position)
        passed = self.after(self.next_colour, PASS)  # Many controllers leave out forced passes.
        return Turn(passed.position) if passed else None

    def after(self, colour: int, action: int) -> Self | None:
        if (turn := self.turn_of(colour)) is None or not turn.position.legal()[0, action]:
            return None
        (position := turn.position[0]).play([action])
        return replace(self, position=position)

    def stones(self) -> Bools:
        return self.position.observe(np.array([BLACK]))[0, :2] > 0

    def _margin(self) -> str:
        """The winner also gets the empty cells."""
        return str(64 - 2 * self.stones().sum(axis=(1, 2)).min())


@dataclass(frozen=True)
class StonesBoard(Board):
    """Hex's or Gomoku's. Stones of either colour may come in any order, even after a win.

    Programs disagree on `swap-pieces`. In Benzene and Hayward's HexGui, the stone stays and White
    moves next. In Selinger's HexGui it is mirrored and turns white, and Black moves next. So the
    board stays as it is until one colour moves, which tells what was meant.
    """

    placed: tuple[tuple[int, int], ...] = ()
    """Each stone's colour and cell."""

    swapped: bool = False

    @property
    def next_colour(self) -> int:
        return 1 - self.placed[-1][0] if self.placed else BLACK

    def turn_of(self, colour: int, *, may_swap: bool = False) -> Turn:
        placed, game = self._placed_for(colour), self.game
        is_open = may_swap and colour == WHITE and self._allows_swap(colour)
        if len(placed) == 1 and isinstance(game, Hex) and game.swap and not is_open:
            # Only after a swap do our rules have one stone and no swap. That stone is White's.
            ((owner, cell),) = placed
            first = cell if owner == BLACK else mirrored(cell, self.size)
            position = Positions.from_actions(game, [[first, self.size**2]])
            give_turn(position, colour ^ (owner == BLACK))
            return Turn(position, flipped=owner == BLACK)
        cells = [[cell for owner, cell in placed if owner == side] for side in (BLACK, WHITE)]
        seat = seat_to_move(len(cells[colour]), len(cells[1 - colour]))
        if flipped := seat != colour:  # The agent only knows games that Black begins.
            cells = [[mirrored(cell, self.size) for cell in side] for side in cells[::-1]]
        return Turn(position_of(game, cells, seat), flipped)

    def after(self, colour: int, action: int) -> Self | None:
        if action == self.size**2:
            return replace(self, swapped=True) if self._allows_swap(colour) else None
        placed = self._placed_for(colour)
        if any(cell == action for _, cell in placed):
            return None
        return replace(self, placed=(*placed, (colour, action)))

    def stones(self) -> Bools:
        planes = np.zeros((2, self.size**2), bool)
        for colour, cell in self.placed:
            planes[colour, cell] = True
        return planes.reshape(2, self.size, self.size)

    def _allows_swap(self, colour: int) -> bool:
        return len(self.placed) == 1 and colour == self.next_colour and not self.swapped

    def _placed_for(self, colour: int) -> tuple[tuple[int, int], ...]:
        """The stones, given that `colour` moves now."""
        if self.swapped and len(self.placed) == 1 and colour != self.next_colour:
            return ((1 - colour, mirrored(self.placed[0][1], self.size)),)
        return self.placed
