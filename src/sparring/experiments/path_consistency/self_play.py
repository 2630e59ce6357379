"""What the path consistency paper's experiments with self-play share: sections 4.1 and 4.2."""

import contextlib
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sparring.experiments.path_consistency.matches import (
    QUICK_SIMULATIONS,
    against_opponent,
    match,
    try_opponent,
)
from sparring.experiments.runner.experiment import Case, Inputs, Lab, Result
from sparring.games import load_game
from sparring.judge.ratings.ratings import rate
from sparring.judge.ratings.results import Results
from sparring.store.checkpoints import load_checkpoint, save_checkpoint
from sparring.store.files import explained_write_errors, move_into_place
from sparring.store.manifest import read_manifest, write_manifest
from sparring.training.status import Status

TASK, GAME = "hex-8", "hex:size=8"

PAPER_STEPS = 50_000
"""Of 256 games side by side: about the paper's 300,000 games."""

STAGES = (25, 50, 75)
"""The percentages of a run at which its agent is kept, for the curve."""

ELO = "Elo, with the first arm's last agent at 0"

NOTES = (
    "Each arm learns from its own games. At the quick size all get the same time, with our network "
    f"and {QUICK_SIMULATIONS} simulations in matches; at the paper's, about the same games."
)


class _StageReached(Exception):
    """Raised from a run's watcher, which saves the run and stops it."""


@dataclass(frozen=True)
class Arms:
    """Runs of pczero to compare with each other, by name."""

    settings: Mapping[str, Mapping[str, object]]

    def cases(self, inputs: Inputs) -> list[Case]:
        try_opponent(inputs.opponent, load_game(GAME))
        return [Case(TASK, arm) for arm in self.settings]

    def measure(self, case: Case, lab: Lab) -> Result:
        settings = {"preset": "none" if lab.minutes else "paper", **self.settings[case.arm]}
        budget = {"minutes": lab.minutes} if lab.minutes else {"steps": PAPER_STEPS}
        options: dict[str, Any] = {"method": "pczero", "settings": settings, **budget}
        for stage in STAGES:
            if not (kept := _stage(lab, stage)).exists():
                with contextlib.suppress(_StageReached):
                    _until(stage, lab).train("run", load_game(GAME), **options)
                _copy_agent(lab.folder / "run", kept)
        status = lab.train("run", load_game(GAME), **options)
        figures = {"Thousand games played": status.games / 1000}
        return Result(figures=figures | against_opponent(status.run, lab))


def compare(labs: Mapping[Case, Lab]) -> dict[Case, Result]:
    """Each kept agent plays the one before it, as in the paper, and the last ones all meet."""
    stages, first = (*STAGES, 100), next(iter(labs))
    players = list(itertools.product(labs, stages))
    pairs = [((c, new), (c, old)) for c in labs for old, new in itertools.pairwise(stages)]
    pairs += [((new, 100), (old, 100)) for old, new in itertools.combinations(labs, 2)]
    figures, counts = {case: dict[str, float]() for case in labs}, []
    for (case, stage), (other, its_stage) in pairs:
        runs = _stage(labs[case], stage), _stage(labs[other], its_stage)
        score, games = match(*runs, labs[case], length=1 if case != other else 0.2)
        counts.append([games * score / 100, 0, games * (1 - score / 100)])
        if case != other:
            figures[case][f"Against {other.arm}, %"] = score
    names = {player: f"{player[0].arm} {player[1]}" for player in players}
    seats = [[players.index(player) for player in pair] for pair in pairs]
    results = Results.from_counts(list(names.values()), seats, counts)
    ratings = rate(results, advantage=0, draw_elo=0, anchor=(names[first, 100], 0))
    return {
        case: Result(
            figures=figures[case],
            curves={ELO: [(stage, ratings[names[case, stage]].elo) for stage in stages]},
        )
        for case in labs
    }


def _stage(lab: Lab, percent: int) -> Path:
    return lab.folder / ("run" if percent == 100 else f"at-{percent}")


def _copy_agent(run: Path, copy: Path) -> None:
    with explained_write_errors(copy.parent):
        (draft := copy.with_suffix(".new")).mkdir(exist_ok=True)
        write_manifest(draft, read_manifest(run))
        save_checkpoint(draft, load_checkpoint(run, "weights"))
        move_into_place(draft, copy)


def _until(percent: int, lab: Lab) -> Lab:
    """The lab, with runs that stop once they have spent so much of their budget."""

    def watch(status: Status) -> None:
        if lab.watch:
            lab.watch(status)
        if percent <= 100 * status.progress < 100:
            raise _StageReached

    return replace(lab, watch=watch)
