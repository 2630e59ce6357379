"""The `rate` command, and the table of ratings that other commands print too."""

from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparring.cli.output import Json, notice, print_json, print_table

if TYPE_CHECKING:
    from sparring.judge.ratings.ratings import Ratings

MOST_NOTES = 50
"""Notes printed on standard error. The JSON holds them all."""


def rate_command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Saved arenas, PGN, or CSV or TSV of first player, second player, result.",
        ),
    ],
    advantage: Annotated[
        float | None, typer.Option(metavar="ELO", help="The first move's worth.  [default: fitted]")
    ] = None,
    draw_elo: Annotated[
        float | None,
        typer.Option(metavar="ELO", help="Rate as BayesElo does, with this draw parameter."),
    ] = None,
    anchor: Annotated[
        str | None,
        typer.Option(
            metavar="NAME[=ELO]", help="Put this player at 0, or at ELO.  [default: the mean is 0]"
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Rate players from game results, with 95% intervals.

    Example: sparring rate games.pgn results.csv --anchor random
    """
    from sparring.judge.ratings.ratings import rate

    ratings = rate(files, advantage=advantage, draw_elo=draw_elo, anchor=anchor)
    for note in ratings.notes[:MOST_NOTES]:
        notice(note)
    if len(ratings.notes) > MOST_NOTES:
        notice(f"And {len(ratings.notes) - MOST_NOTES:,} more: --json lists all under 'notes'.")
    if len(ratings.groups) > 1:
        notice(
            f"The players form {len(ratings.groups)} groups that never met. "
            "Ratings compare only within a group."
        )
    if json:
        print_json(ratings.as_json())
    else:
        print_ratings(ratings)


def print_ratings(ratings: "Ratings") -> None:
    """Print a table for each group of players, strongest first, and what the figures rest on."""
    for number, group in enumerate(ratings.groups, 1):
        if len(ratings.groups) > 1:
            print(f"Group {number} of {len(ratings.groups)}, which never met the others")
        ranked = ratings.ranked(group)
        rows = [("", "Player", "Elo", "95% interval", "Games", "Score", "Above next")]
        for rank, (index, below) in enumerate(zip_longest(ranked, ranked[1:]), 1):
            player = ratings.players[index]
            is_anchor = player.name == ratings.anchor and player.low == player.high
            interval = "anchor" if is_anchor else f"{player.low:z.0f} to {player.high:z.0f}"
            above = "" if below is None else f"{ratings.superiority[index, below]:.1%}"
            elo, games, score = f"{player.elo:z.0f}", f"{player.games:,}", f"{player.score:.1%}"
            rows.append((str(rank), player.name, elo, interval, games, score, above))
        print_table(rows, right=(0, 2, 3, 4, 5, 6))
        print()
    print("Above next: the likelihood of being stronger than the next player.")
    print(f"First move's advantage: {ratings.advantage:z.1f}. Draw Elo: {ratings.draw_elo:.1f}.")
    if ratings.repeats:
        print(f"Repeated games: {ratings.repeats:,}. They do not narrow the intervals.")
