"""The commands about games: `games`, `check` and `new`."""

import shlex
from typing import Annotated

import typer

from sparring.cli.output import GameArgument, Json, Overwrite, Seed, print_json, print_table


def games_command(json: Json = False) -> None:
    """List the games that have a name, with their parameters.

    Example: sparring games --json
    """
    from sparring.base.specs import show_value
    from sparring.games.registry import list_games

    games = list_games()
    if json:
        print_json([game.as_json() for game in games])
        return
    for game in games:
        print(f"{game.name}: {game.summary}\n  {game.facts_in_words()}")
        for parameter in game.parameters:
            print(f"  {parameter.name}={show_value(parameter.default)}  {parameter.meaning}")
        print()
    print("Values shown are the defaults. Set others like this: hex:size=9,swap=true")
    print("Also: a Python file (see 'sparring new'), openspiel:NAME(key=value), pettingzoo:NAME.")


def check_command(
    game: GameArgument,
    perft: Annotated[
        int | None,
        typer.Option(metavar="D", help="Also count the move sequences of each length 1 to D."),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Play far fewer games.")] = False,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Look for faults in a game's rules, by random play.

    Each finding comes with the moves that show it, and a cure. The exit status is 1 if there is
    any, and nothing is counted then.

    Example: sparring check connect4 --perft 8
    """
    from sparring.games.conformance import check_game
    from sparring.games.conformance import perft as counting

    if perft is not None:
        counting.refuse_depth(perft)
    report = check_game(game, quick=quick, seed=seed)
    counts = counting.perft(game, perft) if perft and report.ok else []
    if json:
        print_json({**report.as_json(), "perft": counts})
    else:
        print(report)
        if counts:
            print()
            rows = [(depth, f"{count:,}") for depth, count in enumerate(counts, 1)]
            print_table([("Depth", "Move sequences"), *rows], right=(0, 1))
    if not report.ok:
        raise typer.Exit(1)


def new_command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The file will be NAME.py.")],
    like: Annotated[
        str,
        typer.Option(
            metavar="GAME", help="gomoku, where stones are placed, or draughts, where pieces move."
        ),
    ] = "gomoku",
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

    path = new_game(name, like=like, compiled=compiled, overwrite=overwrite)
    if json:
        print_json({"file": str(path)})
        return
    file = shlex.quote(str(path))
    print(f"Wrote {path}. Next:\n  sparring check {file}\n  sparring train {file} --minutes 2")
