"""What a run is told of its progress. "Too few games to tell" is never put as "no better"."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparring.agents import Agent
from sparring.base.arrays import Floats
from sparring.base.errors import InputError, counted
from sparring.games import Game, Positions
from sparring.judge.grades.grade import Grade, number_in
from sparring.judge.grades.seat_returns import Score
from sparring.judge.intervals import Estimate
from sparring.learning.method import FEW_STEPS, Method
from sparring.store.metrics import read_metrics
from sparring.training.curve import LATELY, Curve

SLIGHT_ELO, SLIGHT_FRACTION = 30, 0.025
"""A slight gain is so many Elo, or for another grade so much of all that it has gained."""

STEEP = 8
"""A gain of so many slight ones is steep."""

NO_BETTER_ELO = 100
"""A run is no better if it may have gained nothing, and has surely gained less than this."""

STILL, FROZEN = 0.02, 0.0002
"""A policy stands still if it has moved less than the first in every position, in total variation.
Where games say that it has improved, only less than the second overrules them."""

FEW_RESULTS = 20
"""Before so many games have ended, a policy may stand still for want of results."""

LONGER = "Train for longer; 'sparring check' tells whether the rules are slow"

BLIND_ELO = (
    "But where information is hidden, an agent can go on growing harder to exploit long after its "
    "Elo has stopped rising."
)

RARE = 0.2
"""Below this fraction of the games, rewards may come from exploring moves alone."""


class Rewards:
    """Notices that a run's games have all had one result, or have hardly ever been rewarded."""

    def __init__(self, game: Game, run: Path) -> None:
        self._game, self._steps = game, 0
        self._returns: set[float] = set()
        self._varied, self._rewarded = False, 0.0
        with contextlib.suppress(InputError):  # Damaged metrics must not keep a run from resuming.
            for row in read_metrics(run):
                self.see(row)

    def see(self, metrics: Mapping[str, Any]) -> None:
        """Take in what `game_metrics` says of one step's games, if the method logs that."""
        if math.isnan(mean := number_in(metrics, "first_seat_return")):
            return
        level = number_in(metrics, "undecided")
        self._steps += 1
        self._rewarded += 1 - level if 0 <= level <= 1 else 1
        if not self._varied:
            self._returns.add(float(f"{mean:.5g}"))
            decided = self._game.players > 1 and level != 1
            self._varied = decided or len(self._returns) > 1 or mean >= self._game.max_return

    def advice(self, grade: Mapping[str, Any]) -> str | None:
        """`grade` is the latest, as it is stored."""
        rewarded = self._rewarded / max(1, self._steps)
        # A mean that is not level shows one result only once it has come a few times.
        if not self._varied and self._steps >= (3 if rewarded else 1):
            seen = f"No game has ever been rewarded: all have returned {min(self._returns):zg}"
        elif self._steps and rewarded < RARE and number_in(grade, Score.measure) == 0:
            seen = f"No graded game has been rewarded, and only {rewarded:.1%} of those in training"
        else:
            return None
        return (
            f"{seen}. That leaves little to learn from. Reward progress towards the goal, allow "
            "longer games, or start with a smaller version of the game."
        )


class Course(NamedTuple):
    """How one of a run's grades has gone."""

    improved: bool | None
    """Since the start. None if there are too few games to tell."""

    is_perfect: bool = False

    lately: Estimate | None = None
    """The gain since `LATELY` of the steps."""

    slight: float = 0.0
    """A gain that is not worth training on for."""

    words: str = ""
    """`lately`, to follow a verdict."""

    outlook: str = "More of the same would gain little."
    """What follows if it has levelled off."""


def course_of_grade(grade: Grade, first: Mapping[str, Any], earlier: float) -> Course:
    """From the grade at the start, as it was stored, and the merit at `LATELY` of the steps."""
    if grade.is_perfect() or math.isnan(start := grade.merit_in(first)):
        return Course(grade.is_perfect() or None, grade.is_perfect())
    improved = grade.improved_on(start) or (False if grade.is_sharp() else None)
    gain, margin = grade.merit() - earlier, math.sqrt(2) * grade.luck()
    lately = None if math.isnan(gain) else Estimate(gain, gain - margin, gain + margin)
    return Course(improved, lately=lately, slight=SLIGHT_FRACTION * abs(grade.merit() - start))


