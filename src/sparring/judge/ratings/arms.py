"""Which way to train is better, from the games among several runs of each.

More games pin down each run's strength, but not the next seed's. So a run, and not a game, is one
observation of its arm, and intervals are Welch's (1947) over the runs.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from sparring.base.arrays import Doubles
from sparring.judge.ratings.elo import ELO, Model, fit_elo
from sparring.judge.ratings.results import Results


@dataclass(frozen=True)
class Arm:
    """The mean rating of an arm's runs, above that of all arms, and its 95% interval."""

    name: str
    elo: float
    low: float
    high: float


@dataclass(frozen=True)
class Gap:
    """How far one arm is ahead of another. All gaps' intervals hold at once 95% of the time."""

    ahead: str
    behind: str
    elo: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class ArmRatings:
    arms: tuple[Arm, ...]
    """In the order given."""

    gaps: tuple[Gap, ...]
    """Between each two arms, the best arm's first."""

    runs: Doubles
    """[arms, seeds] each run's rating."""

    @classmethod
    def of(cls, names: Sequence[str], results: Results) -> Self:
        """The players in `results` are each arm's runs in turn, and all have played each other."""
        size, unit = len(results.names), np.eye(len(names))
        free = np.array([False, *[True] * (size - 1), results.ordered.any()])
        strengths, covariance = fit_elo(Model.of(results, free), np.zeros(size + 1))
        runs = ELO * (strengths[:size] - strengths[:size].mean()).reshape(len(names), -1)
        seeds, variances = runs.shape[1], runs.var(axis=1, ddof=1) + 1e-9

        def contrast(weights: Doubles, risk: float) -> tuple[float, float, float]:
            """A weighted sum of the arms' means, and its interval."""
            parts, elo = weights**2 * variances / seeds, float(weights @ runs.mean(axis=1))
            freedom = (seeds - 1) * parts.sum() ** 2 / (parts**2).sum()
            by_seeds = special.stdtrit(freedom, 1 - risk / 2) * math.sqrt(parts.sum())
            # Seeds that happen to agree closely are still no surer than their games.
            each = np.append(weights.repeat(seeds) / seeds, 0)
            by_games = special.ndtri(1 - risk / 2) * ELO * math.sqrt(each @ covariance @ each)
            margin = float(max(by_seeds, by_games))
            return elo, elo - margin, elo + margin

        pairs = list(itertools.combinations(np.argsort(-runs.mean(axis=1), kind="stable"), 2))
        return cls(
            tuple(
                Arm(name, *contrast(unit[n] - unit.mean(), 0.05)) for n, name in enumerate(names)
            ),
            tuple(
                Gap(names[i], names[j], *contrast(unit[i] - unit[j], 0.05 / len(pairs)))
                for i, j in pairs
            ),
            runs,
        )

    def verdict(self) -> list[str]:
        """The best arm against each of the others."""
        gaps, sentences = self.gaps[: len(self.arms) - 1], []
        for gap in gaps:
            claim = "{} is better than {}" if gap.low > 0 else "These runs cannot tell {} from {}"
            size = f"the gap is {gap.elo:.0f} Elo ({gap.low:z.0f} to {gap.high:.0f})"
            sentences.append(f"{claim.format(gap.ahead, gap.behind)}: {size}.")
        if any(gap.low <= 0 for gap in gaps):
            sentences.append("More seeds would narrow that, and the runs so far would be kept.")
        return sentences
