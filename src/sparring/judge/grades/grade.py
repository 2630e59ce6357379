"""What every grade has, whatever it was measured on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar


class Grade(ABC):
    """A measurement of an agent. Its merit is the one number by which two of a kind compare."""

    measure: ClassVar[str]
    """The key in `as_dict` of the number that gives the merit."""

    lower_is_better: ClassVar[bool] = False

    @abstractmethod
    def as_dict(self) -> dict[str, Any]:
        """The grade, ready for JSON."""

    @abstractmethod
    def summary(self) -> str:
        """One short line."""

    def merit(self) -> float:
        """Higher is better. It is NaN if nothing could be measured."""
        return self.merit_in(self.as_dict())

    def merit_in(self, stored: Mapping[str, Any]) -> float:
        """The merit of an earlier grade of this kind, as a checkpoint holds it; or NaN."""
        value = number_in(stored, self.measure)
        return -value if self.lower_is_better else value

    def luck(self) -> float:
        """Half the width of the merit's 95% interval; zero where nothing is sampled."""
        return 0.0

    def improved_on(self, earlier: float) -> bool:
        """Whether the merit is above an earlier one by more than the luck of both explains."""
        return self.merit() - earlier > math.sqrt(2) * self.luck()

    def is_sharp(self) -> bool:
        """Whether it rests on enough games that no visible improvement means none."""
        return True

    def remark(self) -> str:
        """A plain sentence on what the grade means, where its summary may not be understood."""
        return ""

    def is_perfect(self) -> bool:
        """Whether this kind of grade has no room to show an improvement."""
        return False


def number_in(stored: Mapping[str, Any], key: str) -> float:
    """The number under `key`, or NaN: a checkpoint from elsewhere may hold anything."""
    value = stored.get(key)
    return value if isinstance(value, int | float) and abs(value) < 1e100 else math.nan