def course_of_curve(curve: Curve) -> Course:
    improved = None
    if overall := curve.gain_since(0):
        _, whole = overall
        is_sure = whole.high < 0 or max(whole.high, whole.high - whole.mean) < NO_BETTER_ELO
        improved = whole.low > 0 or (False if is_sure else None)
    elif 0 not in curve.numbers:  # The curve began when an older run was resumed.
        improved = (
            curve.league.strengths.gap(max(curve.numbers.values(), default=0)).low > 0 or None
        )
    recent = curve.gain_since(LATELY)
    if not recent or recent[0] < LATELY / 2 * max(curve.numbers):
        return Course(improved)
    step, gain = recent
    words = f": {gain.mean:+z.0f} Elo ({gain.low:+z.0f} to {gain.high:+z.0f}) since step {step:,}"
    course = Course(improved, lately=gain, slight=SLIGHT_ELO, words=words)
    return course._replace(outlook=BLIND_ELO) if curve.league.game.hidden_information else course


class Adviser:
    """Says of a run only what its games can bear out."""

    def __init__(self, method: Method[Any]) -> None:
        self._method = method
        self._first: tuple[Positions, Floats] | None = None

    def see_untrained(self, agent: Agent) -> None:
        """Note its policy in a few positions. If that stays, no games are needed to tell."""
        game, rng = agent.game, np.random.default_rng(0)
        positions = Positions.start(game, 32)
        positions.play_random(rng, np.arange(32) ** 2 * min(game.longest, 100) // 32**2)
        positions = positions[np.count_nonzero(positions.legal(), axis=1) > 1]
        if len(positions) and agent.batched:
            self._first = positions, agent.think(positions, rng).policy

    def advice(
        self,
        courses: Sequence[Course],
        agent: Agent,
        steps: int,
        metrics: Mapping[str, float],
        *,
        is_over: bool,
    ) -> str | None:
        """If the run is surely not learning: the likely cause, and what to do.

        Args:
            courses: the first is that of the grade which follows strength best.
        """
        method = self._method
        is_short = method.has_hardly_begun(steps, metrics)
        if any(course.is_perfect for course in courses[:1]) or (is_short and not is_over):
            return None
        has_improved = any(course.improved for course in courses)
        if self._movement(agent) < (FROZEN if has_improved else STILL):
            rates = {k: v for k, v in method.settings.flat().items() if k.endswith("learning_rate")}
            if rates and steps >= FEW_STEPS and (method.games >= FEW_RESULTS or not is_short):
                name, rate = next(iter(rates.items()))
                return _no_better(f"its policy has hardly moved. Raise {name}, which is {rate:g}")
        elif not courses or courses[0].improved is not False or has_improved:
            return None
        if is_short:
            return _no_better(f"it has had only {self._work(steps)}. {LONGER}")
        return _no_better(method.advice(metrics))

    def trend(self, courses: Sequence[Course], steps: int, metrics: Mapping[str, float]) -> str:
        """For a finished run that needs no advice: whether more training would help."""
        if not courses or (course := courses[0]).is_perfect:
            return ""
        if self._method.has_hardly_begun(steps, metrics):
            return f"The budget is far too small for this game: only {self._work(steps)}. {LONGER}."
        if not any(each.improved for each in courses):
            return "Too few games to tell whether it has improved. A longer run plays more."
        if not (gain := course.lately):
            return ""
        if gain.low > STEEP * course.slight:
            return f"Still rising steeply{course.words}. The budget is far too small for this game."
        if gain.low > 0 and gain.mean > course.slight:
            return f"Still rising{course.words}. More training should help."
        if gain.high < 0 and gain.mean < -course.slight:
            return (
                f"It has grown weaker{course.words}. Try checkpoint=best, or a lower learning rate."
            )
        if gain.high <= 2 * course.slight:
            return f"It has levelled off{course.words}. {course.outlook}"
        return f"Too few games to tell whether it is still rising{course.words}."

    def _movement(self, agent: Agent) -> float:
        """How far the policy has come from the untrained one, where that is furthest."""
        if self._first is None:
            return math.inf
        positions, policy = self._first
        now = agent.think(positions, np.random.default_rng(0)).policy
        return float(np.abs(now - policy).sum(axis=1).max() / 2)

    def _work(self, steps: int) -> str:
        games = self._method.games
        return counted(steps, "step") + (f" and {counted(games, 'game')}" if games else "")


def _no_better(cause: str) -> str:
    return f"The agent is no better than at the start. Likely cause: {cause}."
