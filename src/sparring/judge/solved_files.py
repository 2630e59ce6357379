"""Files of positions to grade an agent on. Each line is one of these, the same throughout:

moves <TAB> a score for each action, `-` where it is illegal
moves <TAB> the winning moves
moves <SPACE> the position's score
moves
an Othello problem, as in `othello_problems`

Where a line does not tell of every move, the solver judges the one that the agent picks.
"""

import contextlib
import csv
import re
from collections import Counter
from enum import Enum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sparring.arrays import Array, Ints
from sparring.errors import InputError, quoted
from sparring.exact.hints import gives
from sparring.exact.limits import Deadline, NotSolvedError, require_time
from sparring.exact.on_demand import OpenPositions
from sparring.exact.proof import ANY_MOVE
from sparring.exact.solved import ProbeSet
from sparring.exact.solver import Solver
from sparring.games import CHANCE, Game, Positions, load_game
from sparring.games.notation import MOST_POSITIONS, Notation
from sparring.judge import othello_problems
from sparring.textfiles import content_lines

_NUMBER = re.compile(r"[-+]?\d{1,15}(\.\d+)?")
_ROUNDED = re.compile(r"\d([.,]\d+)?e\+?\d+|[1-9]{15}0+", re.IGNORECASE)
_ANSWERS_FIRST = re.compile(r"\W*win[^\t;,]*[\t;,]\W*(moves|position)", re.IGNORECASE)
_DASHES = str.maketrans(dict.fromkeys("\u2212\u2013\u2014", "-"))


class Layout(Enum):
    """What follows the moves on a line."""

    MOVE_SCORES = "a score for each move"
    WINNING_MOVES = "the winning moves"
    SCORE = "the position's score"
    PLAIN = "nothing"


class Line(NamedTuple):
    place: str
    moves: str
    answer: list[str]


def read_solved(
    game: Game | str, path: str | Path, *, seconds: float = 300.0
) -> ProbeSet | OpenPositions:
    """The positions in a file, ready for `grade_moves`.

    Args:
        seconds: the most time that one grading may spend on solving what the file leaves open.
    """
    require_time(seconds)
    notation = Notation(game := load_game(game))
    numbered = [(number, text.translate(_DASHES)) for number, text in content_lines(path)]
    if len(numbered) > MOST_POSITIONS:
        raise InputError(f"{path} has more than {MOST_POSITIONS:,} positions. Split it.")
    if othello_problems.fits(numbered):
        return othello_problems.read(game, path, numbered)
    layout, lines = _read_lines(notation, path, numbered)
    positions = notation.positions([line.moves for line in lines], [line.place for line in lines])
    _require_movers(positions, lines)
    description = f"{len(lines):,} positions of {Path(path).name}"
    if layout in (Layout.SCORE, Layout.PLAIN):
        solver = Solver(game)
        best = _position_scores(solver, positions, lines) if layout is Layout.SCORE else None
        return OpenPositions(positions, description, solver, seconds, best)
    read = _move_scores if layout is Layout.MOVE_SCORES else _winning_moves
    legal = positions.legal()[:, : game.actions] > 0
    scores = np.array([read(notation, *pair) for pair in zip(lines, legal, strict=True)])
    return ProbeSet(positions, scores, np.sign(scores) if game.is_duel else scores, description)


def _read_lines(
    notation: Notation, path: str | Path, numbered: list[tuple[int, str]]
) -> tuple[Layout, list[Line]]:
    while len(numbered) > 1 and _is_title(notation, numbered[0][1]):
        number, title = numbered.pop(0)
        if _ANSWERS_FIRST.match(title):
            raise InputError(
                f"{path}, line {number}: The winning moves come first. Exchange the two columns."
            )
    if not numbered:
        raise InputError(f"{path} holds no positions. Write one a line, as its moves.")
    layout, rows = _columns(notation, [text for _, text in numbered])
    lines = []
    for (number, _), (moves, *answer) in zip(numbered, rows, strict=True):
        place = f"{path}, line {number}"
        lines.append(Line(place, _moves_cell(notation, moves, place), _words(" ".join(answer))))
    return layout, lines


