"""The solver's verdict on each move, where it can give one in time."""

from dataclasses import dataclass
from typing import Any, Final
from weakref import WeakKeyDictionary

import numpy as np

from sparring.base.arrays import Array
from sparring.exact.solver.backups import TIE
from sparring.exact.solver.limits import Deadline, NotSolvedError
from sparring.exact.solver.solver import Solver
from sparring.games import FINISHED, Game
from sparring.games.notation import Notation
from sparring.web.play.line import Line, Step

SECONDS: Final = 0.2
"""After this long, a request takes up no further position."""

ALLOWANCES: Final = (0.03, 1.0)
"""Seconds for a position's first try, and for its second."""


@dataclass(frozen=True, eq=False)
class Solution:
    values: Array
    """[P] the final returns, with perfect play."""

    best: list[int]
    moves_left: int


class Referee:
    def __init__(self, game: Game) -> None:
        self.game, self._notation = game, Notation(game)
        self._solver: Solver | None = None
        self._solutions: WeakKeyDictionary[Step, Solution] = WeakKeyDictionary()
        self._tries: WeakKeyDictionary[Step, int] = WeakKeyDictionary()

    def judge(self, line: Line) -> dict[str, Any]:
        """Each step's solution, and the verdict on the move to it. Ask again while `pending`."""
        if self.game.hidden_information:
            return {"pending": False, "truths": [], "verdicts": []}
        if self._solver is None:
            self._solver = Solver(self.game)
            self._solver.compile()
        deadline = Deadline(SECONDS)
        while (at := self._next(line)) is not None and deadline.left > 0:
            self._try(self._solver, line, at)
        return {
            "pending": at is not None,
            "truths": [self._view(step) for step in line.steps],
            "verdicts": [None, *map(self._verdict, line.steps, line.steps[1:])],
        }

    def _next(self, line: Line) -> int | None:
        """The step to solve next. Earlier ones are harder, so only the latest gets a second try."""
        steps = line.steps
        unsolved = [n for n in reversed(range(len(steps))) if steps[n] not in self._solutions]
        untried = (n for n in unsolved if steps[n] not in self._tries)
        again = (n for n in unsolved[:1] if self._tries[steps[n]] < len(ALLOWANCES))
        return at if (at := next(untried, None)) is not None else next(again, None)

    def _try(self, solver: Solver, line: Line, at: int) -> None:
        step = line.steps[at]
        if step.player == FINISHED:
            self._solutions[step] = Solution(step.returns, [], 0)
            return
        tries = self._tries.get(step, 0)
        # A game in Python shares one lock with the agent, whose move must not wait for long.
        seconds = ALLOWANCES[tries] if self.game.compiled else min(ALLOWANCES[tries], SECONDS)
        try:
            answers = solver.answers(line.position(at), Deadline(seconds))
        except NotSolvedError:
            self._tries[step] = tries + 1
            return
        best = np.flatnonzero(answers.best[0]).tolist()
        self._solutions[step] = Solution(
            step.returns + answers.values[0], best, int(answers.moves_left[0])
        )
        if at and line.steps[at - 1] in self._tries:  # What the solver just learned may be enough.
            self._tries[line.steps[at - 1]] = 1

    def _view(self, step: Step) -> dict[str, Any] | None:
        if (solution := self._solutions.get(step)) is None:
            return None
        return {
            "values": [round(value, 4) for value in solution.values.tolist()],
            "best": [self._notation.name(step.player, action) for action in solution.best],
            "moves_left": solution.moves_left,
        }

    def _verdict(self, before: Step, after: Step) -> str | None:
        """A blunder gives up a win or a draw. Any other move but a best one is an inaccuracy."""
        had, has = self._solutions.get(before), self._solutions.get(after)
        if had is None or after.move is None or before.player < 0:
            return None
        if after.move.action in had.best:
            return "optimal"
        if has is None:
            return None
        values = np.array([had.values[before.player], has.values[before.player]])
        signs = np.sign(values) * (abs(values) > TIE)
        return "blunder" if signs[1] < signs[0] else "inaccuracy"
