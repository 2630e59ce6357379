"""Checks of a game's names by the state and of its moves' cells, once its rules have passed."""

import math
from collections import defaultdict

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games.cells import NO_CELL, declared_cells
from sparring.games.conformance.findings import Finding
from sparring.games.game import Game
from sparring.games.notation import Notation
from sparring.games.positions import Positions

MOVES = 200

CURE = (
    "Give each cell as (row, column) of the observation. Do not turn the board in observe: define "
    "home_edges instead."
)


def check_pieces(game: Game, rng: np.random.Generator) -> list[Finding]:
    """A seat whose moves mostly change the board elsewhere than at their cells, if there is one.

    Raises:
        GameError: if a move cannot be named.
    """
    cells, notation = None if game.hidden_information else declared_cells(game), Notation(game)
    position, names = Positions.start(game), list[str]()
    strays, counts = defaultdict[int, list[list[str]]](list), np.zeros(game.players)
    for _ in range(MOVES if cells is not None or notation.by_state else 0):
        if not (legal := notation.legal_names(position)):
            position, names = Positions.start(game), []
            continue
        seat, action, before = int(position.players[0]), rng.choice([*legal]), position.observe()
        position.play([action])
        names = [*names, legal[action]]
        if cells is not None and seat >= 0:
            counts[seat] += 1
            if _is_stray(cells[action], before, position.observe(np.array([seat]))):
                strays[seat].append(names)
    for seat, lines in strays.items():
        if len(lines) > counts[seat] / 2:
            message = f"Seat {seat} sees most of its moves at other cells than move_cells gives."
            shortest = min(lines, key=len)
            return [Finding("move-cells", message, tuple(shortest), CURE)]
    return []


def _is_stray(ends: Ints, before: Floats, after: Floats) -> bool:
    """Whether a move with cells has changed the board, but at neither of them."""
    planes = (before != after).reshape(-1, math.prod(before.shape[-2:]))
    changed = planes[~planes.all(axis=1)].any(axis=0)  # A clock changes everywhere.
    own = changed[ends[ends != NO_CELL]]
    return bool(len(own) and changed.any() and not own.any())
