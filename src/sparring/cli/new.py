"""The `new` command."""

import shlex
from typing import Annotated

import typer

from sparring.cli.output import Json, Overwrite, print_json


def new_command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The file will be NAME.py.")],
    compiled: Annotated[
        bool, typer.Option("--compiled", help="Write it the fast way, as the built-in games are.")
    ] = False,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Write a small working game, to edit into your own.

    Example: sparring new mygame
    """
    from sparring.games.user.templates import new_game

    path = new_game(name, compiled=compiled, overwrite=overwrite)
    if json:
        print_json({"file": str(path)})
        return
    file = shlex.quote(str(path))
    print(f"Wrote {path}. Next:\n  sparring check {file}\n  sparring train {file} --minutes 2")
