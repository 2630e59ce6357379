"""The boards of the built-in games that have neither stones nor cards."""

from collections import Counter
from typing import Any

import numpy as np

from sparring.games import CHANCE, FINISHED
from sparring.games.builtin.dots_and_boxes import DotsAndBoxes
from sparring.games.builtin.pig import HOLD, ROLLER, TOTAL, Pig
from sparring.games.builtin.rps import RockPaperScissors
from sparring.games.builtin.rps.game import UNCHOSEN
from sparring.games.builtin.sequence.game import SequenceDesign
from sparring.web.play.boards.board import Board
from sparring.web.play.line import Line


class DotsBoard(Board):
    """Dots and Boxes. The state does not keep who took which box, so the moves are read again."""

    kind = "dots"
    game: DotsAndBoxes

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        game, moves = self.game, [line.move_to(n + 1) for n in range(at)]
        places, drawers = game.lines.tolist(), {move.action: move.player for move in moves}
        sides, boxes = Counter[tuple[int, int]](), []
        for move in moves:
            down, row, column = places[move.action]
            for box in (row, column), (row - 1 + down, column - down):
                sides[box] += 1
                if sides[box] == 4:
                    boxes.append({"row": box[0], "column": box[1], "owner": move.player})
        return {
            "rows": game.rows,
            "columns": game.cols,
            "lines": [
                {"down": down, "row": row, "column": column, "owner": drawers.get(action)}
                for action, (down, row, column) in enumerate(places)
            ],
            "boxes": boxes,
            "last": moves[-1].action if moves else None,
        }


class PigBoard(Board):
    """Pig: the scores, and the dice of the latest turn."""

    kind = "pig"
    game: Pig

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        state = line.steps[at].state
        thrower = int(line.steps[max(at - 1, 0)].state[ROLLER])
        dice, n = [], at
        while n and line.steps[n - 1].state[ROLLER] == thrower:
            if (move := line.move_to(n)).player == CHANCE:
                dice.append(move.action + 1)
            n -= 1
        held = at > 0 and (last := line.move_to(at)).player != CHANCE and last.action == HOLD
        return {
            "target": self.game.target,
            "scores": state[: self.game.players].tolist(),
            "roller": int(state[ROLLER]),
            "total": int(state[TOTAL]),
            "thrower": thrower,
            "dice": dice[::-1],
            "held": int(line.steps[at - 1].state[TOTAL]) if held else None,
        }


class SequenceBoard(Board):
    """Sequence design: each symbol that has landed, and the one that was chosen for its place."""

    kind = "sequence"
    game: SequenceDesign

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        actions = [line.move_to(n + 1).action for n in range(at)]
        return {
            "alphabet": list(self.game.alphabet),
            "length": self.game.length,
            "noise": self.game.noise,
            "chosen": actions[::2],
            "landed": actions[1::2],
        }


class MatrixBoard(Board):
    """A matrix game. The other's choice is told once both have chosen."""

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
        return line.move_to(at).name if is_over else super().tell(line, at, seat)
