"""What an experiment is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pydantic

from sparring.games import Game
from sparring.store import manifest
from sparring.training.loop import Watcher
from sparring.training.start import resume, train
from sparring.training.status import Status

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


class Inputs(pydantic.BaseModel, frozen=True):
    """What the user brings to an experiment. Each is the option of the same name."""

    table: Path | None = None
    records: tuple[Path, ...] = ()
    opponent: str | None = None

    def given(self) -> dict[str, list[str]]:
        """The words after each option that is used."""
        words = {
            name: value if isinstance(value, tuple) else [value] for name, value in self if value
        }
        return {name: [str(word) for word in each] for name, each in words.items()}


@dataclass(frozen=True)
class Lab:
    """Where one case is run with one seed."""

    folder: Path
    seed: int
    threads: int
    watch: Watcher | None

    minutes: float | None
    """Its share of the time for training; None at the paper's size, which counts steps."""

    inputs: Inputs = field(default_factory=Inputs)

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

    cases: Sequence[Case] | Callable[[Inputs], Sequence[Case]]
    """They are run in order. A function may refuse the inputs, before anything is written."""

    measure: Callable[[Case, Lab], Result]

    minutes: float
    """For all the training at the quick size."""

    published: Mapping[tuple[str, str], str]
    """What the paper found, by task and by the name of a figure."""

    notes: str
    """What a reader must know before comparing the two."""

    x_axis: str = "Steps"

    x_axes: Mapping[str, str] = field(default_factory=dict)
    """By name, for curves that have another."""

    logarithmic: Sequence[str] = ()
    """The curves whose y spans orders of magnitude."""

    needs: Sequence[str] = ()
    takes: Sequence[str] = ()
    """The `Inputs` that must be given, and those that may be."""

    compare: Callable[[Mapping[Case, Lab]], Mapping[Case, Result]] | None = None
    """Once all cases are run: what those of one seed show together, as in a tournament. It adds to
    their results, and may add cases that need no training."""
