"""Sequence design: each symbol that has landed, and the one that was chosen for its place."""

from typing import Any

from sparring.games.builtin.sequence.game import SequenceDesign
from sparring.web.play.boards.board import Board, move_to
from sparring.web.play.line import Line


class SequenceBoard(Board):
    kind = "sequence"
    game: SequenceDesign

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        actions = [move_to(line, n + 1).action for n in range(at)]
        return {
            "alphabet": list(self.game.alphabet),
            "length": self.game.length,
            "noise": self.game.noise,
            "chosen": actions[::2],
            "landed": actions[1::2],
        }
