"""The `train` and `resume` commands."""

import functools
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparring.base.errors import InputError, counted, quoted
from sparring.cli.learning.records import Records
from sparring.cli.output import (
    GameArgument,
    GameOption,
    Json,
    RayAddress,
    Seed,
    Threads,
    Workers,
    notice,
    print_json,
    short_spec,
)

if TYPE_CHECKING:
    from sparring.training.status import Status

Minutes = Annotated[float | None, typer.Option(metavar="T", help="Wall time, grading included.")]
Steps = Annotated[int | None, typer.Option(metavar="N", help="Steps, in place of minutes.")]
Device = Annotated[
    str, typer.Option(metavar="NAME", help="Where the network computes: cpu, cuda, cuda:1, mps.")
]


def train_command(
    game: GameArgument,
    method: Annotated[
        str | None,
        typer.Option(metavar="M", help="See 'sparring methods'.  [default: the best that fits]"),
    ] = None,
    minutes: Minutes = None,
    steps: Steps = None,
    seed: Seed = 0,
    threads: Threads = None,
    workers: Workers = None,
    ray_address: RayAddress = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder.  [default: runs/GAME]")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A TOML file of settings.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting; may be repeated."),
    ] = None,
    init: Annotated[
        str | None, typer.Option(metavar="AGENT", help="Start from this run's weights.")
    ] = None,
    records: Records = None,
    device: Device = "cpu",
    json: Json = False,
) -> None:
    """Train an agent by self-play or from records, for five minutes by default.

    Ctrl-C saves the run first.

    Example: sparring train connect4 --minutes 5 --out runs/c4
    """
    settings = given_settings(changes or [])
    from sparring.training.start import train

    options = {"method": method, "minutes": minutes, "steps": steps, "seed": seed, "out": out}
    options |= {"threads": threads, "config": config, "init": init, "device": device}
    options |= {"workers": workers, "ray_address": ray_address}
    work = functools.partial(train, game, settings=settings, records=records, **options)  # type: ignore[arg-type]
    _show(work, json)


def resume_command(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")],
    minutes: Minutes = None,
    steps: Steps = None,
    threads: Threads = None,
    workers: Workers = None,
    ray_address: RayAddress = None,
    game: GameOption = None,
    device: Device = "cpu",
    trust: Annotated[
        bool, typer.Option("--trust", help="Give a run from elsewhere all the memory it asks for.")
    ] = False,
    json: Json = False,
) -> None:
    """Go on with a run: for so much more, or to its budget's end.

    Example: sparring resume runs/c4 --minutes 10
    """
    from sparring.training.start import resume

    work = functools.partial(
        resume,
        run,
        minutes=minutes,
        steps=steps,
        threads=threads,
        workers=workers,
        ray_address=ray_address,
        game=game,
        device=device,
        trust=trust,
    )
    _show(work, json)


def given_settings(changes: list[str]) -> dict[str, str]:
    settings: dict[str, str] = {}
    for change in changes:
        key, equals, value = change.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"Cannot read --set {quoted(change)}. Write --set key=value.")
        settings.pop(key, None)  # So that the last one given is also the last one applied.
        settings[key] = value
    return settings


def _show(work: Callable[..., "Status"], json: bool) -> None:
    from sparring.cli.learning.display import progress_display
    from sparring.training.status import Interrupted

    try:
        with progress_display() as watch:
            status, signal = work(watch=watch), 0
    except Interrupted as stop:
        status, signal = stop.status, stop.signal
    (notice if json else print)(_closing_words(status))
    if json:
        print_json(status.as_dict())
    if signal:
        raise typer.Exit(128 + signal)


def _closing_words(status: "Status") -> str:
    from sparring.cli.learning.display import duration
    from sparring.methods.registry import method_class

    run = shlex.quote(str(status.run))
    games = f"{counted(status.games, 'game')} and " if status.games else ""
    done = f"{games}{counted(status.steps, 'step')} in {duration(status.seconds)}"
    if status.progress < 1:
        return f"Stopped after {done}, and saved. To go on:\n  sparring resume {run}"
    sharper = "  # with search, which is stronger" * method_class(status.method).searches
    if "nash_conv_at_least" in status.grade:
        sharper = " --seconds 120  # with a response that learns for two minutes"
    lines = [
        f"Trained {status.method} on {short_spec(status.game)}: {done}.",
        f"Grade: {status.summary}",
        f"Graded on {status.graded_on}.",
        *status.remarks,
        *([status.advice] if status.advice else []),
        f"Run folder: {status.run}",
        *([f"Report: {report}"] if (report := status.run / "report.html").exists() else []),
        "Next:",
        f"  sparring sample {run} --count 100 --to designs.csv"
        if "top_100" in status.grade
        else f"  sparring play {run}",
        f"  sparring eval {run}{sharper}",
        f"  sparring resume {run} --minutes 5",
    ]
    return "\n".join(lines)


def trust_command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")],
    network: Annotated[
        str, typer.Argument(metavar="FILE.py", help="Its network's file, or FILE.py:Class.")
    ],
    json: Json = False,
) -> None:
    """Let a run use a Python file as its own network.

    This runs the file. It is for a run from someone else, or a file that has moved or changed.

    Example: sparring trust runs/theirs net.py
    """
    from sparring.store.own_networks import trust_network

    name = trust_network(run, network)
    if json:
        print_json({"network": name})
    else:
        print(f"The network of {run} is now {name}.")
