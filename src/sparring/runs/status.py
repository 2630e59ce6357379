"""What a run tells its caller."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Status:
    """Where a run stands. Counts are totals since it was first started."""

    run: Path
    game: str
    method: str
    steps: int
    games: int
    seconds: float

    progress: float
    """The share of the budget that is spent."""

    grade: Mapping[str, Any]
    """The latest grade of the agent without search, with the keys of `sparring eval --json`."""

    summary: str
    """That grade as one line."""

    graded_on: str

    advice: str | None = None
    """If the run is not improving: the likely cause, and what to do."""

    def as_dict(self) -> dict[str, Any]:
        """The status, ready for JSON."""
        return vars(self) | {"run": str(self.run), "grade": dict(self.grade)}


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM stopped a run, which has been saved."""

    def __init__(self, status: Status, signal: int) -> None:
        super().__init__(f"{status.run} is saved at step {status.steps}.")
        self.status, self.signal = status, signal
