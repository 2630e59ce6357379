"""95% intervals, for a mean and for a score."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from sparring.base.arrays import Array
from sparring.base.errors import InputError
from sparring.games import Game

Z = 1.959964
"""Standard deviations each way that hold 95% of a normal distribution."""


@dataclass(frozen=True)
class Estimate:
    """A mean, and its 95% interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Mean:
    """The mean of independent results, such as the returns of games."""

    mean: float

    error: float
    """Its standard error."""

    count: int

    @classmethod
    def of(cls, results: Array) -> "Mean":
        """From two results or more."""
        error = float(results.std(ddof=1, dtype=np.float64)) / math.sqrt(len(results))
        return cls(float(results.mean(dtype=np.float64)), error, len(results))

    def margin(self, risk: float = 0.025) -> float:
        """The truth lies further than this to one side with probability `risk`, by Student's t."""
        return float(special.stdtrit(self.count - 1, 1 - risk)) * self.error

    def less(self, other: "Mean") -> "Mean":
        error = math.hypot(self.error, other.error)
        return Mean(self.mean - other.mean, error, min(self.count, other.count))

    def as_dict(self) -> dict[str, float]:
        """With its 95% interval."""
        low, high = self.mean - self.margin(), self.mean + self.margin()
        return {"mean": self.mean, "low": low, "high": high, "count": self.count}

    def __str__(self) -> str:
        return f"{self.mean:+z.3f} +/- {self.margin():.3f}"


def mean_return(game: Game, returns: Array, count: int) -> Estimate:
    """Student's interval, for returns that are worth `count` independent ones.

    One more at the game's further bound keeps a run of equal returns from looking certain.
    """
    mean, low, high = float(returns.mean(dtype=np.float64)), game.min_return, game.max_return
    variance = float(returns.var()) + max(high - mean, mean - low) ** 2 / count
    margin = float(special.stdtrit(count, 0.975)) * math.sqrt(variance / count)
    return Estimate(mean, max(low, mean - margin), min(high, mean + margin))


def score_interval(wins: float, draws: float, losses: float) -> tuple[float, float]:
    """The 95% interval of the expected score, a draw being half a point.

    It holds every score from which the result is within Z standard deviations, each score
    being given its likeliest share of draws. That is Wilson's interval, extended to three
    outcomes, so it has a width at 0%, at 100% and where every game is drawn.
    """
    if not all(0 <= count < math.inf for count in (wins, draws, losses)):
        raise InputError(f"Cannot score {wins}, {draws} and {losses} games. Give 0 or more.")
    return _lowest_score(wins, draws, losses), 1 - _lowest_score(losses, draws, wins)


def _lowest_score(wins: float, draws: float, losses: float) -> float:
    games = wins + draws + losses
    if not wins + draws:
        return 0.0
    won, lost = wins / games, losses / games

    def excess(lead: float) -> float:
        """Above 0 if the result is too good for one whose P(win) - P(loss) is `lead`."""
        # The likeliest P(loss) at this lead is the larger root of 2 p^2 + b p + c.
        b, c = (2 - won + lost) * lead - won - lost, -lost * lead * (1 - lead)
        loss = (math.sqrt(max(0, b**2 - 8 * c)) - b) / 4
        variance = max(0, 2 * loss + lead * (1 - lead))
        return won - lost - lead - Z * math.sqrt(variance / games)

    seen = won - lost - 1e-12  # At the result itself the variance may be 0.
    if excess(seen) >= 0 or excess(-1) <= 0:
        return (1 + won - lost) / 2
    return float(1 + optimize.brentq(excess, -1, seen)) / 2
