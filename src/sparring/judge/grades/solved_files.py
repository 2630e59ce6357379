"""Files of positions to grade an agent on. Each line is one of these, the same throughout:

moves <TAB> a score for each action, `-` where it is illegal
moves <TAB> the winning moves
moves <SPACE> the position's score
moves
an Othello problem in Edax's `.obf` layout: `--XXXXX-... X; G8:+18; H1:+12;`

Where a line does not tell of every move, the solver judges the one that the agent picks.
"""

import contextlib
import re
from itertools import dropwhile
from pathlib import Path

import numpy as np

from sparring.base.arrays import Array, Ints
from sparring.base.errors import InputError, counted, quoted
from sparring.exact.solver.hints import gives
from sparring.exact.solver.limits import Deadline, NotSolvedError, require_time
from sparring.exact.solver.proof import ANY_MOVE
from sparring.exact.solver.solver import Solver
from sparring.exact.test_sets.solved import OpenPositions, SolvedSet
from sparring.games import CHANCE, Game, Positions, load_game
from sparring.games.builtin.othello import Othello
from sparring.games.notation import Notation
from sparring.games.position_files import NUMBER, OTHELLO_BOARD, Layout, Line, parse_positions
from sparring.text.files import naming, read_text
from sparring.text.tables import DASHES, table_lines


def read_solved(
    game: Game | str, path: str | Path, *, seconds: float = 300.0
) -> SolvedSet | OpenPositions:
    """The positions in a file, ready for `grade_moves`.

    Args:
        seconds: the most time that one grading may spend on solving what the file leaves open.
    """
    require_time(seconds)
    notation = Notation(game := load_game(game))
    if OTHELLO_BOARD.search(text := read_text(path).translate(DASHES)):
        if not isinstance(game, Othello):
            raise InputError(f"{path} holds Othello boards. Grade an agent for othello on it.")
        with naming(path):
            return _othello_problems(game, text, Path(path).name)
    file = parse_positions(notation, text, path)
    layout, lines, positions = file.layout, file.lines, file.positions(notation)
    for row in np.flatnonzero(positions.players < 0)[:1]:
        why = "Chance moves next" if positions.players[row] == CHANCE else "The game is over"
        raise InputError(f"{lines[row].place}: {why}, so there is no move to grade. Remove it.")
    description = f"{counted(len(lines), 'position')} of {Path(path).name}"
    if layout in (Layout.SCORE, Layout.PLAIN):
        solver = Solver(game)
        best = _position_scores(solver, positions, lines) if layout is Layout.SCORE else None
        return OpenPositions(positions, description, solver, seconds, best)
    read = _move_scores if layout is Layout.MOVE_SCORES else _winning_moves
    scores = np.array([read(notation, line, positions[row]) for row, line in enumerate(lines)])
    return SolvedSet(positions, scores, np.sign(scores) if game.is_duel else scores, description)


def _move_scores(notation: Notation, line: Line, position: Positions) -> Array:
    legal = position.legal()[0, : notation.game.actions] > 0
    if len(line.answer) != len(legal):
        raise InputError(
            f"{line.place}: Found {counted(len(line.answer), 'score')}, not {len(legal)}. "
            "Give one for each move, and - for an illegal one."
        )
    scores = np.array([np.nan if word == "-" else _number(word, line) for word in line.answer])
    for action in np.flatnonzero(np.isnan(scores) == legal)[:1]:
        fault = "is legal, yet has no score" if legal[action] else "is illegal, yet has a score"
        raise InputError(
            f"{line.place}: Move {notation.name(0, int(action))} {fault}. "
            f"Check that the line is whole, and from {notation.game.spec}."
        )
    return scores


def _winning_moves(notation: Notation, line: Line, position: Positions) -> Array:
    if not line.answer:
        raise InputError(
            f"{line.place}: No winning moves follow the position. Give them, or remove the line."
        )
    scores = np.where(position.legal()[0, : notation.game.actions] > 0, -1.0, np.nan)
    try:
        for word in line.answer:
            for name in [word] if notation.by_state else notation.split(word):
                scores[notation.action(name, position)] = 1
    except InputError as error:
        raise InputError(f"{line.place}: Among the winning moves: {error}") from None
    return scores


def _position_scores(solver: Solver, positions: Positions, lines: list[Line]) -> Ints | None:
    """The lines' scores on the solver's scale. None if the game has no custom to read them by."""
    for line in lines:
        if len(line.answer) != 1:
            raise InputError(
                f"{line.place}: Found {len(line.answer)} scores. Give one, as on the other lines."
            )
    given = np.array([_number(line.answer[0], line) for line in lines])
    duel = solver.duel
    if duel is None or not gives(solver.game, "usual_score"):
        return None
    scores = duel.from_usual_scores(given, positions.lengths)
    wrong = duel.usual_scores(scores, positions.lengths) != given
    solver.compile()
    deadline = Deadline(1)
    with contextlib.suppress(NotSolvedError):  # A few easy positions show up another convention.
        for row in np.argsort(-positions.lengths)[:20]:
            wrong[row] |= duel.scores(positions, row[None], ANY_MOVE, deadline)[0] != scores[row]
    for row in np.flatnonzero(wrong)[:1]:
        raise InputError(
            f"{lines[row].place}: The position's score is not {given[row]:g}. "
            "Correct the line, or give only moves and leave the scores to the solver."
        )
    return scores


def _number(word: str, line: Line) -> float:
    if not NUMBER.fullmatch(word):
        raise InputError(f"{line.place}: Cannot read {quoted(word)} as a score. Write a number.")
    return float(word)


def _othello_problems(game: Othello, text: str, name: str) -> SolvedSet:
    """Each line is the cells from a1 to h8, the side to move, and each move's disc difference.

    Only the sign of a score counts: a win is a win.
    """
    numbered = list(dropwhile(lambda line: len(line[1]) < 64, table_lines(text.lower())))  # Titles.
    names, states = game.move_names(), []
    values = np.full((len(numbered), game.actions), np.nan)
    for row, (number, line) in enumerate(numbered):
        problem = OTHELLO_BOARD.fullmatch(line)
        if problem is None:
            raise InputError(
                f"line {number}: Cannot read a board. Give 64 of X, O and -, and who moves."
            )
        cells, mover, answers = problem.groups()
        black, white = ([cell == colour for cell in cells] for colour in "xo")
        states.append(game.set_up(black, white, "xo".index(mover)))
        for move, score in re.findall(r"\b([a-h][1-8])\s*:\s*([-+]?\d{1,2})\b", answers):
            values[row, names.index(move)] = np.sign(int(score))
    positions = Positions.from_states(game, np.array(states))
    for row, action in np.argwhere(np.isnan(values) == (positions.legal() > 0))[:1]:
        raise InputError(
            f"line {numbered[row][0]}: The scores do not fit the board at {names[action]}. "
            "Give one for each legal move, like G8:+18."
        )
    return SolvedSet(positions, values, values, f"{counted(len(values), 'position')} of {name}")
