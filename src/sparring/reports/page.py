"""The report's page. The template escapes all text, and the charts hold none of the user's."""

import base64
import itertools
import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sparring.base.paths import expanded
from sparring.base.specs import show_value
from sparring.reports import charts
from sparring.reports.events import write_events
from sparring.reports.history import (
    GAMES,
    LOSSES,
    STRENGTH,
    History,
    find_runs,
    read_history,
    seeds_together,
    short_names,
)
from sparring.reports.layout import PageFile, filled
from sparring.reports.meanings import meanings_in

NAME = "report.html"

MOST_CHARTS = 60
"""In one section."""

_TITLES = {
    "optimal": "Optimal moves",
    "blunder": "Blunders",
    "elo": "Elo above random play",
    "nash_conv": "NashConv",
    "first_seat_return": "The first seat's return",
    "undecided": "Games that end level",
}
_PERCENTAGES = ("optimal", "blunder", "undecided", "_accuracy")

Folder = str | os.PathLike[str]


class Chart(NamedTuple):
    title: str
    subject: str
    """The game or the run, where the report has several."""

    image: str
    """The SVG, in Base64."""

    key: list[tuple[charts.Pen, str]]
    """Each line, with its name and last value."""

    verdict: str = ""


def report(
    runs: Folder | Sequence[Folder],
    out: Folder = NAME,
    *,
    tensorboard: Folder | None = None,
    overwrite: bool = False,
) -> Path:
    """Write one self-contained HTML file that shows how runs went, and return its path.

    Args:
        runs: run folders, or folders that hold some.
        tensorboard: a folder in which to write their metrics for TensorBoard as well.
        overwrite: whether `out` may replace a file other than an unchanged report.
    """
    paths = [runs] if isinstance(runs, str | os.PathLike) else runs
    folders = find_runs([expanded(path) for path in paths])
    file = PageFile(out, overwrite=overwrite)
    page = render([read_history(folder) for folder in folders])
    if tensorboard is not None:
        write_events(folders, expanded(tensorboard))
    file.write(page)
    return file.path


def render(histories: Sequence[History]) -> bytes:
    groups, names = seeds_together(histories), short_names([h.folder for h in histories])
    labels = [_label(group, names) for group in groups]
    return filled(
        "page.html",
        title=labels[0] if len(groups) == 1 else f"{len(histories)} runs",
        labels=labels,
        runs=[(charts.pen(n), names[h.folder], h) for n, group in enumerate(groups) for h in group],
        meanings=meanings_in(history.progress.summary for history in histories),
        has_seeds=len(groups) < len(histories),
        strength=_curve_charts(STRENGTH, groups, labels),
        losses=_curve_charts(LOSSES, groups, labels),
        games=_curve_charts(GAMES, groups, labels),
        first_moves=[
            _moves_chart(history, names[history.folder])
            for history in [group[0] for group in groups if group[0].first_moves][:MOST_CHARTS]
        ],
        activities=list(dict.fromkeys(name for history in histories for name in history.time)),
        **_settings(groups),
    )


def _label(group: Sequence[History], names: dict[Path, str]) -> str:
    first = names[group[0].folder]
    return first if len(group) == 1 else f"{first} and {len(group) - 1} more"


def _curve_charts(section: str, groups: list[list[History]], labels: list[str]) -> list[Chart]:
    """A chart for each game and metric, with a line for each group that has it."""
    lines = defaultdict[tuple[str, str], dict[int, charts.Band]](dict)
    for number, group in enumerate(groups):
        for key in dict.fromkeys(key for h in group for key in h.curves if key[0] == section):
            seeds = [history.curves[key] for history in group if key in history.curves]
            lines[str(group[0].settings()["game"]), key[1]][number] = charts.band_of(seeds)
    several_games, drawn = len({group[0].manifest.game.spec for group in groups}) > 1, []
    for (game, metric), bands in sorted(lines.items(), key=lambda line: line[0][1] != "elo")[
        :MOST_CHARTS
    ]:
        percent = metric.endswith(_PERCENTAGES)
        svg = charts.curve_chart([(charts.pen(n), b) for n, b in bands.items()], percent=percent)
        key_lines = [
            (charts.pen(n), f"{labels[n]}: {_ending(b, percent)}") for n, b in bands.items()
        ]
        verdict = _verdict(bands, labels) if section == STRENGTH else ""
        title = _TITLES.get(metric, metric.replace("held_", "held-").replace("_", " ").capitalize())
        drawn.append(
            Chart(title, game * several_games, base64.b64encode(svg).decode(), key_lines, verdict)
        )
    return drawn


def _ending(band: charts.Band, percent: bool) -> str:
    form = ".1%" if percent else ",.0f" if abs(band.middle[-1]) >= 100 else "z.4g"
    value, low, high = (f"{line[-1]:{form}}" for line in band[1:])
    return value if low == high else f"{value} ({low} to {high})"


def _verdict(bands: dict[int, charts.Band], labels: list[str]) -> str:
    """Which lines end too close to rank. The others speak for themselves."""
    close = {
        number
        for (number, one), (_, two) in itertools.permutations(bands.items(), 2)
        if one.low[-1] < two.high[-1] and two.low[-1] < one.high[-1]
    }
    if not close:
        return ""
    names = "these" if close == bands.keys() else " and ".join(labels[n] for n in sorted(close))
    return f"Too few games to rank {names}: their bands overlap at the end."


def _moves_chart(history: History, name: str) -> Chart:
    svg, (_, last) = charts.moves_chart(history.first_moves), history.first_moves[-1]
    moves = charts.likeliest_moves(history.first_moves)
    key = [(charts.pen(n), f"{move}: {last.get(move, 0):.0%}") for n, move in enumerate(moves)]
    return Chart(name, "", base64.b64encode(svg).decode(), key)


def _settings(groups: list[list[History]]) -> dict[str, Any]:
    tables = [group[0].settings() for group in groups]
    rows = {
        name: [_shown(table[name]) if name in table else "" for table in tables]
        for name in dict.fromkeys(name for table in tables for name in table)
    }
    return {
        "differing": {name: row for name, row in rows.items() if len(set(row)) > 1},
        "common": {name: row[0] for name, row in rows.items() if len(set(row)) == 1},
    }


def _shown(value: object) -> str:
    return show_value(float(f"{value:.6g}") if isinstance(value, float) else value)
