"""What a run tells its caller."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sparring.agents import Agent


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
    """The fraction of the budget that is spent."""

    grade: Mapping[str, Any]
    """The latest grade, with the keys of `sparring eval --json`. `graded_on` names any search."""

    summary: str
    """That grade as one line."""

    graded_on: str

    advice: str | None = None
    """If the run is surely not improving: the likely cause, and what to do."""

    remarks: tuple[str, ...] = ()
    """At the end: sentences on what the grade means, and on whether more training would help."""

    choices: tuple[str, ...] = ()
    """For a new run: a sentence each on the network and the search that were chosen, and why."""

    agent: "Callable[[], Agent] | None" = field(default=None, repr=False, compare=False)
    """For a watcher, until it returns: makes the agent as it is now, without search."""

    def as_dict(self) -> dict[str, Any]:
        """The status, ready for JSON."""
        facts = {name: value for name, value in vars(self).items() if name != "agent"}
        return facts | {"run": str(self.run), "grade": dict(self.grade)}


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM stopped a run, which has been saved."""

    def __init__(self, status: Status, signal: int) -> None:
        super().__init__(f"{status.run} is saved at step {status.steps}.")
        self.status, self.signal = status, signal
