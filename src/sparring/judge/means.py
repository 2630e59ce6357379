"""A mean, and its interval."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.special

from sparring.base.arrays import Array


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
        return float(scipy.special.stdtrit(self.count - 1, 1 - risk)) * self.error

    def less(self, other: "Mean") -> "Mean":
        error = math.hypot(self.error, other.error)
        return Mean(self.mean - other.mean, error, min(self.count, other.count))

    def as_dict(self) -> dict[str, float]:
        """With its 95% interval."""
        low, high = self.mean - self.margin(), self.mean + self.margin()
        return {"mean": self.mean, "low": low, "high": high, "count": self.count}

    def __str__(self) -> str:
        return f"{self.mean:+z.3f} +/- {self.margin():.3f}"
