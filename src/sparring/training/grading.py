"""Grading a run as it goes, in at most a tenth of its time, and keeping its best weights."""

import contextlib
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sparring.agents import Agent, Thoughts
from sparring.base.errors import InputError
from sparring.exact.test_sets.finding import compile_solving
from sparring.games import Positions
from sparring.judge.grades.choose import Judge, Kind, choose_judges
from sparring.judge.grades.grade import Grade
from sparring.judge.grades.league import BATCH_SECONDS, PLACING_ROUNDS, League
from sparring.judge.grades.seat_returns import grade_response
from sparring.learning.method import Method
from sparring.methods.registry import learn_response
from sparring.store.checkpoints import (
    BEST,
    MOST_SOLVING_SECONDS,
    Checkpoint,
    Progress,
    load_checkpoint,
    save_checkpoint,
)
from sparring.store.stored import MISFITS
from sparring.training.advice import Course, course_of_curve, course_of_grade
from sparring.training.curve import LATELY, Curve

ALL_FRACTION, SOLVING_FRACTION = 0.095, 0.01
"""The parts of a run's time that go on all grading, and within it on finding solved positions."""

SHORT_RUN, LEAST_THRIFT = 300, 0.3
"""The parts here are for runs of up to so many seconds. Longer ones need less of their time for as
sharp a grade, and from half an hour on they spend only this much of each part."""

FRACTIONS: dict[Kind, float] = {
    "own": 0.015,
    "designs": 0.05,
    "equilibrium": 0.08,
    "score": 0.05,
    "seats": 0.01,
    "response": 0.06,
    "moves": 0.01,
    "rating": 0.04,
}
"""The part of a run's time that each kind of judge gets."""

CLOSING_FRACTION, CLOSING_CURVE = 0.2, 1.0
"""At the end, a judge gets this much of its time again. A curve that is shown gets the second,
since games tell most once the last weights are there to play them."""

REFERENCE_FRACTION = 0.02
"""A reference joins the curve once this much of the curve's time so far would place it."""

ADVANCE = 0.1
"""Judges may draw at once on this much of the time that the rest of the run will give them."""

LAST_WAIT = 1.0
"""Seconds that the last snapshot may take beyond its slot, if it has finished no game in it."""

BACKGROUND_FRACTION, LOGGED_FRACTION = 0.02, 0.003
"""The parts of a curve that is only drawn, beside an exact grade, and of a grade that is only
logged."""

ROUNDS, FIRST_ROUND = 20, 1 / 400
"""A judge is asked at most so many times. The curve begins with steps of that much of the run."""

SLOTS, SHORTEST_SLOT = 10, 0.2
"""A judge that plays games cuts its time into so many grades, or into fewer of so many seconds."""

PATIENCE_FRACTION, LEAST_PATIENCE = 0.2, 3.0
"""No one grade may take more than this part of a budget, unless that is under so many seconds."""

STALE = 0.15
"""A grade is shown with its step once the run has spent this much more of its budget."""


def thrift(run_seconds: float) -> float:
    """How much of each part a run of this length spends."""
    return max(LEAST_THRIFT, math.pow(SHORT_RUN / max(SHORT_RUN, run_seconds), 2 / 3))


def solving_seconds_for(run_seconds: float) -> float:
    """The time to spend on finding solved positions; `run_seconds` is zero if it is not known."""
    seconds = SOLVING_FRACTION * thrift(run_seconds) * run_seconds
    return min(max(seconds, 0.5), MOST_SOLVING_SECONDS)


