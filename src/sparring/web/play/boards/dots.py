"""Dots and Boxes. The state does not keep who took which box, so the moves are read again."""

from collections import Counter
from typing import Any

from sparring.games.builtin.dots_and_boxes import DotsAndBoxes
from sparring.web.play.boards.board import Board, move_to
from sparring.web.play.line import Line


class DotsBoard(Board):
    kind = "dots"
    game: DotsAndBoxes

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        game, moves = self.game, [move_to(line, n + 1) for n in range(at)]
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
