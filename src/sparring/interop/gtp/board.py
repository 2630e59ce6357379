"""The game that our engine is in, as its controller sees it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sparring.base.arrays import Floats
from sparring.games import Game, Positions
from sparring.games.builtin import grids
from sparring.games.builtin.hex import Hex
from sparring.games.builtin.othello import Othello
from sparring.interop.gtp.dialect import Dialect


@dataclass(frozen=True)
class Board:
    """One position. A move makes a new board, so `undo` only has to keep the old ones."""

    dialect: Dialect
    position: Positions

    flipped: bool = False
    """Whether the controller's board is ours mirrored, with the colours exchanged."""

    @classmethod
    def empty(cls, game: Game) -> Self:
        return cls(Dialect(game), Positions.start(game))

    @property
    def finished(self) -> bool:
        return bool(self.position.finished[0])

    def allows(self, action: int | None) -> bool:
        return action is not None and bool(self.position.legal()[0, action])

    def after(self, action: int) -> Self:
        position = self.position[0]
        position.play([action])
        return type(self)(self.dialect, position, self.flipped ^ (action == self.dialect.swapping))

    def turn_of(self, colour: int) -> Self | None:
        """This board with `colour` to move, or None if it cannot be its turn."""
        if self.position.players[0] == colour ^ self.flipped:
            return self
        if self.dialect.passing:  # Many controllers leave out forced passes.
            return self.after(self.dialect.passing) if self.allows(self.dialect.passing) else None
        if self.position.lengths[0] == 0:  # White begins, as HexGui sets the board after a swap.
            return type(self)(self.dialect, self.position, flipped=True)
        return None

    def lead(self) -> float:
        """Black's return, less White's."""
        first, second = self.position.returns[0]
        return float(second - first if self.flipped else first - second)

    def score(self) -> str:
        """A finished game's result. In Othello the winner also gets the empty cells."""
        if not self.lead():
            return "0"
        margin = ""
        if isinstance(self.position.game, Othello):
            margin = str(64 - 2 * min(int(stones.sum()) for stones in self._stones()))
        return f"{'B' if self.lead() > 0 else 'W'}+{margin}"

    def picture(self) -> str:
        """X is Black. Gomoku has row 1 at the bottom, like Go."""
        game = self.position.game
        rows = grids.draw_grid(*self._stones(), slant=isinstance(game, Hex)).split("\n")[1:]
        rows = rows if isinstance(game, Hex | Othello) else rows[::-1]
        return "\n".join(["   " + " ".join(self.dialect.letters), *rows])

    def _stones(self) -> list[Floats]:
        """Black's and White's: each game's first two planes."""
        planes = self.position.observe(np.array([int(self.flipped)]))[0, :2]
        return [plane.T if self.flipped else plane for plane in planes]