class _Account:
    """A judge's time, and its grades."""

    closing = CLOSING_FRACTION

    def __init__(self, judge: Judge, fraction: float, *, is_shown: bool = True) -> None:
        self.judge, self.fraction, self.is_shown = judge, fraction, is_shown
        self.spent = self.cost = 0.0
        self.grade: Grade | None = None
        self.progress = self.graded_at = -math.inf
        """When it was last asked, and when that last gave a merit."""
        self.merits: dict[int, float] = {}
        """By step."""

    def is_due(self, progress: float, elapsed: float) -> bool:
        return self.spent <= self.fraction * elapsed and progress >= self.progress + 1 / ROUNDS

    def slot(self, progress: float, elapsed: float, run_seconds: float) -> float:
        """The seconds for a grade that comes from playing."""
        return max(self.fraction * run_seconds / SLOTS, SHORTEST_SLOT)

    def likely_cost(self, progress: float, elapsed: float) -> float:
        return self.cost

    def summary(self, progress: float) -> str:
        assert self.grade
        is_stale = progress - self.graded_at > STALE and not math.isnan(self.grade.merit())
        return self.grade.summary() + is_stale * f" at step {max(self.merits):,}"

    def course(self, first: Mapping[str, Any]) -> Course:
        assert self.grade
        until = LATELY * max(self.merits)
        earlier = [merit for step, merit in self.merits.items() if until / 2 <= step <= until]
        return course_of_grade(self.grade, first, earlier[-1] if earlier else math.nan)


class _CurveAccount(_Account):
    """Each turn takes a snapshot, and plays for all the time that has been saved up."""

    def __init__(
        self,
        curve: Curve,
        copy: Callable[[], Checkpoint],
        clock: Callable[[], float],
        *,
        is_shown: bool,
    ) -> None:
        search = f", at {curve.simulations} simulations a move" if curve.simulations else ""
        games = f"games among its snapshots and reference agents{search}"
        judge = Judge("rating", games, self._extend)
        super().__init__(
            judge, FRACTIONS["rating"] if is_shown else BACKGROUND_FRACTION, is_shown=is_shown
        )
        self.curve, self._copy, self._clock = curve, copy, clock
        self._snapshot_cost, self.is_closing = 0.0, False
        self.closing = CLOSING_CURVE if is_shown else CLOSING_FRACTION

    def _extend(self, _: Agent, seconds: float, rng: np.random.Generator) -> Grade:
        began = self._clock()
        self.curve.add(self._copy())
        self._snapshot_cost = self._clock() - began
        dearest = REFERENCE_FRACTION * (self.spent + seconds)
        rating = self.curve.play(seconds, dearest, rng, is_last=self.is_closing)
        end = self._clock() + LAST_WAIT
        while self.is_closing and not rating.games and self._clock() < end:
            rating = self.curve.play(LAST_WAIT / 5, dearest, rng, is_last=True)
        return rating

    def is_due(self, progress: float, elapsed: float) -> bool:
        """Turns come thick at first, when strength grows fastest, if each can place a snapshot."""
        gap = min(1 / ROUNDS, max(FIRST_ROUND, self.progress / 2))
        placing = 4 * PLACING_ROUNDS * self.curve.league.pace
        placing = min(placing, self.fraction * elapsed / 4)  # A slow game must get turns too.
        least = 4 * self._snapshot_cost + max(BATCH_SECONDS, placing)
        is_paid = self.fraction * elapsed - self.spent >= least
        return not self.grade or (is_paid and progress >= self.progress + gap)

    def slot(self, progress: float, elapsed: float, run_seconds: float) -> float:
        saved = max(0.0, self.fraction * elapsed - self.spent)
        closing = saved + self.closing * self.fraction * elapsed
        if progress >= 1:
            return max(closing, SHORTEST_SLOT)
        return min(saved, BATCH_SECONDS) if progress < self.progress + 1 / ROUNDS else saved

    def likely_cost(self, progress: float, elapsed: float) -> float:
        return self._snapshot_cost + self.slot(progress, elapsed, 0)

    def course(self, first: Mapping[str, Any]) -> Course:
        return course_of_curve(self.curve)


