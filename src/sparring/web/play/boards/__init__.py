"""A position as data for the page to draw. `static/boards` has the drawing for each `kind`."""

from collections.abc import Callable
from typing import Any

from sparring.games import Game
from sparring.games.connect4 import Connect4
from sparring.games.dots_and_boxes import DotsAndBoxes
from sparring.games.hex import Hex
from sparring.games.in_a_row import Gomoku, TicTacToe
from sparring.games.kuhn import Kuhn
from sparring.games.leduc import Leduc
from sparring.games.othello import Othello
from sparring.games.pig import Pig
from sparring.games.pursuit import Pursuit
from sparring.games.rps import RockPaperScissors
from sparring.games.sequence.game import SequenceDesign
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
