"""An experiment's table: means over the seeds, with intervals, beside what the paper found."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sparring.experiments.experiment import Case, Experiment, Result
from sparring.judge.intervals import Mean

Results = Mapping[Case, Sequence[Result]]
"""For each case, a result for each seed."""


@dataclass(frozen=True)
class Report:
    rows: list[dict[str, Any]]
    """Each has `task`, `figure`, `arm`, `mean`, `low`, `high`, `count` (of seeds) and `paper`."""

    text: str
    """The tables, as Markdown."""

    table: Path
    plot: Path

    def as_dict(self) -> dict[str, Any]:
        """The report, ready for JSON."""
        return {"table": str(self.table), "plot": str(self.plot), "rows": self.rows}


def summarize(experiment: Experiment, command: str, folder: Path, results: Results) -> Report:
    rows, means = [], defaultdict[str, dict[str, dict[str, Mean]]](dict)
    for (task, arm), seeds in results.items():
        for figure in seeds[0].figures:
            mean = Mean.of(np.array([result.figures[figure] for result in seeds]))
            means[task].setdefault(figure, {})[arm] = mean
            paper = experiment.published.get((task, figure))
            rows.append(
                {"task": task, "figure": figure, "arm": arm, **mean.as_dict(), "paper": paper}
            )
    parts = [
        f"# {experiment.question}",
        f"{experiment.source}.",
        f"Means over the seeds, with 95% intervals, from `{command}`.",
        experiment.notes,
    ]
    for task, figures in means.items():
        arms = [case.arm for case in results if case.task == task]
        parts.append(f"## {task}\n\n{_table(experiment, task, arms, figures)}")
    return Report(rows, "\n\n".join(parts) + "\n", folder / "table.md", folder / "plot.png")


def _table(
    experiment: Experiment, task: str, arms: list[str], figures: Mapping[str, Mapping[str, Mean]]
) -> str:
    lines = [["", *arms, "The paper"]]
    for figure, means in figures.items():
        cells = [_cell(means[arm]) if arm in means else "" for arm in arms]
        lines.append([figure, *cells, experiment.published.get((task, figure), "")])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def _cell(mean: Mean) -> str:
    """With two digits of the margin, up to five decimals."""
    if not mean.error:
        return f"{mean.mean:z.6g} +/- 0"
    places = max(0, 1 - math.floor(math.log10(max(mean.margin(), 1e-4))))
    return f"{mean.mean:z.{places}f} +/- {mean.margin():.{places}f}"
