"""A position as data for the page to draw. `static/boards` has the drawing for each `kind`."""

from collections.abc import Callable
from typing import Any

from sparring.games import Game
from sparring.games.builtin.connect4 import Connect4
from sparring.games.builtin.dots_and_boxes import DotsAndBoxes
from sparring.games.builtin.hex import Hex
from sparring.games.builtin.in_a_row import Gomoku, TicTacToe
from sparring.games.builtin.kuhn import Kuhn
from sparring.games.builtin.leduc import Leduc
from sparring.games.builtin.othello import Othello
from sparring.games.builtin.pig import Pig
from sparring.games.builtin.pursuit import Pursuit
from sparring.games.builtin.rps import RockPaperScissors
from sparring.games.builtin.sequence.game import SequenceDesign
from sparring.web.play.boards import stones
from sparring.web.play.boards.board import Board
from sparring.web.play.boards.dots import DotsBoard
from sparring.web.play.boards.grid import GridBoard
from sparring.web.play.boards.matrix import MatrixBoard
from sparring.web.play.boards.pig import PigBoard
from sparring.web.play.boards.poker import KuhnBoard, LeducBoard
from sparring.web.play.boards.pursuit import PursuitBoard
from sparring.web.play.boards.sequence import SequenceBoard

__all__ = ["Board", "board_for"]

_BY_GAME: dict[type[Game], Callable[[Any], Board]] = {
    TicTacToe: stones.TicTacToeBoard,
    Connect4: stones.Connect4Board,
    Gomoku: stones.GomokuBoard,
    Hex: stones.HexBoard,
    Othello: stones.OthelloBoard,
    DotsAndBoxes: DotsBoard,
    Pig: PigBoard,
    Kuhn: KuhnBoard,
    Leduc: LeducBoard,
    RockPaperScissors: MatrixBoard,
    Pursuit: PursuitBoard,
    SequenceDesign: SequenceBoard,
}
"""By exact class: a subclass may lay its state out otherwise, or hide more of it."""


def board_for(game: Game) -> Board:
    return _BY_GAME.get(type(game), GridBoard if GridBoard.fits(game) else Board)(game)
