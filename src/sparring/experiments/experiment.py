"""What an experiment is made of, and the files in its folder."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self, TypeVar

import numpy as np
import pydantic

from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.store import manifest
from sparring.store.files import brief, explained_write_errors, read_plain_file, replace_file
from sparring.store.folder import refuse_used, sole_writer
from sparring.store.loading import load_agent
from sparring.store.manifest import LARGEST_JSON
from sparring.training.loop import Watcher
from sparring.training.start import resume, train
from sparring.training.status import Status

MOST_SEEDS = 100

Size = Literal["quick", "paper"]
Curves = dict[str, list[tuple[float, float]]]
M = TypeVar("M", bound=pydantic.BaseModel)


class Pause(Exception):
    """Raised by a watcher, it saves the run and stops it. Training again goes on from there."""


class Case(NamedTuple):
    """What is run once for each seed. Both parts name folders."""

    task: str
    """A game, say. It gets a table and a row of plots."""

    arm: str
    """One of the things compared on it: a column in the table, and a line in the plots."""


class Result(pydantic.BaseModel, frozen=True, allow_inf_nan=False):
    """Of one case with one seed."""

    figures: dict[str, float] = {}

    curves: Curves = {}
    """Points (x, y) in order of x, by the name of y."""

    @classmethod
    def of_curves(cls, curves: Curves, figures: Mapping[str, float] | None = None) -> Self:
        """With the end of each curve among the figures."""
        ends = {name: curve[-1][1] for name, curve in curves.items()}
        return cls(figures={**ends, **(figures or {})}, curves=curves)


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

    def try_opponent(self, game: Game | str, default: str | None = None) -> None:
        """Have the opponent make a move now, so that it does not fail after hours of training."""
        if name := self.opponent or default:
            with load_agent(name, game) as agent:
                position, rng = Positions.start(agent.game), np.random.default_rng(0)
                position.play_chance(rng)
                agent.think(position, rng)


@dataclass(frozen=True)
class Lab:
    """Where one case is run with one seed."""

    folder: Path
    seed: int
    threads: int
    watch: Watcher | None

    minutes: float | None
    """Its part of the time for training; None at the paper's size, which counts steps."""

    inputs: Inputs = field(default_factory=Inputs)

    @property
    def run(self) -> Path:
        """The folder of its main run."""
        return self.folder / "run"

    @property
    def preset(self) -> dict[str, object]:
        return {"preset": "none" if self.minutes else "paper"}

    def budget(self, paper_steps: int, times: int = 1) -> dict[str, Any]:
        """Options for `train`: so many times its minutes, or else the paper's steps."""
        return {"minutes": times * self.minutes} if self.minutes else {"steps": paper_steps}

    def watched(self, also: Watcher) -> "Lab":
        """The lab, with a second watcher for its runs."""

        def watch(status: Status) -> None:
            if self.watch:
                self.watch(status)
            also(status)

        return replace(self, watch=watch)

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


def require_seeds(seeds: int) -> None:
    if not 2 <= seeds <= MOST_SEEDS:
        raise InputError(
            f"The seeds cannot number {seeds}. Give 2 to {MOST_SEEDS}: an interval needs two."
        )


@contextmanager
def claimed(folder: Path, plan: pydantic.BaseModel, name: str) -> Iterator[None]:
    """Hold a folder that is new, or was begun with the same plan.

    Args:
        plan: it prints as the command that gives it.
        name: of the file that keeps it.
    """
    if (folder / manifest.NAME).exists():
        raise InputError(f"{folder} holds a run. Name another folder with --out.")
    if not (folder / name).exists():
        refuse_used(folder)
    elif str(earlier := read_model(folder / name, type(plan))) != str(plan):
        raise InputError(
            f"{folder} was begun by '{earlier}'. Give those options to go on with it, or name "
            "another folder with --out."
        )
    with sole_writer(folder):
        write_file(folder / name, plan.model_dump_json(indent=2).encode())
        yield


def write_file(path: Path, data: bytes) -> None:
    with explained_write_errors(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, data)


def write_model(path: Path, model: pydantic.BaseModel) -> None:
    write_file(path, model.model_dump_json().encode())


def read_model(path: Path, kind: type[M]) -> M:
    try:
        return kind.model_validate_json(read_plain_file(path, LARGEST_JSON))
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} is damaged: {brief(error)}. Restore it from a copy, or remove its folder."
        ) from None
