"""What an experiment is made of, and the files in its folder."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self, TypeVar

import numpy as np
import pydantic

from sparring.agents import Agent
from sparring.base.errors import InputError
from sparring.experiments.claims import Claim
from sparring.games import Game, Positions
from sparring.store import manifest
from sparring.store.files import brief, explained_write_errors, read_plain_file, replace_file
from sparring.store.folder import refuse_used, sole_writer
from sparring.store.loading import load_agent
from sparring.store.manifest import LARGEST_JSON
from sparring.store.metrics import read_metrics
from sparring.training.loop import Watcher
from sparring.training.start import resume, train
from sparring.training.status import Status

MOST_SEEDS = 100

Size = Literal["quick", "full", "paper"]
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

    def __or__(self, other: Self) -> Self:
        return type(self)(figures=self.figures | other.figures, curves=self.curves | other.curves)


class Inputs(pydantic.BaseModel, frozen=True):
    """What the user brings to an experiment. Each is the option of the same name."""

    table: Path | None = None
    records: tuple[Path, ...] = ()
    positions: Path | None = None
    opponent: str | None = None

    def given(self) -> dict[str, list[str]]:
        """The words after each option that is used."""
        words = {
            name: value if isinstance(value, tuple) else [value] for name, value in self if value
        }
        return {name: [str(word) for word in each] for name, each in words.items()}

    def try_opponent(self, game: Game | str) -> None:
        """Have the opponent make a move now, so that it does not fail after hours of training."""
        if self.opponent:
            with load_agent(self.opponent, game) as agent:
                position, rng = Positions.start(agent.game), np.random.default_rng(0)
                position.play_chance(rng)
                agent.think(position, rng)


@dataclass(frozen=True)
class Lab:
    """Where one case is run with one seed."""

    root: Path
    """The experiment's folder."""

    scale: float | None
    """What to multiply the full size's steps and games by; None at the paper's size."""

    case: Case = Case("", "")  # noqa: RUF009
    seed: int = 0
    threads: int = 1
    watch: Watcher | None = None
    inputs: Inputs = field(default_factory=Inputs)

    @property
    def folder(self) -> Path:
        return self.root.joinpath(*self.case, f"seed-{self.seed}")

    @property
    def run(self) -> Path:
        """The folder of its main run."""
        return self.folder / "run"

    @property
    def is_paper(self) -> bool:
        return self.scale is None

    def count(self, full: int, paper: int | None = None, *, least: int = 1) -> int:
        """So many steps or games at the full size and at the paper's: how many at this one."""
        return (paper or full) if self.scale is None else max(least, round(self.scale * full))

    def preset(self, smaller: Mapping[str, object]) -> dict[str, object]:
        """The paper's method, with `smaller` unless this is the paper's size."""
        return {"preset": "paper", **({} if self.is_paper else smaller)}

    def once(self, name: str, find: Callable[[], Result]) -> Result:
        """What `find` gives. It is kept in a file of that name, and not found again."""
        if not (path := self.folder / f"{name}.json").exists():
            write_model(path, find())
        return read_model(path, Result)

    def watched(self, also: Watcher) -> "Lab":
        """The lab, with a second watcher for its runs."""

        def watch(status: Status) -> None:
            if self.watch:
                self.watch(status)
            also(status)

        return replace(self, watch=watch)

    def train(self, name: str, game: Game, **options: Any) -> Status:
        """`sparring.train` in a folder of that name. A run that is there already is finished."""
        return train_or_resume(
            self.folder / name, game, self.seed, self.threads, self.watch, options
        )

    def follow(
        self, game: Game, look: Callable[[Agent], Mapping[str, float]], looks: int, **options: Any
    ) -> Result:
        """Train the main run, and `look` at its bare agent at the start and so many times more.

        Returns a curve for each figure over the percent of the run, and what the run cost.
        """
        path = self.folder / "looks.json"
        curves = read_model(path, Result).curves if path.exists() else {}

        def add(percent: float, agent: Agent) -> None:
            for name, value in look(agent).items():
                curves.setdefault(name, []).append((percent, value))

        def stage(percent: float) -> int:
            return int(percent * looks / 100 + 1e-9)

        def watch(status: Status) -> None:
            last = max((stage(curve[-1][0]) for curve in curves.values()), default=-1)
            if status.agent and last < stage(100 * status.progress) < looks:
                add(100 * status.progress, status.agent())
                write_model(path, Result(curves=curves))

        status = self.watched(watch).train("run", game, **options)
        add(100, load_agent(f"{self.run}:sims=0", game, threads=self.threads))
        return Result.of_curves(curves, costs_of(status))