class _ResponseAccount(_Account):
    """A response is trained against the last weights alone, with all of its time at once."""

    closing = 0.0

    def __init__(self) -> None:
        super().__init__(
            Judge("response", "a learned response", self._exploit), FRACTIONS["response"]
        )

    @staticmethod
    def _exploit(agent: Agent, seconds: float, rng: np.random.Generator) -> Grade:
        return grade_response(learn_response(agent, 0.7 * seconds, rng), agent, 0.25 * seconds, rng)

    def is_due(self, progress: float, elapsed: float) -> bool:
        return False

    def slot(self, progress: float, elapsed: float, run_seconds: float) -> float:
        return max(self.fraction * elapsed, SHORTEST_SLOT)

    def likely_cost(self, progress: float, elapsed: float) -> float:
        return self.slot(progress, elapsed, 0)


class Grader:
    """Asks each of a game's judges as often as its part of the time allows.

    In place of a rating against reference agents alone, it keeps the run's strength curve.
    """

    def __init__(
        self,
        run: Path,
        method: Method[Any],
        start: Progress,
        clock: Callable[[], float],
        copy: Callable[[], Checkpoint],
        threads: int,
    ) -> None:
        """`copy` gives the method's weights as they are then, in arrays of their own."""
        self._clock, self._started, self._copy, game = clock, clock(), copy, method.game
        self._rng = np.random.default_rng(0)  # Not the run's own: grading must change no weight.
        unit, total = start.budget
        self._end = total if unit == "seconds" else math.inf
        self._patience = max(LEAST_PATIENCE, PATIENCE_FRACTION * (self._end - start.seconds))
        self._best, self._run_seconds, self._thrift = Best(run), 0.0, 1.0
        compile_solving(game)  # Outside the time for solving.
        judges = choose_judges(game, start.solving_seconds, threads, patience=self._patience / 2)
        if method.graded_on:
            judges.insert(0, Judge("own", method.graded_on, lambda *_: method.own_grade()))
        self._accounts = [
            _Account(judge, FRACTIONS[judge.kind] if judge.follows_strength else LOGGED_FRACTION)
            for judge in judges
        ]
        self._curve: _CurveAccount | None = None
        kinds = [judge.kind for judge in judges]
        if "rating" in kinds or ("moves" in kinds and game.players > 1):
            league = League(game, threads, start.solving_seconds, clock)
            curve = Curve(run, method, league, threads, start.steps)
            if start.steps and not curve.numbers:  # An older run's best weights must be beaten.
                with contextlib.suppress(InputError, *MISFITS):
                    curve.add(load_checkpoint(run, "weights", shelf=BEST))
            self._curve = _CurveAccount(curve, copy, clock, is_shown="rating" in kinds)
            place = [*kinds, "rating"].index("rating")
            self._accounts[place : place + 1] = [self._curve]
        if game.hidden_information and "seats" in kinds:
            self._accounts.append(_ResponseAccount())
        # Where all this has been slow, the judges give up as much as half of their time for it.
        left = ALL_FRACTION - (clock() - self._started) / (self._end - start.seconds)
        needed = sum((1 + account.closing) * account.fraction for account in self._accounts)
        for account in self._accounts:
            account.fraction *= 1 if left >= needed else max(0.5, left / needed)

    @property
    def description(self) -> str:
        described = ", and ".join(account.judge.description for account in self._headlines())
        return described or "nothing, since one grade would take too much of the budget"

    def is_current(self, progress: float) -> bool:
        """Whether the deciding grade is recent enough to judge the run by."""
        return all(progress - account.graded_at <= STALE for account in self._by_weight()[:1])

    def cost_at(self, progress: float) -> float:
        """Seconds that `grade` is likely to take at this point of the run."""
        elapsed = self._earning()
        return sum(account.likely_cost(progress, elapsed) for account in self._due(progress))

    def grade(
        self, agent: Callable[[], Agent], step: int, progress: float, run_seconds: float
    ) -> bool:
        """Ask the judges whose turn it is, or all at the end. Returns whether a grade is new."""
        fresh, self._run_seconds, self._thrift = (
            [],
            run_seconds - self._started,
            thrift(run_seconds),
        )
        if self._curve:
            self._curve.is_closing = progress >= 1
        for account in self._due(progress):
            began = self._clock()
            slot = account.slot(progress, self._earning(), self._thrift * self._run_seconds)
            allowed = min(self._patience, max(LEAST_PATIENCE, self._end - began, 2 * slot))
            try:
                hurried = _Hurried(agent(), self._clock, began + allowed)
                grade = account.judge.grade(hurried, slot, self._rng)
            except _OutOfTimeError:
                account.spent = math.inf
                if not account.grade:
                    self._accounts.remove(account)
                continue
            account.cost, account.progress = self._clock() - began, progress
            account.spent += account.cost
            if not (account.grade and math.isnan(grade.merit())):
                account.grade, account.graded_at = grade, progress
                account.merits[step] = grade.merit()
                fresh.append(account)
        for deciding in self._by_weight()[:1]:
            if deciding in fresh and deciding.grade and deciding is not self._curve:
                self._best.offer(deciding.grade, self._copy)
        return any(account.is_shown for account in fresh)

    def as_dict(self) -> dict[str, Any]:
        grades = [a.grade.as_dict() for a in self._accounts if a.grade and a.is_shown]
        return {key: value for grade in grades for key, value in grade.items()}

    def summary(self, progress: float) -> str:
        """One line."""
        return "; ".join(a.summary(progress) for a in self._headlines() if a.grade)

    def remarks(self) -> list[str]:
        return [a.grade.remark() for a in self._headlines() if a.grade and a.grade.remark()]

    def courses(self, first: Mapping[str, Any]) -> list[Course]:
        """How each grade has gone since the `first`, beginning with the one that picks the best."""
        return [account.course(first) for account in self._by_weight()]

    def save(self) -> None:
        if self._curve:
            began, curve = self._clock(), self._curve.curve
            if self._by_weight()[:1] == [self._curve] and (best := curve.best()):
                self._best.keep(best)
            curve.save()
            self._curve.spent += self._clock() - began
        self._best.save()

    def _headlines(self) -> list[_Account]:
        return [a for a in self._accounts if a.is_shown and a.judge.follows_strength]

    def _by_weight(self) -> list[_Account]:
        """Those with a grade. Returns against `random` soon stop rising, so they come last."""
        graded = [a for a in self._headlines() if a.grade and a.judge.kind != "response"]
        return sorted(graded, key=lambda account: account.judge.kind == "seats")

    def _earning(self) -> float:
        """The seconds of which judges may have had their parts by now."""
        elapsed = self._clock() - self._started
        return self._thrift * (elapsed + ADVANCE * max(0.0, self._run_seconds - elapsed))

    def _due(self, progress: float) -> list[_Account]:
        elapsed = self._earning()
        return [a for a in self._accounts if progress >= 1 or a.is_due(progress, elapsed)]


