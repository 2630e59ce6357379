"""An experiment's curves: a row of panels for each task, and a colour for each arm."""

import io
import textwrap
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sparring.experiments.experiment import Experiment
from sparring.experiments.report import Results

Curve = Sequence[tuple[float, float]]


def draw(experiment: Experiment, results: Results) -> bytes:
    """The plot, as a PNG file."""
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
