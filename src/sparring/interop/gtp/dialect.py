"""How the protocol writes each game's colours and moves.

Hex and Othello name cells as we do. Gomoku is played on a Go board, which has no column `i`.

After Hex's swap, our rules mirror the stone and change its colour. MoHex and Wolve leave the
stone alone and let the players exchange colours. The two boards are then mirror images with
opposite colours, which is called `flipped` here.
"""

from string import ascii_lowercase
from typing import NamedTuple

from sparring.base.errors import InputError
from sparring.games import Game
from sparring.games.builtin.hex import Hex
from sparring.games.builtin.in_a_row import Gomoku
from sparring.games.builtin.othello import Othello

COLOURS = ("black", "white")
BLACK, WHITE = range(2)
SWAP = "swap-pieces"


class Habits(NamedTuple):
    """Where a controller departs from the usual names of Hex's cells."""

    go_letters: bool = False
    """GoGui and its tools know no column `i`, and no swap."""

    rows_reversed: bool = False
    """The rhombus that GoGui draws is ours with the rows numbered from the other end."""


USUAL = Habits()


class Dialect:
    """One game's vertices: the protocol's names for its moves."""

    def __init__(self, game: Game, habits: Habits = USUAL) -> None:
        if not isinstance(game, Hex | Othello | Gomoku):
            raise InputError(f"GTP has no moves for {game.spec}. Use hex, othello or gomoku.")
        self.size, is_go = game.observation_shape[-1], habits.go_letters or isinstance(game, Gomoku)
        self.letters = (ascii_lowercase.replace("i", "") if is_go else ascii_lowercase)[: self.size]
        rows = range(1, self.size + 1)
        self.rows = rows[::-1] if habits.rows_reversed and isinstance(game, Hex) else rows
        self._vertices = [f"{letter}{row}" for row in self.rows for letter in self.letters]

        self.passing = self.size**2 if isinstance(game, Othello) else None
        self.swapping = self.size**2 if isinstance(game, Hex) and game.swap else None
        """The actions that pass and that swap, where the game has them."""

        self._vertices += ["pass"] * bool(self.passing) + [SWAP] * bool(self.swapping)

    def vertex(self, action: int, flipped: bool = False) -> str:
        return self._vertices[mirrored(action, self.size) if flipped else action]

    def action(self, vertex: str, flipped: bool = False) -> int | None:
        """None for what is no move of this game."""
        vertex = SWAP if vertex.lower() in ("swap", "swap-sides") else vertex.lower()
        if vertex not in self._vertices:
            return None
        action = self._vertices.index(vertex)
        return mirrored(action, self.size) if flipped else action


def mirrored(action: int, size: int) -> int:
    """A cell with its row and column exchanged. Any other move stays as it is."""
    row, column = divmod(action, size)
    return column * size + row if row < size else action
