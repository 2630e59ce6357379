"""The `compare` and `reproduce` commands."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparring.base.errors import InputError, quoted
from sparring.cli.learning.records import Records
from sparring.cli.learning.train import given_settings
from sparring.cli.output import (
    GameArgument,
    Json,
    Overwrite,
    Threads,
    notice,
    print_json,
    print_table,
)

if TYPE_CHECKING:
    from sparring.training.status import Status


def compare_command(
    game: GameArgument,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=A,B...",
            help="A setting, or method, and its values. If repeated, each combination is an arm.",
        ),
    ],
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each arm.")] = 3,
    minutes: Annotated[
        float | None, typer.Option(metavar="T", help="For each run.  [default: 1]")
    ] = None,
    steps: Annotated[
        int | None, typer.Option(metavar="N", help="For each run, in place of minutes.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="M", help="For every arm.  [default: the best that fits]")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="For every arm; may be repeated."),
    ] = None,
    games: Annotated[
        int, typer.Option(metavar="N", help="About how many each run plays in the play-off.")
    ] = 400,
    sims: Annotated[
        int, typer.Option(metavar="N", help="Simulations a move in the play-off; 0 is no search.")
    ] = 0,
    threads: Threads = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder.  [default: runs/compare-GAME-KEY]")
    ] = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Find out which settings train the stronger agent.

    Each arm is trained with several seeds, and all the runs play each other. The same command
    goes on after Ctrl-C, or adds more seeds.

    Example: sparring compare connect4 --vary simulations=8,32 --minutes 1
    """
    varied: dict[str, list[str]] = {}
    for text in vary:
        key, equals, values = text.partition("=")
        if not (equals and key.strip()) or key in varied:
            raise InputError(f"Cannot read --vary {quoted(text)}. Write KEY=A,B, once for a key.")
        varied[key] = values.split(",")
    settings = given_settings(changes or [])
    from sparring.experiments.comparing import compare

    with _resumable():
        found = compare(
            game,
            varied,
            seeds=seeds,
            minutes=minutes,
            steps=steps,
            method=method,
            settings=settings,
            games=games,
            sims=sims,
            threads=threads,
            out=out,
            overwrite=overwrite,
            watch=_Lines(),
        )
    if json:
        print_json(found.as_json())
        return
    print(f"In a play-off {f'with --sims {sims}' if sims else 'without search'}:")
    rows = [["Arm", "Elo", "95% interval", "Each seed"]]
    for arm, runs in zip(found.arms, found.runs, strict=True):
        each = ", ".join(f"{elo:z.0f}" for elo in runs)
        rows.append([arm.name, f"{arm.elo:z.0f}", f"{arm.low:z.0f} to {arm.high:z.0f}", each])
    if found.scores is not None:
        column = ["Mean score", *(f"{mean:z,.5g}" for mean in found.scores.mean(axis=1))]
        rows = [[row[0], cell, *row[1:]] for row, cell in zip(rows, column, strict=True)]
    print_table(rows, right=range(1, len(rows[0]) - 1))
    print("", *found.verdict(), f"Report: {found.report}", sep="\n")


def reproduce_command(
    name: Annotated[
        str,
        typer.Argument(metavar="NAME", help="Such as rnad-entropy. A wrong name lists them all."),
    ],
    size: Annotated[
        str,
        typer.Option(
            metavar="quick|full|paper", help="15 minutes; hours, to settle the claims; or days."
        ),
    ] = "quick",
    seeds: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs of each arm.  [default: 3 if quick, or else 5]"),
    ] = None,
    minutes: Annotated[
        float | None, typer.Option(metavar="T", help="About how long the quick size takes.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A score table, for flow-tfbind.")
    ] = None,
    records: Records = None,
    positions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Solved positions, for flow-connect4.")
    ] = None,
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
    """Run a paper's experiment, judge its claims, and write a table and a plot.

    After Ctrl-C, the same command goes on where it stopped.

    Example: sparring reproduce rnad-entropy
    """
    from sparring.experiments.running import reproduce

    with _resumable():
        report = reproduce(
            name,
            size=size,
            seeds=seeds,
            minutes=minutes,
            table=table,
            records=records,
            positions=positions,
            opponent=opponent,
            threads=threads,
            out=out,
            overwrite=overwrite,
            watch=_Lines(),
        )
    if json:
        print_json(report.as_dict())
    else:
        print(f"{report.text}\nTable: {report.table}\nPlot: {report.plot}")


@contextlib.contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as stop:
        notice("Stopped, and saved. The same command goes on from here.")
        raise typer.Exit(128 + getattr(stop, "signal", 2)) from None


class _Lines:
    """A line when a run starts, when it ends, and every minute between."""

    def __init__(self) -> None:
        self._printed: object = None

    def __call__(self, status: "Status") -> None:
        if (moment := (status.run, status.seconds // 60, status.progress >= 1)) != self._printed:
            notice(f"{status.run}, {status.progress:.0%}: {status.summary}")
            self._printed = moment
