"""The one training loop: budget, threads, grades, metrics, checkpoints and Ctrl-C."""

import functools
import logging
import math
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from sparring.agents import Agent
from sparring.base.errors import NotFiniteError, SparringError
from sparring.judge.analysis import first_moves
from sparring.learning.method import Method, Players, training_step
from sparring.nets.device import one_torch_thread
from sparring.store.checkpoints import (
    Checkpoint,
    Progress,
    finite_weights,
    load_checkpoint,
    save_checkpoint,
)
from sparring.store.files import explained_write_errors
from sparring.store.metrics import Metrics
from sparring.training.advice import Adviser, Rewards
from sparring.training.budget import Budget, Timesheet, running_clock
from sparring.training.grading import Grader
from sparring.training.interrupts import StopRequest
from sparring.training.status import Interrupted, Status

CHECKPOINT_SECONDS = 50.0
REPORT_SECONDS = 2.0

VERDICTS_FROM = 0.5
"""The part of the budget after which a run that is not learning is told so."""

log = logging.getLogger("sparring")

Watcher = Callable[[Status], None]


class Loop:
    """Trains `method` from where `start` says to the end of its budget."""

    def __init__(
        self,
        folder: Path,
        method: Method[Any],
        start: Progress,
        threads: int,
        choices: Sequence[str] = (),
    ) -> None:
        self.folder, self.method, self.threads, self.choices = (
            folder,
            method,
            threads,
            tuple(choices),
        )
        self.budget, self.steps = Budget(*start.budget), start.steps
        self.first_grade, self.grade = start.first_grade, start.grade
        self.summary, self.graded_on = start.summary, start.graded_on
        self.advice: str | None = None
        self.remarks: tuple[str, ...] = ()
        self.metrics = Metrics(folder, start.metrics_bytes)
        self._adviser, self._rewards = Adviser(method), Rewards(method.game, folder)
        self._start, self._saved_steps = start, start.steps
        self._saved_at = self._written_at = start.seconds
        self._step_cost = self._save_cost = 0.0
        self.clock: Callable[[], float] = lambda: start.seconds
        self._timesheet = Timesheet(lambda: self.clock())
        self.grader: Grader
        self._save_grades: Callable[[], None] = lambda: None
        self._players: Players

    def run(
        self, stop: StopRequest, watch: Watcher | None, players: Players | None = None
    ) -> Status:
        self._players = players or self.method
        if self._progress() >= 1:
            log.warning(f"{self.folder} has spent its budget. For more, give --minutes or --steps.")
            return self._status(1.0)
        with running_clock(self._start.seconds) as self.clock, one_torch_thread():
            self.method.out_of_time = lambda: stop.urgent or self._progress() >= 1
            try:
                status = self._train(stop, watch)
            except NotFiniteError as error:
                raise self._after_blowing_up(error) from None
            except BaseException as error:
                error.add_note(f"'sparring resume' can go on from the last save in {self.folder}.")
                raise
        if stop.signal:
            raise Interrupted(status, stop.signal)
        with stop.abandoning():
            leave_report(self.folder)
        return status

    def _train(self, stop: StopRequest, watch: Watcher | None) -> Status:
        if stop.signal:  # It came during the first save.
            return self._status(self._progress())
        with self._timesheet.doing("grading"), stop.abandoning():
            self.grader = Grader(
                self.folder,
                self.method,
                self._start,
                self.clock,
                self._copy_of_weights,
                self.threads,
            )
            self._save_grades = self.grader.save
            if not self.steps:
                self._adviser.see_untrained(self._agent())
        if stop.signal:
            return self._status(self._progress())
        while not stop.signal and not self._is_spent():
            with self._saving_on_error():
                self._report(self._progress(), stop, watch)
            if not stop.signal:
                self._step()
            self._save_before(self.grader.cost_at(self._progress()) + self._step_cost)
        if not stop.signal:
            self._save_before(self.grader.cost_at(1.0))
        if finished := not stop.signal:  # A request during that save need not wait for a grade.
            with self._saving_on_error():
                self._report(1.0, stop, watch)
        if finished and self.budget.unit == "seconds":  # Too little is left for a step.
            self.budget = Budget("seconds", min(self.budget.total, self.clock()))
        self.save()
        return self._status(1.0 if finished else self._progress())

    def _save_before(self, seconds: float) -> None:
        """Save now, if after so much more work it would be too late."""
        is_due = self.clock() + seconds + self._save_cost - self._saved_at > CHECKPOINT_SECONDS
        if is_due and self.steps > self._saved_steps:
            self.save()

    def _after_blowing_up(self, cause: NotFiniteError) -> NotFiniteError:
        """Resuming would only go the same way again, so the cure is a new run."""
        with suppress(OSError, SparringError):
            self._save_grades()
            self._saved_steps = load_checkpoint(self.folder).progress.steps
        rates = [name for name in self.method.settings.flat() if name.endswith("learning_rate")]
        return NotFiniteError(
            f"{cause} Training has stopped at step {self.steps:,}, and the last good checkpoint, "
            f"of step {self._saved_steps:,}, is kept. Train again with "
            f"{f'a lower {rates[0]}' if rates else 'other settings'}; "
            f"--init {shlex.quote(str(self.folder))} starts from that checkpoint."
        )

    @contextmanager
    def _saving_on_error(self) -> Iterator[None]:
        """For work between two steps, when the method's state is whole."""
        try:
            yield
        except NotFiniteError:
            raise
        except BaseException:
            self.save()
            raise

    def _step(self) -> None:
        """Learn from the experience so far, while the other threads make more."""
        began, progress, timer = self.clock(), self._progress(), self._timesheet.doing
        learned, played = training_step(self.method, progress, self.threads, self._players, timer)
        _require_finite_losses(learned, played)
        self.metrics.collect({**learned, **played})
        self._rewards.see(played)
        self.steps += 1
        self._step_cost = self.clock() - began

    def _progress(self) -> float:
        return self.budget.progress(self.steps, self.clock())

    def _is_spent(self) -> bool:
        """Whether there is no room for one more step, the last grade and save, and the report."""
        closing = self._step_cost + self.grader.cost_at(1.0) + self._save_cost
        closing += min(REPORT_SECONDS, self.clock() / 10)
        if self.steps == self._start.steps:  # However short the budget, take one step.
            return False
        return self.budget.progress(self.steps, self.clock() + closing) >= 1

    def _report(self, progress: float, stop: StopRequest, watch: Watcher | None) -> None:
        """Grade, write a row of metrics and tell the watcher, each when it is time to."""
        total = self.budget.expected_seconds(self.steps, self.clock())
        agent, fresh = functools.cache(self._agent), False
        news: dict[str, Any] = {}
        with self._timesheet.doing("grading"):
            with stop.abandoning():
                fresh = self.grader.grade(agent, self.steps, progress, total)
            self.graded_on = self.grader.description
            self.summary = self.grader.summary(progress) or self.summary
            if fresh:
                self.grade = self.grader.as_dict()
                self.first_grade = self.grade | self.first_grade
                news = {"grade": self.grade, "first_moves": first_moves(agent())}
        has_news = (fresh or progress >= 1) and self.grader.is_current(progress)
        if has_news and progress >= VERDICTS_FROM:
            self._advise(agent(), is_over=progress >= 1)
        now = self.clock()
        is_due = fresh or now - self._written_at > max(1.0, now / 200)
        if is_due and self.steps > self.metrics.step:  # A resumed run may have this row already.
            row = {"games": self.method.games, "seconds": round(now, 2)}
            with explained_write_errors(self.folder):
                self.metrics.write(self.steps, **row, **news, time=self._timesheet.take())
            self._written_at = now
        if watch:  # Grading has moved the clock on; only the last report is at 1.
            progress = max(progress, min(self._progress(), 0.999))
            watch(replace(self._status(progress), agent=agent))

    def _agent(self) -> Agent:
        finite_weights(self.method.weights())
        return self.method.agent(self.threads)

    def _advise(self, agent: Agent, *, is_over: bool) -> None:
        courses, metrics = self.grader.courses(self.first_grade), self.metrics.latest
        unrewarded = self._rewards.advice(self.grade)
        self.advice = unrewarded or self._adviser.advice(
            courses, agent, self.steps, metrics, is_over=is_over
        )
        if is_over:
            trend = "" if self.advice else self._adviser.trend(courses, self.steps, metrics)
            self.remarks = tuple(filter(None, [*self.grader.remarks(), trend]))

    def save(self) -> None:
        began, method = self.clock(), self.method
        with explained_write_errors(self.folder), self._timesheet.doing("saving"):
            parts = {"weights": finite_weights(method.weights()), "state": method.state()}
            save_checkpoint(self.folder, Checkpoint(self._standing(self.metrics.flush()), parts))
            self._save_grades()  # Second, or a crash could leave the newest weights with no state.
        self._saved_at, self._saved_steps = self.clock(), self.steps
        self._save_cost = self._saved_at - began

    def _copy_of_weights(self) -> Checkpoint:
        weights = {name: array.copy() for name, array in self.method.weights().items()}
        return Checkpoint(self._standing(metrics_bytes=0), {"weights": weights})

    def _standing(self, metrics_bytes: int) -> Progress:
        return Progress(
            steps=self.steps,
            games=self.method.games,
            seconds=self.clock(),
            budget=self.budget,
            random_state=dict(self.method.rng.bit_generator.state),
            metrics_bytes=metrics_bytes,
            solving_seconds=self._start.solving_seconds,
            first_grade=self.first_grade,
            grade=self.grade,
            summary=self.summary,
            graded_on=self.graded_on,
        )

    def _status(self, progress: float) -> Status:
        method = self.method
        return Status(
            run=self.folder,
            game=method.game.spec,
            method=method.name,
            steps=self.steps,
            games=method.games,
            seconds=self.clock(),
            progress=progress,
            grade=self.grade,
            summary=self.summary,
            graded_on=self.graded_on,
            advice=self.advice,
            remarks=self.remarks,
            choices=self.choices,
        )


def _require_finite_losses(learned: Mapping[str, float], played: Mapping[str, float]) -> None:
    """Check all that `learn` returned, and the losses among what `finish_play` returned."""
    losses = {name: value for name, value in played.items() if name.endswith("loss")}
    for name, value in {**learned, **losses}.items():
        if not math.isfinite(value):
            raise NotFiniteError(f"The {name} became {value}.")


def leave_report(folder: Path) -> None:
    """Write a finished run's report. The run is whole without one, so a failure is only told."""
    from sparring.reports.page import NAME, report  # Matplotlib is slow to import.

    try:
        report(folder, folder / NAME)
    except SparringError as error:
        log.warning(f"The run is saved, but its report is not written. {error}")
