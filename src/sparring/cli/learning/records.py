"""The `records` command, and the option `--records PATH...` of the commands that learn."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparring.cli.output import Json, Overwrite, notice, print_json, print_table, short_spec

if TYPE_CHECKING:
    from sparring.records import Records as Collection


def records_command(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH...",
            help="Files, folders or archives of WTHOR, GGF, PGN, SGF, psq, rif, move lists or "
            "saved games.",
        ),
    ],
    game: Annotated[
        str | None,
        typer.Option(metavar="GAME", help="Keep only this game.  [default: all that are found]"),
    ] = None,
    to: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the games: as SGF to .sgf, else as a move list."),
    ] = None,
    distinct: Annotated[
        bool, typer.Option("--distinct", help="Keep one game for each sequence of moves.")
    ] = False,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Check game records by replay, count them and convert them.

    Example: sparring records wthor.zip --to othello.txt
    """
    from sparring.base.errors import counted
    from sparring.records.formats import write_records, writer_for
    from sparring.records.reading import read_records

    if to:
        writer_for(to, [*paths, game or ""], overwrite=overwrite)
    records = read_records(paths, game)
    if distinct:
        records = records.distinct()
    if to:
        write_records(records, to, overwrite=overwrite)
    if json:
        print_json(records.as_dict())
        for line in records.report.lines(examples=5):
            notice(line)
        return
    total, *problems = records.summary().split("\n")
    print(total)
    _print_sets(records)
    for line in problems:
        print(line)
    if to:
        print(f"Wrote {counted(len(records), 'game')} to {to}.")


def _print_sets(records: "Collection") -> None:
    rows = [
        ("Game", "Games", "Distinct", "Moves", "Finished", "Wins by seat", "Draws", "No result")
    ]
    for games in records.sets:
        counts = games.counts()
        games_, distinct, moves, finished, draws, unknown = (
            f"{counts[key]:,}"
            for key in ("games", "distinct", "moves", "finished", "draws", "no_result")
        )
        wins = " / ".join(f"{count:,}" for count in counts["wins"])
        rows.append(
            (short_spec(games.game.spec), games_, distinct, moves, finished, wins, draws, unknown)
        )
    print_table(rows, right=range(1, len(rows[0])))


FLAG = "--records"

Records = Annotated[
    list[Path] | None,
    typer.Option(FLAG, metavar="PATH...", help="Recorded games to learn from."),
]


def spread_paths(args: Sequence[str]) -> list[str]:
    """The command line with the flag before each of its paths, as the parser needs it.

    The paths end at the next option.
    """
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
