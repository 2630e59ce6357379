"""Running an experiment: every case with every seed. What is done already is not done again."""

import itertools
import pkgutil
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import pydantic

from sparring.base.errors import InputError, unknown
from sparring.base.paths import expanded
from sparring.experiments.experiment import (
    Case,
    Experiment,
    Inputs,
    Lab,
    Result,
    Size,
    claimed,
    read_model,
    require_seeds,
    write_model,
)
from sparring.experiments.report import Report, draw, summarize
from sparring.native.threads import thread_count
from sparring.text.outputs import writing
from sparring.training.budget import budget_of
from sparring.training.loop import Watcher

EXPERIMENTS = {
    "adversarial-pg": "adversarial_pg:EXPERIMENT",
    "flow-tfbind": "flow_tfbind:EXPERIMENT",
    "flow-connect4": "flow_games:CONNECT4",
    "flow-convergence": "flow_games:CONVERGENCE",
    "flow-tictactoe": "flow_games:TICTACTOE",
    "muzero-exploration": "muzero:EXPERIMENT",
    "pc-offline": "pc_offline:EXPERIMENT",
    "pc-online": "pc_online:ONLINE",
    "pc-window": "pc_online:WINDOW",
    "policy-iteration": "policy_iteration:EXPERIMENT",
    "rnad-entropy": "rnad:ENTROPY",
    "rnad-relations": "rnad:RELATIONS",
}
"""Where each is, in `papers`."""

PLAN, RESULT = "experiment.json", "result.json"


class Plan(pydantic.BaseModel, frozen=True):
    name: str
    size: Size
    seeds: int
    minutes: float | None
    inputs: Inputs = Inputs()

    def __str__(self) -> str:
        minutes = "" if self.minutes is None else f" --minutes {self.minutes:g}"
        options = f"--size {self.size} --seeds {self.seeds}{minutes}"
        for name, words in self.inputs.given().items():
            options += f" --{name} {shlex.join(words)}"
        return f"sparring reproduce {self.name} {options}"


class Together(pydantic.BaseModel, frozen=True):
    """What the runs of one seed showed together."""

    results: list[tuple[Case, Result]]


def reproduce(
    name: str,
    *,
    size: str = "quick",
    seeds: int = 3,
    minutes: float | None = None,
    table: str | Path | None = None,
    records: str | Path | Sequence[str | Path] | None = None,
    opponent: str | None = None,
    threads: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    watch: Watcher | None = None,
) -> Report:
    """Run a paper's experiment, and write its table and its plot. Call it again to resume.

    Args:
        size: `quick` takes at most 30 minutes; `paper` has the paper's steps and settings.
        minutes: for all the training at the quick size, in place of the experiment's own.
        table, records, opponent: a score table, game records and an agent, for the experiments
            that take them.
        out: a folder; by default `runs/NAME-SIZE`.
        overwrite: whether the table and the plot may replace files that differ from them.
        watch: called with the status of whichever run is training.
    """
    name, size, threads = name.strip().lower(), size.strip().lower(), thread_count(threads)
    if name not in EXPERIMENTS:
        raise unknown("experiment", name, EXPERIMENTS)
    experiment: Experiment = pkgutil.resolve_name(f"{__package__}.papers.{EXPERIMENTS[name]}")
    paths = [records] if isinstance(records, str | Path) else records or ()
    inputs = Inputs.model_validate({"table": table, "records": paths, "opponent": opponent})
    minutes = experiment.minutes if minutes is None and size == "quick" else minutes
    plan = _plan(name, size, seeds, minutes, inputs)
    _refuse_other_inputs(name, experiment, inputs)
    cases = experiment.cases(inputs) if callable(experiment.cases) else experiment.cases

    folder = Path("runs", f"{name}-{size}") if out is None else expanded(out)
    with claimed(folder, plan, PLAN):
        results = _run_cases(experiment, cases, plan, folder, threads, watch)
        report = summarize(experiment, str(plan), folder, results)
        outputs = {report.table: report.text.encode(), report.plot: draw(experiment, results)}
        for path, data in outputs.items():
            if not (path.is_file() and path.read_bytes() == data):
                with writing(path, overwrite=overwrite) as file:
                    file.write(data)
    return report


def _plan(name: str, size: str, seeds: int, minutes: float | None, inputs: Inputs) -> Plan:
    if size not in get_args(Size):
        raise unknown("size", size, get_args(Size))
    require_seeds(seeds)
    if size == "paper" and minutes is not None:
        raise InputError("The paper's size counts steps. Leave out --minutes, or --size.")
    budget_of(minutes, None)
    return Plan(name=name, size=size, seeds=seeds, minutes=minutes, inputs=inputs)


def _refuse_other_inputs(name: str, experiment: Experiment, inputs: Inputs) -> None:
    for option in inputs.given():
        if option not in (*experiment.needs, *experiment.takes):
            raise InputError(f"{name} has no use for --{option}. Leave it out.")
    for option in experiment.needs:
        if option not in inputs.given():
            raise InputError(f"{name} runs on your own {option}. Name a file with --{option}.")


def _run_cases(
    experiment: Experiment,
    cases: Sequence[Case],
    plan: Plan,
    folder: Path,
    threads: int,
    watch: Watcher | None,
) -> dict[Case, list[Result]]:
    seeds = range(plan.seeds)
    minutes = plan.minutes and plan.minutes / (len(cases) * plan.seeds)

    def lab(case: Case, seed: int) -> Lab:
        place = folder / case.task / case.arm / f"seed-{seed}"
        return Lab(place, seed, threads, watch, minutes, plan.inputs)

    results: dict[Case, list[Result]] = {case: [] for case in cases}
    for case, seed in itertools.product(cases, seeds):
        if not (path := lab(case, seed).folder / RESULT).exists():
            write_model(path, experiment.measure(case, lab(case, seed)))
        results[case].append(read_model(path, Result))
    if experiment.compare is None:
        return results
    for seed in seeds:
        if not (path := folder / f"comparison-{seed}.json").exists():
            found = experiment.compare({case: lab(case, seed) for case in cases})
            write_model(path, Together(results=list(found.items())))
        for case, more in read_model(path, Together).results:
            own = results.setdefault(case, [Result()] * plan.seeds)
            own[seed] = Result(
                figures=own[seed].figures | more.figures, curves=own[seed].curves | more.curves
            )
    return results
