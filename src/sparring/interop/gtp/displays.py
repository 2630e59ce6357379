"""What our engine gives graphical programs to draw: the board, its rules, and the agent's views."""

from itertools import takewhile

import numpy as np

from sparring.agents.agent import Agent
from sparring.games.builtin.hex import Hex
from sparring.games.builtin.in_a_row import Gomoku
from sparring.interop.gtp.board import Board, Turn
from sparring.interop.gtp.dialect import Dialect

ANALYZE_COMMANDS = """\
pspairs/Probabilities/sparring-probabilities %m
var/Best Line/sparring-best_line %m
string/Show Board/showboard"""
"""For the menus of HexGui and GoGui, which put the colour to move in place of `%m`."""

LINE_MOVES = 8


def picture(board: Board, dialect: Dialect) -> str:
    """X is Black. Gomoku has row 1 at the bottom, like Go."""
    slant = isinstance(board.game, Hex)
    rows = [
        f"{' ' * row * slant}{number:2} {cells}"
        for row, (number, cells) in enumerate(zip(dialect.rows, _rows(board), strict=True))
    ]
    rows = rows[::-1] if isinstance(board.game, Gomoku) else rows
    return "\n".join(["", "   " + " ".join(dialect.letters), *rows])


def gogui_board(board: Board, dialect: Dialect) -> str:
    """The bare cells, from the row with the highest number down."""
    numbered = sorted(zip(dialect.rows, _rows(board), strict=True), reverse=True)
    return "\n".join(cells for _, cells in numbered)


def legal_moves(turn: Turn, dialect: Dialect) -> str:
    """GoGui wants cells in upper case, and takes an empty list for the end of the game."""
    actions = np.flatnonzero(turn.position.legal()[0]).tolist()
    vertices = (dialect.vertex(action, turn.flipped) for action in actions)
    return " ".join(vertex if vertex == "pass" else vertex.upper() for vertex in vertices)


def probabilities(agent: Agent, turn: Turn, dialect: Dialect, rng: np.random.Generator) -> str:
    """Each cell that rounds to 1% or more, and that percentage, the likeliest first."""
    if turn.position.finished[0]:
        return ""
    percents = np.rint(100 * agent.think(turn.position, rng).policy[0, : dialect.size**2])
    likely = [cell for cell in np.argsort(-percents, kind="stable").tolist() if percents[cell]]
    return " ".join(f"{dialect.vertex(c, turn.flipped)} {percents[c]:.0f}" for c in likely)


def best_line(agent: Agent, turn: Turn, dialect: Dialect, rng: np.random.Generator) -> str:
    """The play that the agent's search expects; without one, its moves against itself."""
    position, line = turn.position[0], list[int]()
    while len(line) < LINE_MOVES and not position.finished[0]:
        thoughts = agent.study(position, rng, lines=1)
        if thoughts.lines and thoughts.lines[0]:
            line = list(thoughts.lines[0][0].moves)
            break
        position.play(thoughts.best)
        line.append(int(thoughts.best[0]))
    drawn = takewhile(lambda action: action != dialect.swapping, line)  # No program can draw one.
    return " ".join(dialect.vertex(action, turn.flipped) for action in drawn)


def _rows(board: Board) -> list[str]:
    black, white = board.stones()
    return [" ".join(row) for row in np.where(black, "X", np.where(white, "O", "."))]
