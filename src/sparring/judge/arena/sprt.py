"""The sequential probability ratio test of Wald (1945), as engine testers use it.

One observation is a round, such as an opening played with both colours, so the luck of the
opening cancels. Each hypothesis fixes only the mean of a round's result, and is given the
likeliest distribution with that mean: the generalised test of Li, Liu and Ying (2014).
The thresholds allow for how far the last round overshoots them, as in Siegmund (1985).
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from sparring.base.errors import InputError, counted
from sparring.judge.ratings.elo import ELO
from sparring.records.arena_file import ArenaGame

RISK = 0.05
"""Of accepting either hypothesis where the other holds."""

THRESHOLD = math.log((1 - RISK) / RISK)

REFUTED = 3 * THRESHOLD
"""A hypothesis that holds has this much misfit about once in a thousand tests."""

LARGEST_BOUND = 1000
"""Elo."""


class Sprt:
    """Whether the first of two players is `elo1` stronger than the second, or only `elo0`."""

    def __init__(self, elo0: float, elo1: float) -> None:
        if not -LARGEST_BOUND <= elo0 < elo1 <= LARGEST_BOUND:
            raise InputError(
                f"A sequential test cannot have the bounds {elo0:g} and {elo1:g}. Give the lower "
                f"first, as in 0,20, and keep within ±{LARGEST_BOUND:,} Elo."
            )
        self.elo0, self.elo1 = elo0, elo1
        self.llr = 0.0
        """The log-likelihood ratio of `elo1` to `elo0`."""

        self.accepted: bool | None = None
        """True for `elo1`, False for `elo0`, and None while the games do not tell."""

        self._rounds: Counter[float] = Counter()
        """How often each mean lead, in returns, has occurred."""

        self._unfinished: list[float] = []
        self._is_between = False
        self._decisive, self._margins, self._widest = 0, 0.0, 0.0
        self._records = {True: (0.0, 0.0), False: (0.0, 0.0)}
        """Above 0 and below: the furthest that `llr` has got, and the sum of its squared gains."""

    def take(self, games: Sequence[ArenaGame], a_round: int) -> list[ArenaGame]:
        """Count games in order until the test is decided. Returns those that were counted."""
        for number, game in enumerate(games):
            if self.accepted is not None:
                return list(games[:number])
            returns, first = np.array(game.returns), np.array(game.seats) == 0
            self._unfinished.append(round(returns[first].mean() - returns[~first].mean(), 6))
            if len(self._unfinished) == a_round:
                self.add_round(self._unfinished)
                self._unfinished = []
        return list(games)

    def add_round(self, leads: Sequence[float]) -> None:
        """Count a round, given how far the first player's return was ahead in each game."""
        self._rounds[round(sum(leads) / len(leads), 6)] += 1
        margins = [abs(float(lead)) for lead in leads if lead]
        self._decisive += len(margins)
        self._margins += sum(margins)
        self._widest = max([self._widest, *margins])
        (misfit0, is_above), (misfit1, is_beyond) = map(self._misfit, (self.elo0, self.elo1))
        self.llr = misfit0 - misfit1
        # Midway between the bounds, results that never vary would leave the ratio at 0 for ever.
        if is_above and not is_beyond and min(misfit0, misfit1) >= REFUTED:
            self.accepted, self._is_between = self.llr > 1e-6, True
        side, reached = self.llr > 0, abs(self.llr)
        furthest, squares = self._records[side]
        if reached > furthest:
            squares += (reached - furthest) ** 2
            self._records[side] = reached, squares
            if reached + squares / reached / 2 >= THRESHOLD:
                self.accepted = side

    def summary(self) -> str:
        """The verdict, or how far the test has come."""
        rounds = counted(self._rounds.total(), "opening")
        verdict = {
            True: f"accepted {self.elo1:+g} Elo over {self.elo0:+g}",
            False: f"accepted {self.elo0:+g} Elo over {self.elo1:+g}",
            None: f"undecided between {self.elo0:+g} and {self.elo1:+g} Elo",
        }[self.accepted]
        between = self._is_between * " The lead lies between the two."
        return f"SPRT: {verdict} after {rounds} (log-likelihood ratio {self.llr:z.2f}).{between}"

    def _misfit(self, elo: float) -> tuple[float, bool]:
        """The log-likelihood lost by holding the mean to what `elo` predicts, and if it is higher.

        The loss is the most of sum log(1 + t (x - mean)) over t, where no possible result x may
        get a negative probability. As in the ratings, the mean margin of victory is a whole win.
        """
        unit = self._margins / self._decisive if self._decisive else 1
        mean, widest = unit * (2 * special.expit(elo / ELO) - 1), self._widest or 1
        gaps, counts = np.array([*self._rounds]) - mean, np.array([*self._rounds.values()])

        def slope(t: float) -> float:
            return float(counts @ (gaps / (1 + t * gaps)))

        end = 0.99999 / (widest + mean) if slope(0) > 0 else -0.99999 / (widest - mean)
        t = end if slope(end) * slope(0) > 0 else optimize.brentq(slope, 0, end)
        return float(counts @ np.log1p(t * gaps)), t > 0
