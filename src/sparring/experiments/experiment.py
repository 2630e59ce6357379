"""What an experiment is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pydantic

from sparring.games import Game
from sparring.runs import manifest
from sparring.runs.loop import Watcher
from sparring.runs.status import Status
from sparring.runs.training import resume, train

Size = Literal["quick", "paper"]


class Case(NamedTuple):
    """What is run once for each seed. Both parts name folders."""

    task: str
    """A game, say. It gets a table and a row of plots."""

    arm: str
    """One of the things compared on it: a column in the table, and a line in the plots."""


class Result(pydantic.BaseModel, frozen=True, allow_inf_nan=False):
    """Of one case with one seed."""

    figures: dict[str, float]

    curves: dict[str, list[tuple[float, float]]] = {}
    """Points (x, y) in order of x, by the name of y."""


@dataclass(frozen=True)
class Lab:
    """Where one case is run with one seed."""

    folder: Path
    seed: int
    threads: int
    watch: Watcher | None

    minutes: float | None
    """Its share of the time for training; None at the paper's size, which counts steps."""

    def train(self, name: str, game: Game, **options: Any) -> Status:
        """`sparring.train` in a folder of that name. A run that is there already is finished."""
        run = self.folder / name
        if (run / manifest.NAME).exists():
            return resume(run, threads=self.threads, game=game, watch=self.watch)
        return train(
            game, seed=self.seed, threads=self.threads, out=run, watch=self.watch, **options
        )


@dataclass(frozen=True)
class Experiment:
    question: str
    source: str
    cases: Sequence[Case]
    measure: Callable[[Case, Lab], Result]

    minutes: float
    """For all the training at the quick size."""

    published: Mapping[tuple[str, str], str]
    """What the paper found, by task and by the name of a figure."""

    notes: str
    """What a reader must know before comparing the two."""

    x_axis: str = "Steps"

    logarithmic: Sequence[str] = ()
    """The curves whose y spans orders of magnitude."""
