"""The plainest board, which fits every game: its text picture and a button for each move."""

from typing import Any

from sparring.base.errors import counted
from sparring.games import Game, Positions
from sparring.games.notation import Notation
from sparring.web.play.line import Line, Step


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
        return move.name if move.player == seat or not self.game.hidden_information else None

    def word(self, step: Step, action: int) -> str | None:
        """What people call a move at a step, if that is not its name."""
        return None

    def explain(self, line: Line, you: int | None) -> str:
        """Why a finished game ended as it did, if the board does not show it."""
        if Positions.from_states(self.game, line.steps[-1].state[None]).finished[0]:
            return ""
        return f"The game has reached its limit of {counted(self.game.longest, 'move')}."

    def called(self, seat: int, you: int | None, *, owning: bool = False) -> str:
        """A seat as a sentence calls it: `you` or `Red`; or else `your` or `Red's`."""
        if seat == you:
            return "your" if owning else "you"
        return self.seat_names()[seat] + "'s" * owning
