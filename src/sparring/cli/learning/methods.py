"""The `methods` command."""

import textwrap
from typing import Annotated

import typer

from sparring.cli.output import Json, print_json

SOURCES = """Each value comes from the last of these stages that sets it: base (the same for every
game), shape (worked out from the game), budget (here, one in steps), tuned (found by measuring)
and machine (what this processor does fastest)."""


def methods_command(
    game: Annotated[
        str | None,
        typer.Option(
            metavar="GAME", help="Show the defaults for this game, and where each came from."
        ),
    ] = None,
    json: Json = False,
) -> None:
    """List the learning methods, with every setting and its meaning.

    Example: sparring methods --game connect4
    """
    from sparring.base.specs import show_value
    from sparring.methods.catalogue import list_methods

    methods = list_methods(game)
    if json:
        print_json([method.as_json() for method in methods])
        return
    for method in methods:
        print(f"{method.name}: {method.summary}\n  Fits: {', '.join(method.fits) or 'none'}\n")
        for setting in method.settings:
            source = f"  [{setting.source}]" if game is not None else ""
            print(f"  {setting.name}={show_value(setting.default)}{source}")
            why = setting.reason and f"Why this value: {setting.reason}."
            needs = setting.needs and f"It has no effect here: it needs {setting.needs}."
            for text in filter(None, (setting.meaning, why, needs)):
                print(textwrap.indent(textwrap.fill(text, 88), " " * 6))
        print()
    if game is None:
        print("Each game adapts these defaults; see how with --game.")
    else:
        print(SOURCES)
    print("Change one like this: sparring train connect4 --set search.simulations=64")
