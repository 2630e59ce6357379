"""The `reproduce` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparring.cli.learning.records import Records
from sparring.cli.output import Json, Overwrite, Threads, notice, print_json

if TYPE_CHECKING:
    from sparring.training.status import Status


def reproduce_command(
    name: Annotated[
        str,
        typer.Argument(metavar="NAME", help="Such as rnad-entropy. A wrong name lists them all."),
    ],
    size: Annotated[
        str, typer.Option(metavar="quick|paper", help="At most 30 minutes, or as in the paper.")
    ] = "quick",
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each case.")] = 3,
    minutes: Annotated[
        float | None, typer.Option(metavar="T", help="For all training at the quick size.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A score table, for flow-tfbind.")
    ] = None,
    records: Records = None,
    opponent: Annotated[
        str | None, typer.Option(metavar="AGENT", help="An opponent, for those that play one.")
    ] = None,
    threads: Threads = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder.  [default: runs/NAME-SIZE]")
    ] = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Run a paper's experiment, and write a table and a plot.

    After Ctrl-C, the same command goes on where it stopped.

    Example: sparring reproduce rnad-entropy
    """
    from sparring.experiments.running import reproduce

    try:
        report = reproduce(
            name,
            size=size,
            seeds=seeds,
            minutes=minutes,
            table=table,
            records=records,
            opponent=opponent,
            threads=threads,
            out=out,
            overwrite=overwrite,
            watch=_Lines(),
        )
    except KeyboardInterrupt as stop:
        notice("Stopped, and saved. The same command goes on from here.")
        raise typer.Exit(128 + getattr(stop, "signal", 2)) from None
    if json:
        print_json(report.as_dict())
    else:
        print(f"{report.text}\nTable: {report.table}\nPlot: {report.plot}")


class _Lines:
    """A line when a run starts, when it ends, and every minute between."""

    def __init__(self) -> None:
        self._printed: object = None

    def __call__(self, status: "Status") -> None:
        if (moment := (status.run, status.seconds // 60, status.progress >= 1)) != self._printed:
            notice(f"{status.run}, {status.progress:.0%}: {status.summary}")
            self._printed = moment
