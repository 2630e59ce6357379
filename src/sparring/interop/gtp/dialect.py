"""How the protocol writes each game's colours and moves.

Hex and Othello name cells as we do. Gomoku is played on a Go board, which has no column `i`.

After Hex's swap, our rules mirror the stone and change its colour. MoHex and Wolve leave the
stone alone and let the players exchange colours. The two boards are then mirror images with
opposite colours, which is called `flipped` here.
"""

from string import ascii_lowercase

from sparring.base.errors import InputError
from sparring.games import Game
from sparring.games.builtin.hex import Hex
from sparring.games.builtin.in_a_row import Gomoku
from sparring.games.builtin.othello import Othello

COLOURS = ("black", "white")
SWAP = "swap-pieces"


class Dialect:
    """One game's vertices: the protocol's names for its moves."""

    def __init__(self, game: Game) -> None:
        if not isinstance(game, Hex | Othello | Gomoku):
            raise InputError(f"GTP has no moves for {game.spec}. Use hex, othello or gomoku.")
        self.size = game.observation_shape[-1]
        letters = ascii_lowercase.replace("i", "") if isinstance(game, Gomoku) else ascii_lowercase
        self.letters = letters[: self.size]
        self._vertices = [f"{c}{row + 1}" for row in range(self.size) for c in self.letters]

        self.passing = self.size**2 if isinstance(game, Othello) else None
        self.swapping = self.size**2 if isinstance(game, Hex) and game.swap else None
        """The actions that pass and that swap, where the game has them."""

        self._vertices += ["pass"] * bool(self.passing) + [SWAP] * bool(self.swapping)

    def vertex(self, action: int, flipped: bool) -> str:
        return self._vertices[self._mirror(action) if flipped else action]

    def action(self, vertex: str, flipped: bool) -> int | None:
        """None for what is no move of this game."""
        vertex = SWAP if vertex.lower() in ("swap", "swap-sides") else vertex.lower()
        if vertex not in self._vertices:
            return None
        action = self._vertices.index(vertex)
        return self._mirror(action) if flipped else action

    def _mirror(self, action: int) -> int:
        row, column = divmod(action, self.size)
        return column * self.size + row if row < self.size else action
