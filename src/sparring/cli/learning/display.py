"""A run's progress on standard error: live on a terminal, and as plain lines elsewhere."""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event
from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from sparring.base.errors import counted
from sparring.cli.output import notice, short_spec
from sparring.training.status import Status

STARTING = "Starting. The first run on a machine compiles for a minute or so, outside the budget."
COMPILING = "Compiling. That is done once, can take a minute, and is outside the budget."
LINES, LINE_SECONDS = 12, 60.0
"""A run prints this many plain lines, and at least one in so many seconds."""


class Pace:
    """Speed and time left, from the latest statuses."""

    def __init__(self) -> None:
        self._recent: deque[Status] = deque(maxlen=30)

    def describe(self, status: Status) -> str:
        if not self._recent or status.seconds - self._recent[-1].seconds > 0.5:
            self._recent.append(status)
        then = self._recent[0]
        seconds, gained = status.seconds - then.seconds, status.progress - then.progress
        parts, unit = [duration(status.seconds)], "games" if status.games else "steps"
        if seconds > 0 and gained > 0:
            parts.append(f"{duration((1 - status.progress) * seconds / gained)} left")
            rate = (getattr(status, unit) - getattr(then, unit)) / seconds
            parts.append(f"{rate:,.{int(rate < 10)}f} {unit}/s")
        return ", ".join([*parts, counted(getattr(status, unit), unit.removesuffix("s"))])


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
    )


@contextmanager
def progress_display() -> Iterator[Callable[[Status], None]]:
    """Gives the function to call with each status."""
    if not sys.stderr.isatty():
        with event.install_listener("numba:compile", _CompileNotice()):
            yield _PlainLines()
        return
    pace, told = Pace(), list[Status]()
    console = Console(stderr=True, highlight=False)
    with Live(Text(STARTING), console=console, transient=True, redirect_stdout=False) as live:

        def show(status: Status) -> None:
            if not told:  # Above the live lines, where they stay.
                told.append(status)
                console.print(Text("\n".join(status.choices)), end="\n" * bool(status.choices))
            lines = [pace.describe(status), status.summary, status.advice]
            bar = ProgressBar(total=1, completed=status.progress, width=60)
            title = Text(_title(status), style="bold")
            live.update(Group(title, bar, Text(), *(Text(line) for line in lines if line)))

        yield show


class _CompileNotice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, _: object) -> None:
        if not self.given:
            notice(COMPILING)
        self.given = True

    def on_end(self, _: object) -> None: ...


class _PlainLines:
    def __init__(self) -> None:
        self._pace = Pace()
        self._printed: Status | None = None

    def __call__(self, status: Status) -> None:
        pace, last = self._pace.describe(status), self._printed
        if last is None:
            graded = f"Graded with little or no search, on {status.graded_on}."
            notice("\n".join([_title(status), *status.choices, graded]))
        elif int(status.progress * LINES) == int(last.progress * LINES) and (
            status.seconds - last.seconds < LINE_SECONDS
        ):
            return
        notice(f"{pace}: {status.summary}")
        if status.advice and status.progress < 1 and not (last and last.advice):
            notice(status.advice)
        self._printed = status


def _title(status: Status) -> str:
    return f"Training {status.method} on {short_spec(status.game)} in {status.run}"
