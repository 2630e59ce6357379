"""Running an experiment: every case with every seed. What is done already is not done again."""

import functools
import logging
import pkgutil
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pydantic

from sparring.base.errors import InputError, counted, unknown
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
from sparring.experiments.report import PLOT, TABLE, Report, draw, summarize
from sparring.native.threads import thread_count
from sparring.text.outputs import refuse_unwritable, writing
from sparring.training.budget import budget_of
from sparring.training.loop import Watcher

EXPERIMENTS = {
    "adversarial-pg": "adversarial_pg:EXPERIMENT",
    "flow-adjustment": "flow_connect4:ADJUSTMENT",
    "flow-connect4": "flow_connect4:CONNECT4",
    "flow-convergence": "flow_tictactoe:CONVERGENCE",
    "flow-tfbind": "flow_tfbind:EXPERIMENT",
    "flow-tictactoe": "flow_tictactoe:TICTACTOE",
    "muzero-exploration": "muzero:EXPERIMENT",
    "pc-offline": "pc_offline:EXPERIMENT",
    "pc-online": "pc_online:ONLINE",
    "pc-stream": "pc_online:STREAM",
    "pc-window": "pc_online:WINDOW",
    "policy-iteration": "policy_iteration:EXPERIMENT",
    "rnad-entropy": "rnad:ENTROPY",
    "rnad-relations": "rnad:RELATIONS",
}
"""Where each is, in `papers`."""

PLAN = "experiment.json"

QUICK_MINUTES = 15.0

DESIGN = 2
"""It rises when the experiments' arms change, so that old results never mix with new ones."""

log = logging.getLogger("sparring")


class Plan(pydantic.BaseModel, frozen=True):
    name: str
    size: Size
    seeds: int
    minutes: float | None
    inputs: Inputs = Inputs()
    design: int = 1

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
    seeds: int | None = None,
    minutes: float | None = None,
    table: str | Path | None = None,
    records: str | Path | Sequence[str | Path] | None = None,
    positions: str | Path | None = None,
    opponent: str | None = None,
    threads: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    watch: Watcher | None = None,
) -> Report:
    """Run a paper's experiment, judge its claims, and write its table and its plot.

    Call it again to resume, or to add seeds.

    Args:
        size: `full` is large enough to settle the claims, and may take hours. `quick` is the same
            with fewer steps and games. `paper` has the paper's, and takes days.
        seeds: runs of each arm: by default three at the quick size, and five at the others.
        minutes: about how long one core is to take at the quick size.
        table, records, positions, opponent: a score table, game records, solved positions and an
            agent, for the experiments that take them.
        out: a folder; by default `runs/NAME-SIZE`.
        overwrite: whether the table and the plot may replace files that differ from them.
        watch: called with the status of whichever run is training.
    """
    name, threads = name.strip().lower(), thread_count(threads)
    if name not in EXPERIMENTS:
        raise unknown("experiment", name, EXPERIMENTS)
    experiment: Experiment = pkgutil.resolve_name(f"{__package__}.papers.{EXPERIMENTS[name]}")
    paths = [records] if isinstance(records, str | Path) else records or ()
    inputs = Inputs.model_validate(
        {"table": table, "records": paths, "positions": positions, "opponent": opponent}
    )
    plan = _plan(name, size, seeds, minutes, inputs)
    _refuse_other_inputs(name, experiment, inputs)
    folder = Path("runs", f"{name}-{plan.size}") if out is None else expanded(out)
    lab = Lab(
        folder, None if plan.size == "paper" else 1.0, threads=threads, watch=watch, inputs=inputs
    )
    cases = experiment.cases_in(lab)
    full_minutes = experiment.minutes * len(cases) * plan.seeds
    if plan.minutes:
        lab = replace(lab, scale=plan.minutes / full_minutes)

    with claimed(folder, plan, PLAN, functools.partial(_follows, plan, folder, overwrite)):
        if plan.size == "full":
            log.warning(
                f"In all, this takes one core about {counted(round(full_minutes), 'minute')}."
            )
        results = _run_cases(experiment, cases, lab, plan.seeds)
        report = summarize(experiment, str(plan), folder, results, lab.scale)
        outputs = {report.table: report.text.encode(), report.plot: draw(experiment, results)}
        for path, data in outputs.items():
            if not (path.is_file() and path.read_bytes() == data):
                with writing(path, overwrite=overwrite) as file:
                    file.write(data)
    return report


def _plan(name: str, size: str, seeds: int | None, minutes: float | None, inputs: Inputs) -> Plan:
    size = size.strip().lower()
    if size not in get_args(Size):
        raise unknown("size", size, get_args(Size))
    seeds = (3 if size == "quick" else 5) if seeds is None else seeds
    require_seeds(seeds)
    if size != "quick" and minutes is not None:
        raise InputError(f"--size {size} counts steps. Leave out --minutes, or --size.")
    budget_of(minutes, None)
    minutes = minutes or (QUICK_MINUTES if size == "quick" else None)
    return Plan(name=name, size=size, seeds=seeds, minutes=minutes, inputs=inputs, design=DESIGN)


def _follows(plan: Plan, folder: Path, overwrite: bool, earlier: Plan) -> bool:
    """Whether a plan can go on from an earlier one. Seeds that share no minutes can be added."""
    if earlier.design != plan.design:
        raise InputError(
            f"{folder} was begun by another version of Sparring, whose experiments differ. Its "
            "runs still open, but name another folder with --out."
        )
    if plan.minutes or earlier.seeds == plan.seeds:
        return str(earlier) == str(plan)
    if is_same := str(earlier.model_copy(update={"seeds": plan.seeds})) == str(plan):
        for name in (TABLE, PLOT):  # Now, and not after hours.
            refuse_unwritable(folder / name, overwrite=overwrite)
    return is_same


def _refuse_other_inputs(name: str, experiment: Experiment, inputs: Inputs) -> None:
    for option in inputs.given():
        if option not in (*experiment.needs, *experiment.takes):
            raise InputError(f"{name} has no use for --{option}. Leave it out.")
    for option in experiment.needs:
        if option not in inputs.given():
            raise InputError(f"{name} runs on your own {option}. Name a file with --{option}.")


def _run_cases(
    experiment: Experiment, cases: Sequence[Case], lab: Lab, seeds: int
) -> dict[Case, list[Result]]:
    """Seed after seed, so that an experiment which is cut short has whole ones."""
    results: dict[Case, list[Result]] = {}
    for seed in range(seeds):
        labs = {case: replace(lab, case=case, seed=seed) for case in cases}
        found = {
            case: each.once("result", functools.partial(experiment.measure, each))
            for case, each in labs.items()
        }
        if experiment.compare:
            if not (path := lab.root / f"comparison-{seed}.json").exists():
                write_model(path, Together(results=list(experiment.compare(labs).items())))
            for case, more in read_model(path, Together).results:
                found[case] = found.get(case, Result()) | more
        for case, result in found.items():
            results.setdefault(case, []).append(result)
    return results
