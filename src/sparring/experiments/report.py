"""An experiment's verdicts, its means over the seeds beside what its paper found, and its plot."""

import io
import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sparring.experiments.claims import Claim
from sparring.experiments.experiment import Case, Experiment, Result
from sparring.judge.intervals import Mean

Results = Mapping[Case, Sequence[Result]]
"""For each case, a result for each seed."""

TABLE, PLOT = "table.md", "plot.png"


@dataclass(frozen=True)
class Report:
    rows: list[dict[str, Any]]
    """Each has `task`, `figure`, `arm`, `mean`, `low`, `high`, `count` (of seeds) and `paper`."""

    claims: list[dict[str, Any]]
    """Each has `task`, `claim`, `paper`, `mean`, `low`, `high`, `count`, `verdict` and `reason`."""

    text: str
    """The tables, as Markdown."""

    table: Path
    plot: Path

    def as_dict(self) -> dict[str, Any]:
        """The report, ready for JSON."""
        files = {"table": str(self.table), "plot": str(self.plot)}
        return files | {"rows": self.rows, "claims": self.claims}


def summarize(
    experiment: Experiment, command: str, folder: Path, results: Results, scale: float | None
) -> Report:
    """`scale` is that of the `Lab`."""
    rows, means = [], defaultdict[str, dict[str, dict[str, Mean]]](dict)
    for (task, arm), seeds in results.items():
        for figure in seeds[0].figures:
            mean = Mean.of(np.array([result.figures[figure] for result in seeds]))
            means[task].setdefault(figure, {})[arm] = mean
            paper = experiment.published.get((task, figure))
            rows.append(
                {"task": task, "figure": figure, "arm": arm, **mean.as_dict(), "paper": paper}
            )
    claims, verdicts = [], [["Task", "Claim", "The paper", "Here", "Verdict"]]
    for task, claim, found in _measured_claims(experiment, results):
        verdict, reason = claim.verdict(found, scale)
        about = {"task": task, "claim": claim.says, "paper": claim.paper}
        claims.append(about | found.as_dict() | {"verdict": verdict, "reason": reason})
        verdicts.append([*about.values(), _cell(found), f"{verdict}: {reason}"])
    notes = experiment.notes
    if names := ", ".join(experiment.paper_only):
        notes += f" Only the paper's size runs these: {names}."
    parts = [
        f"# {experiment.question}",
        f"{experiment.source}.",
        f"Means over the seeds, with 95% intervals, from `{command}`.",
        notes,
        "## Claims\n\nA difference between arms is taken within each seed.",
        _markdown(verdicts),
    ]
    for task, figures in means.items():
        arms = [case.arm for case in results if case.task == task]
        parts.append(f"## {task}\n\n{_table(experiment, task, arms, figures)}")
    return Report(rows, claims, "\n\n".join(parts) + "\n", folder / TABLE, folder / PLOT)


def _measured_claims(experiment: Experiment, results: Results) -> Iterator[tuple[str, Claim, Mean]]:
    for task in dict.fromkeys(case.task for case in results):
        for claim in experiment.claims(task):
            figures = {
                case.arm: [result.figures[claim.figure] for result in seeds]
                for case, seeds in results.items()
                if case.task == task and claim.figure in seeds[0].figures
            }
            if figures.keys() >= {*claim.arms, *claim.less}:
                yield task, claim, claim.measure(figures)


def _table(
    experiment: Experiment, task: str, arms: list[str], figures: Mapping[str, Mapping[str, Mean]]
) -> str:
    lines = [["", *arms, "The paper"]]
    for figure, means in figures.items():
        cells = [_cell(means[arm]) if arm in means else "" for arm in arms]
        lines.append([figure, *cells, experiment.published.get((task, figure), "")])
    return _markdown(lines)


def _markdown(lines: list[list[str]]) -> str:
    """A table, whose first line is its heading."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines = [lines[0], ["-" * width for width in widths], *lines[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def _cell(mean: Mean) -> str:
    """With two digits of the margin, up to five decimals."""
    if not mean.error:
        return f"{mean.mean:z.6g} +/- 0"
    places = max(0, 1 - math.floor(math.log10(max(mean.margin(), 1e-4))))
    return f"{mean.mean:z.{places}f} +/- {mean.margin():.{places}f}"


Curve = Sequence[tuple[float, float]]


def draw(experiment: Experiment, results: Results) -> bytes:
    """The curves as a PNG file: a row of panels for each task, and a colour for each arm."""
    panels = defaultdict[str, dict[str, dict[str, list[Curve]]]](dict)
    for (task, arm), seeds in results.items():
        for name in seeds[0].curves:
            panels[task].setdefault(name, {})[arm] = [result.curves[name] for result in seeds]
    arms = list(dict.fromkeys(case.arm for case in results))
    columns = max(map(len, panels.values()), default=1)
    figure = Figure(figsize=(max(8, 4 * columns), 0.6 + 3 * len(panels)), layout="constrained")
    figure.suptitle(f"{experiment.question}\nEach seed is a thin line, and their mean a thick one.")
    for row, (task, named) in enumerate(panels.items()):
        for column, (name, by_arm) in enumerate(named.items()):
            axes = figure.add_subplot(len(panels), columns, row * columns + column + 1)
            for arm, curves in by_arm.items():
                _draw_arm(axes, arm, arms.index(arm), curves)
            paper = experiment.published.get((task, name))
            title = [task, *textwrap.wrap(f"The paper: {paper}" if paper else "", 45)]
            axes.set_title("\n".join(title), fontsize=9)
            axes.set(xlabel=experiment.x_axes.get(name, experiment.x_axis), ylabel=name)
            axes.set_yscale("log" if name in experiment.logarithmic else "linear")
            axes.locator_params(axis="x", nbins=5)
            axes.legend(fontsize=8)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=110)
    return file.getvalue()


def _draw_arm(axes: Axes, arm: str, number: int, curves: Sequence[Curve]) -> None:
    """The mean goes as far as every seed does. After ten colours, lines are dashed."""
    colour, style = f"C{number}", "--" if number >= 10 else "-"
    points = [np.transpose(curve) for curve in curves]
    for x, y in points:
        axes.plot(x, y, color=colour, linewidth=0.6, alpha=0.4)
    shared = np.unique(np.concatenate([x for x, _ in points]))
    shared = shared[shared <= min(x[-1] for x, _ in points)]
    mean = np.mean([np.interp(shared, x, y) for x, y in points], axis=0)
    axes.plot(shared, mean, color=colour, linestyle=style, linewidth=2, label=arm)
