"""`--records PATH...`: several paths after one flag, which the parser cannot do by itself."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

FLAG = "--records"

Records = Annotated[
    list[Path] | None,
    typer.Option(FLAG, metavar="PATH...", help="Recorded games to learn from."),
]


def spread_paths(args: Sequence[str]) -> list[str]:
    """The command line with the flag before each of its paths. They end at the next option."""
    spread: list[str] = []
    listing = False
    for at, arg in enumerate(args):
        if arg == "--":
            return [*spread, *args[at:]]
        if arg.startswith("-"):
            listing = arg.partition("=")[0] == FLAG
        elif listing and spread[-1] != FLAG:
            spread.append(FLAG)
        spread.append(arg)
    return spread


def advice_on_paths(args: Sequence[str], complaint: str) -> str | None:
    """The cure, if the parser misses an argument that the flag may have taken for a path."""
    if complaint.startswith("Missing argument") and FLAG in args:
        return f"Put it before {FLAG}, which takes every word up to the next option."
    return None
