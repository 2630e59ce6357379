"""The plainest board, which fits every game: its text picture and a button for each move."""

from typing import Any

from sparring.games import Game
from sparring.games.notation import Notation
from sparring.web.play.line import Line, Move, Step


class Board:
    """Tells a seat nothing of a hidden game but its own moves. A subclass knows what is public."""

    kind = "text"

    def __init__(self, game: Game) -> None:
        self.game, self.notation = game, Notation(game)

    @property
    def turns_are_public(self) -> bool:
        """Whether every seat knows who moves, and when."""
        return not self.game.hidden_information

    def seat_names(self) -> list[str]:
        return [f"Player {seat + 1}" for seat in range(self.game.players)]

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        """What the page needs to draw a step, with nothing that `seat` may not know."""
        return {}

    def tell(self, line: Line, at: int, seat: int) -> str | None:
        """The name of the move that led to a step, if `seat` knows it."""
        move = line.move_to(at)
        return self.name(move) if move.player == seat or not self.game.hidden_information else None

    def word(self, step: Step, action: int) -> str:
        """What people call a move at a step. Unlike its name, that may depend on the position."""
        return self.notation.name(step.player, action)

    def name(self, move: Move) -> str:
        return self.notation.name(move.player, move.action)