def train_or_resume(
    run: Path,
    game: Game,
    seed: int,
    threads: int,
    watch: Watcher | None,
    options: Mapping[str, Any],
) -> Status:
    if (run / manifest.NAME).exists():
        return resume(run, threads=threads, game=game, watch=watch)
    return train(game, seed=seed, threads=threads, out=run, watch=watch, **options)


def costs_of(status: Status) -> dict[str, float]:
    """What a run took, without its grading."""
    times = [row.get("time", {}) for row in read_metrics(status.run)]
    seconds = sum(time.get("playing", 0) + time.get("learning", 0) for time in times)
    return {"Steps": status.steps, "Thousand games": status.games / 1000, "Seconds": seconds}


@dataclass(frozen=True)
class Experiment:
    question: str
    source: str

    cases: Sequence[Case] | Callable[[Lab], Sequence[Case]]
    """They are run in order. A function may refuse the inputs, before anything is written."""

    measure: Callable[[Lab], Result]

    claims: Callable[[str], Iterable[Claim]]
    """Those on a task. One whose figure was not measured, for want of an input, is passed over."""

    minutes: float
    """About what one core takes for one case with one seed at the full size, with its matches."""

    published: Mapping[tuple[str, str], str]
    """What the paper found, by task and by the name of a figure."""

    notes: str
    """What a reader must know before comparing the two."""

    paper_only: Sequence[str] = ()
    """Tasks, arms, or `TASK/ARM`, that the main claims can do without. Smaller sizes skip them."""

    x_axis: str = "Percent of the run"

    x_axes: Mapping[str, str] = field(default_factory=dict)
    """By name, for curves that have another."""

    logarithmic: Sequence[str] = ()
    """The curves whose y spans orders of magnitude."""

    needs: Sequence[str] = ()
    takes: Sequence[str] = ()
    """The `Inputs` that must be given, and those that may be."""

    compare: Callable[[Mapping[Case, Lab]], Mapping[Case, Result]] | None = None
    """Once a seed's cases are run: what they show together, as in a tournament. It adds to their
    results, and may add cases that need no training."""

    def cases_in(self, lab: Lab) -> list[Case]:
        left_out = set() if lab.is_paper else set(self.paper_only)
        cases = self.cases(lab) if callable(self.cases) else self.cases
        return [case for case in cases if left_out.isdisjoint([*case, "/".join(case)])]


def require_seeds(seeds: int) -> None:
    if not 2 <= seeds <= MOST_SEEDS:
        raise InputError(
            f"The seeds cannot number {seeds}. Give 2 to {MOST_SEEDS}: an interval needs two."
        )


@contextmanager
def claimed(
    folder: Path, plan: M, name: str, follows: Callable[[M], bool] | None = None
) -> Iterator[None]:
    """Hold a folder that is new, or was begun with the same plan.

    Args:
        plan: it prints as the command that gives it.
        name: of the file that keeps it.
        follows: whether the plan can go on from an earlier one, if they need not be the same.
    """
    if (folder / manifest.NAME).exists():
        raise InputError(f"{folder} holds a run. Name another folder with --out.")
    if not (folder / name).exists():
        refuse_used(folder)
    else:
        earlier = read_model(folder / name, type(plan))
        if not (follows(earlier) if follows else str(earlier) == str(plan)):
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
