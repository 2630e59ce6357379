"""The solver's answer for each position of a game, where it can give one in time."""

import contextlib
from dataclasses import dataclass, field
from typing import Final
from weakref import WeakKeyDictionary

import numpy as np

from sparring.base.arrays import Array
from sparring.exact.solver.limits import Deadline, NotSolvedError
from sparring.exact.solver.solver import Solver
from sparring.games import FINISHED, Game
from sparring.web.play.line import LONGEST_VARIATION, Line, Move, Step

SECONDS: Final = 0.2
"""For one try, so that nothing waits long for the solver. Its table keeps what a try has proved."""

GLANCE: Final = 0.02
"""Seconds for a position's first try."""

ALLOWANCES: Final = (0.6, 5.0, 30.0)
"""By depth: seconds for all the tries at the latest position that is unsolved."""


@dataclass(frozen=True, eq=False)
class Solution:
    values: Array
    """[P] the final returns, with perfect play."""

    best: dict[int, str]
    """The name of each best move, by action."""

    moves_left: int

    line: list[Move] = field(default_factory=list)
    """Perfect play from here, once that has been asked for."""


class Referee:
    def __init__(self, game: Game) -> None:
        self.solutions: WeakKeyDictionary[Step, Solution] = WeakKeyDictionary()
        self._spent: WeakKeyDictionary[Step, float] = WeakKeyDictionary()
        self._game = game
        self._solver: Solver | None = None

    def work(self, line: Line, depth: int) -> bool:
        """Solve for a while. Is there more to do?"""
        if self._game.hidden_information:
            return False
        if self._solver is None:
            self._solver = Solver(self._game)
            self._solver.compile()
        deadline = Deadline(SECONDS)
        while (at := self._next(line, depth)) is not None and deadline.left > 0:
            step = line.steps[at]
            seconds = SECONDS if step in self._spent else GLANCE
            try:
                self.solutions[step] = self._solve(line, at, Deadline(seconds))
            except NotSolvedError:
                self._spent[step] = self._spent.get(step, 0.0) + seconds
        return at is not None

    def best_line(self, line: Line, at: int, first: int) -> list[Move]:
        """Perfect play from a solved step, beginning with the best move `first`."""
        moves = self.solutions[line.steps[at]].line
        if not moves or moves[0].action != first:
            ahead, deadline = line.copy(at), Deadline(SECONDS)
            ahead.play(first)
            with contextlib.suppress(NotSolvedError):
                while ahead.player >= 0 and len(ahead.steps) <= at + LONGEST_VARIATION:
                    ahead.play(min(self._solve(ahead, -1, deadline).best))
            moves[:] = map(ahead.move_to, range(at + 1, len(ahead.steps)))
        return moves

    def _next(self, line: Line, depth: int) -> int | None:
        """The step to solve next. Earlier ones are harder, so only the latest gets more tries."""
        steps = line.steps
        unsolved = [n for n in reversed(range(len(steps))) if steps[n] not in self.solutions]
        untried = (n for n in unsolved if steps[n] not in self._spent)
        again = (n for n in unsolved[:1] if self._spent[steps[n]] < ALLOWANCES[depth])
        return at if (at := next(untried, None)) is not None else next(again, None)

    def _solve(self, line: Line, at: int, deadline: Deadline) -> Solution:
        assert self._solver
        step, position = line.steps[at], line.position(at)
        if step.player == FINISHED:
            return Solution(step.returns, {}, 0)
        answers, names = self._solver.answers(position, deadline), line.legal_names(at)
        best = {action: names[action] for action in np.flatnonzero(answers.best[0]).tolist()}
        return Solution(step.returns + answers.values[0], best, int(answers.moves_left[0]))
