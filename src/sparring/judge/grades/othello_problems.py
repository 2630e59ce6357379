"""Othello endgame problems in Edax's `.obf` layout, which the FFO test suite uses.

A line is 64 cells from a1 to h8 (`X` black, `O` white, `-` empty), the side to move, and then each
move with its final disc difference: `--XXXXX-... X; G8:+18; H1:+12;`.
"""

import re
from pathlib import Path

import numpy as np

from sparring.base.errors import InputError, counted
from sparring.exact.test_sets.solved import ProbeSet
from sparring.games import Game, Positions
from sparring.games.builtin.othello import Othello

_BOARD = re.compile(r"\W*?([-xo]{64})\W+([xo])\b(.*)")
_MOVE = re.compile(r"\b([a-h][1-8])\s*:\s*([-+]?\d{1,2})\b")


def fits(numbered: list[tuple[int, str]]) -> bool:
    return bool(numbered) and _BOARD.fullmatch(numbered[0][1].lower()) is not None


def read(game: Game, path: str | Path, numbered: list[tuple[int, str]]) -> ProbeSet:
    """The problems on numbered lines. Only the sign of a score counts: a win is a win."""
    if not isinstance(game, Othello):
        raise InputError(f"{path} holds Othello boards. Grade an agent for othello on it.")
    names, states = game.move_names(), []
    values = np.full((len(numbered), game.actions), np.nan)
    for row, (number, text) in enumerate(numbered):
        problem = _BOARD.fullmatch(text.lower())
        if problem is None:
            raise InputError(
                f"{path}, line {number}: Cannot read a board. Give 64 of X, O and -, and who moves."
            )
        cells, mover, answers = problem.groups()
        black, white = ([cell == colour for cell in cells] for colour in "xo")
        states.append(game.set_up(black, white, "xo".index(mover)))
        for name, score in _MOVE.findall(answers):
            values[row, names.index(name)] = np.sign(int(score))
    positions = Positions.from_states(game, np.array(states))
    for row, action in np.argwhere(np.isnan(values) == (positions.legal() > 0))[:1]:
        raise InputError(
            f"{path}, line {numbered[row][0]}: The scores do not fit the board at {names[action]}. "
            "Give one for each legal move, like G8:+18."
        )
    return ProbeSet(
        positions, values, values, f"{counted(len(values), 'position')} of {Path(path).name}"
    )
