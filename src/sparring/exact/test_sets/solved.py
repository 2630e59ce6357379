"""Solved positions, and what they say of the moves that an agent picks."""

import contextlib
import functools
import logging
from dataclasses import dataclass
from typing import ClassVar, Final, NamedTuple

import numpy as np

from sparring.base.arrays import Array, Bools, Ints
from sparring.base.errors import counted
from sparring.exact.solver.alphabeta import AlphaBetaSolver, UnfitError
from sparring.exact.solver.backups import TIE
from sparring.exact.solver.limits import Deadline, NotSolvedError
from sparring.exact.solver.proof import ANY_MOVE
from sparring.exact.solver.solver import Solver
from sparring.games import Positions
from sparring.games.hosting.hosted import key_advice


class Verdicts(NamedTuple):
    """The truth about one move in each of B positions. Values are the mover's final returns."""

    optimal: Bools

    values: Array
    """[B] after the move; NaN where that could not be solved in time."""

    best_values: Array
    """[B] after the best move."""


@dataclass(frozen=True, eq=False)
class SolvedSet:
    """B positions, in each of which a player is to move, with the truth about every move."""

    positions: Positions

    scores: Array
    """[B, A] ranks the mover's moves: by value, then by quickest win. NaN at illegal moves."""

    values: Array
    """[B, A] the mover's final return after each move and perfect play. NaN at illegal moves."""

    description: str
    """What the positions are, as a phrase that can follow "graded on"."""

    whole_game: bool = False
    """Whether these are all the positions of the game."""

    spans_the_game: bool = False
    """Whether a sample comes from all stages of the game, and not just from near its end."""

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def decisions(self) -> Bools:
        """[B] where the choice matters: some move has a lower value than another."""
        return np.nanmin(self.values, axis=1) < np.nanmax(self.values, axis=1) - TIE

    def verdicts(self, moves: Ints) -> Verdicts:
        """Judge a legal move [B] in each position."""
        rows = np.arange(len(self))
        optimal = self.scores[rows, moves] >= np.nanmax(self.scores, axis=1) - TIE
        return Verdicts(optimal, self.values[rows, moves], np.nanmax(self.values, axis=1))


FIRST_TRY: Final = 0.1
"""Seconds for each position. Those that need more are tried again, with four times as long."""


@dataclass(frozen=True, eq=False)
class OpenPositions:
    """B positions, in each of which a player is to move, and a solver to judge moves with.

    A move is solved only once an agent has picked it. Early in a game, the best move may be proved
    in a millisecond where a poor one takes minutes.
    """

    positions: Positions
    description: str
    solver: Solver

    seconds: float
    """For one call of `verdicts`."""

    best_scores: Ints | None = None
    """[B] in a duel, the positions' own scores on the solver's scale, if they are known."""

    whole_game: ClassVar[bool] = False

    def __len__(self) -> int:
        return len(self.positions)

    def verdicts(self, moves: Ints) -> Verdicts:
        """Judge a legal move [B] in each position, the easy ones first."""
        notice = f"Solving {counted(len(self), 'position')}, for up to {self.seconds:g} s."
        logging.getLogger("sparring").warning(" ".join([notice, *key_advice(self.solver.game)]))
        self.solver.compile()
        found = Verdicts(np.zeros(len(self), np.bool_), *np.full((2, len(self)), np.nan))
        deadline, allowance = Deadline(self.seconds), FIRST_TRY
        while deadline.left > 0 and len(rows := np.flatnonzero(np.isnan(found.values))):
            for row in rows.tolist():
                if deadline.left > 0:
                    with contextlib.suppress(NotSolvedError):
                        one = self._judge(row, moves[row], Deadline(min(allowance, deadline.left)))
                        for column, answer in zip(found, one, strict=True):
                            column[row] = answer[0]
            if allowance > self.seconds:  # What still fails does not fail for want of time.
                break
            allowance *= 4
        return found

    def _judge(self, row: int, move: int, deadline: Deadline) -> Verdicts:
        position, duel = self.positions[row], self.solver.duel
        if duel and position.game.is_duel and position.game.max_return == 1:
            with contextlib.suppress(UnfitError):
                return self._judge_in_duel(duel, row, move, deadline)
        scores, values = self.solver.move_scores(position, deadline)
        return SolvedSet(position, scores, values, "").verdicts(np.array([move]))

    def _judge_in_duel(
        self, duel: AlphaBetaSolver, row: int, move: int, deadline: Deadline
    ) -> Verdicts:
        """Does the move reach the position's score? If not, only its sign is left to find."""
        score_of = functools.partial(duel.scores, self.positions, np.array([row]))
        known = self.best_scores
        best = score_of(ANY_MOVE, deadline) if known is None else known[row : row + 1]
        score = score_of(move, deadline, best - 1, best)
        optimal = score == best
        if not optimal[0] and score[0] >= 0:
            score = score_of(move, deadline, -1, 1)
        return Verdicts(optimal, duel.rewards(score), duel.rewards(best))
