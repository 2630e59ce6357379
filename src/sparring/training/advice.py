"""Telling that a run is not improving. The likely cause is the method's to give."""

import contextlib
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from sparring.base.errors import InputError
from sparring.games import Game
from sparring.judge.grades.grade import Grade, number_in
from sparring.judge.grades.seat_returns import Score
from sparring.store.metrics import read_metrics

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


def has_improved(grades: Iterable[Grade], first: Mapping[str, Any]) -> bool | None:
    """Whether some grade is better than in `first`, or is perfect. None if none can be compared."""
    verdicts = [
        grade.is_perfect() or grade.improved_on(earlier)
        for grade in grades
        if not math.isnan(grade.merit() - (earlier := grade.merit_in(first)))
    ]
    return any(verdicts) if verdicts else None