def _is_title(notation: Notation, text: str) -> bool:
    """Whether a line begins with a word of letters that is no move, and holds no row of scores."""
    words = _words(text)
    if not re.match(r"\W*[^\W\d]{3,}", text) or _count_moves(notation, words[0]):
        return False
    last = words[-notation.game.actions :]
    scored = all(word == "-" or _NUMBER.fullmatch(word) for word in last)
    return not scored or last == list(notation.game.move_names())


def _columns(notation: Notation, texts: list[str]) -> tuple[Layout, list[list[str]]]:
    """The layout that most lines have, and each line cut into its moves and the rest."""
    for delimiter in "\t;, ":
        rows = [_cells(text, delimiter) for text in texts]
        layout, count = Counter(_layout(notation, row) for row in rows[:1000]).most_common(1)[0]
        if layout is Layout.PLAIN or 2 * count < len(rows[:1000]):
            continue
        if layout is Layout.WINNING_MOVES and delimiter == " ":
            continue
        # Single moves in every cell are a plain list of moves, whatever separates them.
        if any(_count_moves(notation, cell) != 1 for row in rows for cell in row):
            return layout, rows
    return Layout.PLAIN, [[text] for text in texts]


def _layout(notation: Notation, cells: list[str]) -> Layout:
    answer = _words(" ".join(cells[1:]))
    if answer and all(word == "-" or _NUMBER.fullmatch(word) for word in answer):
        if len(answer) == notation.game.actions:
            return Layout.MOVE_SCORES
        if len(answer) == 1:
            return Layout.SCORE
    return Layout.WINNING_MOVES if len(cells) == 2 else Layout.PLAIN


def _cells(text: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # A cell far longer than any game, which the notation will refuse.
        return [text]
    return [cell.strip() for cell in cells if cell.strip()] or [text]


def _words(text: str) -> list[str]:
    return re.findall(r"""[^\s,;"']+""", text)


def _count_moves(notation: Notation, text: str) -> int:
    """Zero if the text is not made of moves."""
    try:
        return len(notation.split(text))
    except InputError:
        return 0


def _moves_cell(notation: Notation, cell: str, place: str) -> str:
    """The moves in a cell that a spreadsheet may have taken for a number."""
    moves = re.sub(r"^=|(?<=\d)\.0+$", "", cell)
    first = next(iter(_words(moves)), "")
    if (_ROUNDED.fullmatch(moves) or _ROUNDED.fullmatch(first)) and not _count_moves(
        notation, moves
    ):
        raise InputError(
            f"{place}: The moves {quoted(cell)} were rounded like a number, as spreadsheets do, "
            "and are lost. Use the original file, or import that column as text."
        )
    return moves


def _require_movers(positions: Positions, lines: list[Line]) -> None:
    for row in np.flatnonzero(positions.players < 0)[:1]:
        why = "Chance moves next" if positions.players[row] == CHANCE else "The game is over"
        raise InputError(f"{lines[row].place}: {why}, so there is no move to grade. Remove it.")


def _move_scores(notation: Notation, line: Line, legal: Array) -> Array:
    if len(line.answer) != len(legal):
        raise InputError(
            f"{line.place}: Found {len(line.answer)} scores, not {len(legal)}. "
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


def _winning_moves(notation: Notation, line: Line, legal: Array) -> Array:
    if not line.answer:
        raise InputError(
            f"{line.place}: No winning moves follow the position. Give them, or remove the line."
        )
    scores = np.where(legal, -1.0, np.nan)
    try:
        for name in (name for word in line.answer for name in notation.split(word)):
            scores[notation.action(name, 0, legal)] = 1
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
    if not _NUMBER.fullmatch(word):
        raise InputError(f"{line.place}: Cannot read {quoted(word)} as a score. Write a number.")
    return float(word)
