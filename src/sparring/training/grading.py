"""Grading a run as it goes, in about a tenth of its time, and keeping its best weights."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sparring.agents import Agent, Thoughts
from sparring.base.errors import InputError
from sparring.exact.test_sets.finding import compile_solving
from sparring.games import Positions
from sparring.judge.grades.choose import Judge, Kind, choose_judges
from sparring.judge.grades.grade import Grade
from sparring.learning.method import Method
from sparring.store.checkpoints import (
    BEST,
    MOST_SOLVING_SECONDS,
    Checkpoint,
    Progress,
    load_checkpoint,
    save_checkpoint,
)

SOLVING_FRACTION = 0.025
"""The part of a run's time that goes on finding solved positions."""

FRACTIONS: dict[Kind, float] = {
    "own": 0.03,
    "designs": 0.05,
    "equilibrium": 0.08,
    "score": 0.01,
    "seats": 0.04,
    "moves": 0.015,
    "rating": 0.05,
}
"""The part of a run's time that each kind of judge gets."""

ROUNDS = 20
"""The most times that a judge is asked between the start and the end."""

SLOTS, SHORTEST_SLOT = 10, 0.25
"""A judge that plays games cuts its time into so many grades, or into fewer of so many seconds."""

PATIENCE_FRACTION, LEAST_PATIENCE = 0.2, 3.0
"""No one grade may take more than this part of a budget, unless that is under so many seconds."""

STALE = 0.15
"""A grade is shown with its step once the run has spent this much more of its budget."""


def solving_seconds_for(run_seconds: float) -> float:
    """The time to spend on finding solved positions; `run_seconds` is zero if it is not known."""
    return min(max(SOLVING_FRACTION * run_seconds, 0.5), MOST_SOLVING_SECONDS)


@dataclass
class _Account:
    """A judge's time, and its latest grade."""

    judge: Judge
    spent: float = 0.0
    cost: float = 0.0
    grade: Grade | None = None
    step: int = 0
    progress: float = -math.inf


class Grader:
    """Asks each of a game's judges as often as its part of the time allows."""

    def __init__(
        self, method: Method[Any], start: Progress, clock: Callable[[], float], threads: int
    ) -> None:
        self._clock, self._started = clock, clock()
        self._rng = np.random.default_rng(0)  # Not the run's own: grading must change no weight.
        unit, total = start.budget
        self._end = total if unit == "seconds" else math.inf
        self._patience = max(LEAST_PATIENCE, PATIENCE_FRACTION * (self._end - start.seconds))
        compile_solving(method.game)  # Outside the time for solving.
        judges = choose_judges(method.game, start.solving_seconds, threads, patience=self._patience)
        if method.graded_on:
            judges.insert(0, Judge("own", method.graded_on, lambda *_: method.own_grade()))
        self._accounts = [_Account(judge) for judge in judges]

    @property
    def grades(self) -> list[Grade]:
        """The latest of each kind, with the one that says most first."""
        return [account.grade for account in self._accounts if account.grade]

    @property
    def description(self) -> str:
        described = ", and ".join(account.judge.description for account in self._accounts)
        return described or "nothing, since one grade would take too much of the budget"

    def is_current(self, progress: float) -> bool:
        """Whether the first grade is recent enough to judge the run by."""
        return all(progress - account.progress <= STALE for account in self._accounts[:1])

    def cost_at(self, progress: float) -> float:
        """Seconds that `grade` is likely to take at this point of the run."""
        return sum(account.cost for account in self._due(progress))

    def grade(
        self, agent: Callable[[], Agent], step: int, progress: float, run_seconds: float
    ) -> list[Grade]:
        """Ask the judges whose turn it is, or all at the end. Returns their new grades."""
        fresh = []
        for account in self._due(progress):
            began, judge = self._clock(), account.judge
            slot = max(FRACTIONS[judge.kind] * (run_seconds - self._started) / SLOTS, SHORTEST_SLOT)
            allowed = min(self._patience, max(LEAST_PATIENCE, self._end - began))
            try:
                hurried = _Hurried(agent(), self._clock, began + allowed)
                account.grade = judge.grade(hurried, slot, self._rng)
            except _OutOfTimeError:
                account.spent = math.inf
                if not account.grade:
                    self._accounts.remove(account)
                continue
            account.cost, account.step, account.progress = self._clock() - began, step, progress
            account.spent += account.cost
            fresh.append(account.grade)
        return fresh

    def as_dict(self) -> dict[str, Any]:
        return {key: value for grade in self.grades for key, value in grade.as_dict().items()}

    def summary(self, progress: float) -> str:
        """One line."""
        return "; ".join(
            account.grade.summary()
            + (f" at step {account.step:,}" if progress - account.progress > STALE else "")
            for account in self._accounts
            if account.grade
        )

    def _due(self, progress: float) -> list[_Account]:
        elapsed = self._clock() - self._started

        def is_due(account: _Account) -> bool:
            affordable = account.spent <= FRACTIONS[account.judge.kind] * elapsed
            return affordable and progress >= account.progress + 1 / ROUNDS

        return [account for account in self._accounts if progress >= 1 or is_due(account)]


class Best:
    """The best-graded weights. They wait in memory for the next save, since grades come often."""

    def __init__(self, run: Path) -> None:
        self._run = run
        self._grade: Mapping[str, Any] = {}
        self._unsaved: Checkpoint | None = None
        with contextlib.suppress(InputError):  # There is none yet, or it is damaged.
            self._grade = load_checkpoint(run, "weights", shelf=BEST).progress.grade

    def offer(
        self, grades: list[Grade], fresh: list[Grade], copy: Callable[[], Checkpoint]
    ) -> None:
        """Keep `copy()` if the first of `grades` that has a merit is as good as any before.

        Args:
            fresh: those of `grades` that were measured on these very weights.
        """
        deciding = next((grade for grade in grades if not math.isnan(grade.merit())), None)
        if deciding and deciding in fresh and not deciding.merit() < deciding.merit_in(self._grade):
            self._grade, self._unsaved = deciding.as_dict(), None  # Never hold two copies.
            self._unsaved = copy()

    def save(self) -> None:
        if self._unsaved:
            save_checkpoint(self._run, self._unsaved, shelf=BEST)
            self._unsaved = None


class _OutOfTimeError(Exception):
    """A grade is given up."""


class _Hurried(Agent):
    """An agent that refuses to think after a deadline, which ends whatever grade it is in."""

    def __init__(self, agent: Agent, clock: Callable[[], float], deadline: float) -> None:
        super().__init__(agent.game, agent.name)
        self._agent, self._clock, self._deadline = agent, clock, deadline
        self.batched = agent.batched

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        if self._clock() > self._deadline:
            raise _OutOfTimeError
        return self._agent.think(positions, rng)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._agent, name)
