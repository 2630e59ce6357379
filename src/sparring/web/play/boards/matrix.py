"""A matrix game. The other's choice is told once both have chosen."""

from typing import Any

import numpy as np

from sparring.games import FINISHED
from sparring.games.builtin.rps import RockPaperScissors
from sparring.games.builtin.rps.game import UNCHOSEN
from sparring.web.play.boards.board import Board, move_to
from sparring.web.play.line import Line


class MatrixBoard(Board):
    kind = "matrix"
    game: RockPaperScissors
    turns_are_public = True

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        game, step = self.game, line.steps[at]
        mine, theirs = (np.flatnonzero(game.allowed[who]) for who in (seat, 1 - seat))
        payoffs = game.payoffs.swapaxes(0, seat)[np.ix_(mine, theirs)]
        is_shown = [who == seat or step.player == FINISHED for who in range(2)]
        return {
            "hands": [
                {"chosen": True, "name": game.names[move] if is_shown[who] else None}
                if move != UNCHOSEN
                else {"chosen": False, "name": None}
                for who, move in enumerate(step.state.tolist())
            ],
            "rows": [game.names[move] for move in mine],
            "columns": [game.names[move] for move in theirs],
            "payoffs": [[f"{pair[seat] + 0:g}" for pair in row] for row in payoffs],
            "theirs": None
            if game.zero_sum
            else [[f"{pair[1 - seat] + 0:g}" for pair in row] for row in payoffs],
        }

    def tell(self, line: Line, at: int, seat: int) -> str | None:
        is_over = line.player == FINISHED
        return self.name(move_to(line, at)) if is_over else super().tell(line, at, seat)
