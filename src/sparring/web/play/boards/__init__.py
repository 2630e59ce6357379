"""A position as data for the page to draw. `static/boards` has the drawing for each `kind`."""

from collections.abc import Callable
from typing import Any

from sparring.games import Game
from sparring.web.play.boards import others, poker, pursuit, stones
from sparring.web.play.boards.board import Board
from sparring.web.play.boards.grid import DraughtsBoard, GridBoard
from sparring.web.play.boards.liars_dice import LiarsDiceBoard

__all__ = ["Board", "board_for"]

_BUILT_IN: dict[str, Callable[[Any], Board]] = {
    "tictactoe": stones.InARowBoard,
    "connect4": stones.Connect4Board,
    "gomoku": stones.InARowBoard,
    "hex": stones.HexBoard,
    "othello": stones.StonesBoard,
    "draughts": DraughtsBoard,
    "dots-and-boxes": others.DotsBoard,
    "pig": others.PigBoard,
    "kuhn": poker.KuhnBoard,
    "leduc": poker.LeducBoard,
    "liars-dice": LiarsDiceBoard,
    "rps": others.MatrixBoard,
    "pursuit": pursuit.PursuitBoard,
    "sequence": others.SequenceBoard,
}


def board_for(game: Game) -> Board:
    """A subclass of a built-in game gets a plain board, since it may hide more of its state."""
    if type(game).__module__.startswith("sparring.games.builtin") and game.name in _BUILT_IN:
        return _BUILT_IN[game.name](game)
    return grid if GridBoard.fits(game) and (grid := GridBoard(game)).is_useful else Board(game)
