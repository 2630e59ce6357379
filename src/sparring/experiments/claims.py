"""A paper's claim, and the verdict that follows from an experiment's interval."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sparring.judge.intervals import Mean

Verdict = Literal["holds", "does not hold", "still open"]

SURE_SEEDS = 5
"""Fewer seeds than this can all give one number by luck, and an interval of no width."""


@dataclass(frozen=True)
class Claim:
    """That a figure's mean over some arms, less its mean over others, lies beyond a level."""

    says: str

    paper: str
    """What the paper found."""

    figure: str
    arms: Sequence[str]
    less: Sequence[str] = ()

    level: float = 0.0
    """What the number would be if there were no effect: 50 for a score in percent."""

    effect: float = 0.0
    """How far beyond the level the paper puts it or, if it does not say, the least that matters."""

    below: bool = False
    """Whether the claim is that the number lies below the level, and not above it."""

    takes_long: bool = False
    """Whether the level is one that the paper reached by long training. Smaller runs can then
    reach it too, but cannot refute it."""

    def measure(self, figures: Mapping[str, Sequence[float]]) -> Mean:
        """From each arm's figure by seed. Arms are compared within a seed, which they share."""
        ours = np.mean([figures[arm] for arm in self.arms], axis=0)
        others = np.mean([figures[arm] for arm in self.less], axis=0) if self.less else 0
        return Mean.of(ours - others)

    def verdict(self, found: Mean, scale: float | None) -> tuple[Verdict, str]:
        """The verdict, and its reason.

        Args:
            scale: of the runs, which is 1 at the full size and None at the paper's. In shorter
                ones, an effect may be yet to come.
        """
        sign, side = (-1, "below") if self.below else (1, "above")
        lead, claimed = sign * (found.mean - self.level), self.level + sign * self.effect
        least, most = lead - found.margin(), lead + found.margin()
        if not found.error and found.count < SURE_SEEDS:
            return "still open", f"all {found.count} seeds gave one number, so run more"
        if least > 0:
            smaller = f", but does not reach {claimed:g}" if most < self.effect else ""
            return "holds", f"the interval lies {side} {self.level:g}{smaller}"
        if most > self.effect:
            both = f"both {self.level:g} and {claimed:g}" if self.effect else f"{self.level:g}"
            return "still open", f"the interval holds {both}"
        if scale is not None and (scale < 1 or self.takes_long):
            size = "paper's" if self.takes_long else "full"
            return "still open", f"it does not show, but the runs were under the {size} size"
        return "does not hold", f"the interval rules out {claimed:g} and {side}"
