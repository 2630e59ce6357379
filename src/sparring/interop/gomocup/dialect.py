"""How the Gomocup protocol writes Gomoku's cells and rules."""

import re

from sparring.base.errors import InputError
from sparring.games import Game
from sparring.games.builtin.in_a_row import Gomoku

RULES = ("freestyle", "standard")
"""By their numbers in `INFO rule`. Higher ones are for renju, caro and continuous games."""

OWN, OPPONENTS = 1, 2
"""Whose stone a line of `BOARD` gives."""

NO_LIMIT = 2**31 - 1
"""In `INFO time_left`."""


class Dialect:
    def __init__(self, game: Game) -> None:
        if not isinstance(game, Gomoku):
            raise InputError(f"The Gomocup protocol has no moves for {game.spec}. Use gomoku.")
        self.size, self.rule = game.size, int(game.longest_win < game.size)

    def cell(self, action: int) -> str:
        return f"{action % self.size},{action // self.size}"

    def action(self, cell: str) -> int | None:
        """None for what is no cell of this board."""
        match numbers(cell):
            case [x, y] if 0 <= x < self.size and 0 <= y < self.size:
                return y * self.size + x
        return None


def numbers(text: str) -> list[int]:
    """Those of a list such as `7,8,1`; none if it is anything else."""
    parts = text.split(",")
    is_list = all(re.fullmatch(r" *-?[0-9]{1,18} *", part) for part in parts)
    return [int(part) for part in parts] if is_list else []
