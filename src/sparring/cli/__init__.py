"""The `sparring` command: thin wrappers over the Python API.

Command modules import the heavy parts inside their functions, so that `--help` is quick.
"""

import contextlib
import functools
import gc
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Any

import typer

from sparring.base.errors import InputError, SparringError
from sparring.base.signals import on_stop_signals
from sparring.cli.games import check_command, games_command, new_command
from sparring.cli.judging.arena import arena_command
from sparring.cli.judging.balance import balance_command
from sparring.cli.judging.evaluate import eval_command
from sparring.cli.judging.positions import analyze_command, sample_command, solve_command
from sparring.cli.judging.rate import rate_command
from sparring.cli.learning.experiments import compare_command, reproduce_command
from sparring.cli.learning.methods import methods_command
from sparring.cli.learning.records import advice_on_paths, records_command, spread_paths
from sparring.cli.learning.report import report_command
from sparring.cli.learning.train import resume_command, train_command, trust_command
from sparring.cli.output import guard_streams, json_only, notice, private_stdout
from sparring.cli.playing import (
    export_command,
    gtp_command,
    pbrain_command,
    play_command,
    serve_command,
)

COMMANDS: list[Callable[..., None]] = [
    train_command,
    resume_command,
    eval_command,
    analyze_command,
    arena_command,
    compare_command,
    balance_command,
    play_command,
    serve_command,
    report_command,
    export_command,
    sample_command,
    methods_command,
    games_command,
    new_command,
    check_command,
    rate_command,
    records_command,
    gtp_command,
    pbrain_command,
    solve_command,
    reproduce_command,
    trust_command,
]


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Train a game-playing agent by self-play on a CPU, and know exactly how good it is.",
        epilog="Example: sparring train connect4 --minutes 5",
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(lambda: None)
    for command in COMMANDS:
        app.command(command.__name__.removesuffix("_command"))(_guarded(command))
    return app


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """A command that keeps stray prints out of what programs read, and stops on a signal."""

    @functools.wraps(command)
    def guarded(**options: Any) -> None:
        with contextlib.ExitStack() as stack:
            stack.enter_context(on_stop_signals())
            if options.get("json"):
                stack.enter_context(json_only())
            elif command in (gtp_command, pbrain_command, serve_command):
                stack.enter_context(private_stdout())
            try:
                command(**options)
            except KeyboardInterrupt as stop:
                notice(" ".join(["Stopped.", *getattr(stop, "__notes__", ())]))
                raise typer.Exit(128 + getattr(stop, "signal", signal.SIGINT)) from None

    return guarded


def run(args: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        args = spread_paths(args) or ["--help"]
        if sys.stdout is None:
            raise InputError("Standard output is closed. Send it to a file, or to /dev/null.")
        try:
            status = build_app()(args, prog_name="sparring", standalone_mode=False)
        finally:
            sys.stdout.flush()
    except SparringError as error:
        print(f"sparring: {error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "sparring"
        message = error.format_message().rstrip(".")
        cure = advice_on_paths(args, message) or f"See '{command} --help'."
        print(f"sparring: {message}. {cure}", file=sys.stderr)
        return 2
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except MemoryError:
        print("sparring: Out of memory. Close other programs, or ask for less.", file=sys.stderr)
        return 1
    except BrokenPipeError:  # The reader has gone, as `head` does.
        return 1
    except Exception as error:
        from sparring.games.user.files import raised_in_file

        if blamed := raised_in_file(error):
            print(f"sparring: {blamed}", file=sys.stderr)
            return 2
        if not isinstance(error, OSError):
            raise
        cure = "Check that the disk has room, and that the current folder still exists."
        print(f"sparring: The system reports: {error}. {cure}", file=sys.stderr)
        return 1
    return status if isinstance(status, int) else 0


def pbrain_main() -> None:
    """`pbrain-sparring`. Piskvork wants a program with such a name, and gives it no arguments."""
    sys.argv[1:] = ["pbrain", *(sys.argv[1:] or [os.environ.get("SPARRING_AGENT", "pretrained")])]
    main()


def main() -> None:
    guard_streams()
    status = run(sys.argv[1:])
    gc.freeze()  # Or Python would search every object for garbage as it exits.
    sys.exit(status)
