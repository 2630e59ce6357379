"""The best-graded weights of a run, which are kept beside the latest."""

import contextlib
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sparring.base.errors import InputError
from sparring.store.checkpoints import BEST, Checkpoint, load_checkpoint, save_checkpoint

MEASURES = {
    "held_out_policy_loss": -1,
    "nash_conv": -1,
    "distance": -1,
    "mean_score": +1,
    "optimal": +1,
    "elo": +1,
}
"""The first of these that a run's grades have decides. The sign says which way is better."""


class Best:
    """Holds a new best in memory until the next save, since grades can come every second."""

    def __init__(self, run: Path) -> None:
        self._run = run
        self._grade: Mapping[str, Any] = {}
        self._unsaved: Checkpoint | None = None
        with contextlib.suppress(InputError):  # There is none yet, or it is damaged.
            self._grade = load_checkpoint(run, "weights", shelf=BEST).progress.grade

    def offer(
        self, grade: Mapping[str, Any], fresh: Mapping[str, Any], copy: Callable[[], Checkpoint]
    ) -> None:
        """Keep `copy()` if `grade` is as good as any before.

        Args:
            fresh: the part of `grade` that was measured on these very weights.
        """
        measure = next((name for name in MEASURES if grade.get(name) is not None), "")
        if measure in fresh and _merit(grade, measure) >= _merit(self._grade, measure):
            self._grade, self._unsaved = grade, None  # So that two copies are never held.
            self._unsaved = copy()

    def save(self) -> None:
        if self._unsaved:
            save_checkpoint(self._run, self._unsaved, shelf=BEST)
            self._unsaved = None


def _merit(grade: Mapping[str, Any], measure: str) -> float:
    value = grade.get(measure)
    return MEASURES[measure] * value if isinstance(value, int | float) else -math.inf
