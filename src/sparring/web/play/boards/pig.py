"""Pig: the scores, and the dice of the latest turn."""

from typing import Any

from sparring.games import CHANCE
from sparring.games.builtin.pig import HOLD, ROLLER, TOTAL, Pig
from sparring.web.play.boards.board import Board, move_to
from sparring.web.play.line import Line


class PigBoard(Board):
    kind = "pig"
    game: Pig

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        state = line.steps[at].state
        thrower = int(line.steps[max(at - 1, 0)].state[ROLLER])
        dice, n = [], at
        while n and line.steps[n - 1].state[ROLLER] == thrower:
            if (move := move_to(line, n)).player == CHANCE:
                dice.append(move.action + 1)
            n -= 1
        held = at > 0 and (last := move_to(line, at)).player != CHANCE and last.action == HOLD
        return {
            "target": self.game.target,
            "scores": state[: self.game.players].tolist(),
            "roller": int(state[ROLLER]),
            "total": int(state[TOTAL]),
            "thrower": thrower,
            "dice": dice[::-1],
            "held": int(line.steps[at - 1].state[TOTAL]) if held else None,
        }
