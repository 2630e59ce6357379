"""The report's charts, as SVG drawn by Matplotlib."""

import io
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from sparring.base.arrays import Doubles
from sparring.reports.history import Point

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444")
"""Okabe and Ito's, which stay apart for the colour-blind. Lines differ in their dashes too."""

DASHES: tuple[tuple[int, ...], ...] = ((), (4, 2), (1, 2), (5, 2, 1, 2), (8, 2))

MOST_MOVES = len(COLOURS)

_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "sparring",  # The same runs give the same file.
    "font.family": "sans-serif",
    "font.size": 10,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a8f98",
    "axes.grid": True,
    "grid.color": "#e8eaee",
    "axes.axisbelow": True,
}


class Pen(NamedTuple):
    colour: str
    dashes: tuple[int, ...]


class Band(NamedTuple):
    seconds: Doubles
    middle: Doubles
    low: Doubles
    high: Doubles


def pen(number: int) -> Pen:
    return Pen(COLOURS[number % len(COLOURS)], DASHES[number % len(DASHES)])


def band_of(seeds: Sequence[Sequence[Point]]) -> Band:
    """One run with its intervals; or the seeds that got so far, as a mean and their whole span."""
    curves = [np.transpose(sorted(points)) for points in seeds]
    if len(curves) == 1:
        return Band(*curves[0])
    start, end = min(curve[0, 0] for curve in curves), max(curve[0, -1] for curve in curves)
    seconds = np.linspace(start, end, 200)
    # Runs of one budget end a moment apart, which must not pinch the band.
    ended = [seconds > curve[0, -1] + 0.05 * abs(end) for curve in curves]
    values, lows, highs = (
        np.ma.masked_array([np.interp(seconds, curve[0], curve[row]) for curve in curves], ended)
        for row in (1, 2, 3)
    )
    return Band(seconds, *(np.asarray(v) for v in (values.mean(0), lows.min(0), highs.max(0))))


def curve_chart(bands: Sequence[tuple[Pen, Band]], *, percent: bool = False) -> bytes:
    """On a logarithmic scale where positive values fall or rise more than thirtyfold."""
    with matplotlib.rc_context(_STYLE):
        axes, unit = _axes(max(band.seconds[-1] for _, band in bands))
        for line, band in bands:
            x, marker = band.seconds / unit, "o" if len(band.seconds) < 3 else None
            axes.fill_between(x, band.low, band.high, color=line.colour, alpha=0.2, linewidth=0)
            axes.plot(x, band.middle, color=line.colour, dashes=line.dashes, marker=marker)
        values = np.concatenate([band.middle for _, band in bands])
        if percent:
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        elif values.min() > 0 and values.max() > 30 * values.min():
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.minorticks_off()
        return _svg(axes)


def likeliest_moves(first_moves: Sequence[tuple[float, Mapping[str, float]]]) -> list[str]:
    totals: Counter[str] = Counter()
    for _, probs in first_moves:
        totals.update(probs)
    return [move for move, _ in totals.most_common(MOST_MOVES)]


def moves_chart(first_moves: Sequence[tuple[float, Mapping[str, float]]]) -> bytes:
    """A line for each of the `likeliest_moves`, with the pen of its rank."""
    seconds, bands = np.array([at for at, _ in first_moves]), []
    for rank, move in enumerate(likeliest_moves(first_moves)):
        line = np.array([probs.get(move, 0.0) for _, probs in first_moves])
        bands.append((pen(rank), Band(seconds, line, line, line)))
    return curve_chart(bands, percent=True)


def _axes(longest: float) -> tuple[Axes, float]:
    """Axes over time, and the seconds in one of their units."""
    axes = Figure(figsize=(4.4, 2.9)).add_axes((0.15, 0.17, 0.82, 0.79))
    name, unit = ("hours", 3600) if longest > 3 * 3600 else ("minutes", 60)
    name, unit = ("seconds", 1) if longest < 120 else (name, unit)
    axes.set_xlabel(name)
    axes.locator_params(nbins=5)
    return axes, unit


def _svg(axes: Axes) -> bytes:
    file, figure = io.BytesIO(), axes.figure
    assert isinstance(figure, Figure)
    with warnings.catch_warnings(action="ignore"):  # Such as that a flat line has no range.
        figure.savefig(file, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type")))
    return file.getvalue()
