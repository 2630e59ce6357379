"""The `methods` command."""

import textwrap
from typing import Annotated

import typer

from sparring.cli.output import Json, print_json


def methods_command(
    game: Annotated[
        str | None, typer.Option(metavar="GAME", help="Show the defaults for this game.")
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
            print(f"  {setting.name}={show_value(setting.default)}")
            print(textwrap.indent(textwrap.fill(setting.meaning, 88), " " * 6))
        print()
    if game is None:
        print("Each game adapts these defaults; see how with --game.")
    print("Change one like this: sparring train connect4 --set search.simulations=64")
