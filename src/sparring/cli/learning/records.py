"""The `records` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparring.cli.output import Json, notice, print_json, print_table, short_spec

if TYPE_CHECKING:
    from sparring.records import Records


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
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace FILE if it exists.")
    ] = False,
    json: Json = False,
) -> None:
    """Check game records by replay, count them and convert them.

    Example: sparring records wthor.zip --to othello.txt
    """
    from sparring.base.errors import counted
    from sparring.records.reading import read_records
    from sparring.records.writing import write_records, writer_for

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


def _print_sets(records: "Records") -> None:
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
