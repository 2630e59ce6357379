"""Telling that a run is not improving. The likely cause is the method's to give."""

import contextlib
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from sparring.base.errors import InputError
from sparring.games import Game
from sparring.judge.grades.grade import Grade, number_in
from sparring.store.metrics import read_metrics


class Rewards:
    """Notices that all of a run's games have had one and the same result."""

    def __init__(self, game: Game, run: Path) -> None:
        self._game, self._steps = game, 0
        self._returns: set[float] = set()
        self._varied = self._level = False
        with contextlib.suppress(InputError):  # Damaged metrics must not keep a run from resuming.
            for row in read_metrics(run):
                self.see(row)

    def see(self, metrics: Mapping[str, Any]) -> None:
        """Take in what `game_metrics` says of one step's games, if the method logs that."""
        if self._varied or math.isnan(mean := number_in(metrics, "first_seat_return")):
            return
        self._steps += 1
        self._returns.add(float(f"{mean:.5g}"))
        self._level = metrics.get("undecided") == 1
        decided = self._game.players > 1 and not self._level
        self._varied = decided or len(self._returns) > 1 or mean >= self._game.max_return

    def advice(self) -> str | None:
        """A mean that is not level shows one result only once it has come a few times."""
        if self._varied or not (self._level or self._steps >= 3):
            return None
        return (
            f"No game has ever been rewarded: every one has ended with a return of "
            f"{min(self._returns):zg}, so there is nothing to learn from. Reward progress towards "
            "the goal, allow longer games, or start with a smaller version of the game."
        )


def has_improved(grades: Iterable[Grade], first: Mapping[str, Any]) -> bool | None:
    """Whether some grade is better than in `first`, or is perfect. None if none can be compared."""
    verdicts = [
        grade.is_perfect() or grade.improved_on(earlier)
        for grade in grades
        if not math.isnan(grade.merit() - (earlier := grade.merit_in(first)))
    ]
    return any(verdicts) if verdicts else None