class Best:
    """The best weights. They wait in memory for the next save, since grades come often."""

    def __init__(self, run: Path) -> None:
        self._run = run
        self._highest: Mapping[str, Any] = {}
        self._step: int | None = None
        self._unsaved: Checkpoint | None = None
        with contextlib.suppress(InputError):  # There is none yet, or it is damaged.
            self._highest = load_checkpoint(run, "weights", shelf=BEST).progress.grade

    def offer(self, grade: Grade, copy: Callable[[], Checkpoint]) -> None:
        """Keep `copy()`, unless an earlier grade was better by more than luck explains."""
        merit, highest = grade.merit(), grade.merit_in(self._highest)
        if math.isnan(merit) or merit < highest - math.sqrt(2) * grade.luck():
            return
        self._highest = self._highest if merit < highest else grade.as_dict()
        self._unsaved = None  # Never hold two copies.
        weights, words = copy(), {"grade": grade.as_dict(), "summary": grade.summary()}
        self.keep(Checkpoint(weights.progress.model_copy(update=words), weights.parts))

    def keep(self, checkpoint: Checkpoint) -> None:
        if self._unsaved or checkpoint.progress.steps != self._step:
            self._unsaved = checkpoint

    def save(self) -> None:
        if self._unsaved:
            save_checkpoint(self._run, self._unsaved, shelf=BEST)
            self._step, self._unsaved = self._unsaved.progress.steps, None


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
