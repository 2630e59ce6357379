"""The `sample` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sparring.base.errors import InputError, counted
from sparring.cli.output import (
    AgentArgument,
    GameOption,
    Json,
    Overwrite,
    Seed,
    Threads,
    notice,
    print_json,
)


def sample_command(
    agent: AgentArgument,
    count: Annotated[int, typer.Option(metavar="N", help="How many games.")] = 1,
    to: Annotated[
        Path | None,
        typer.Option("--to", "--out", metavar="FILE", help="A .csv or .fasta file to write."),
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="csv|fasta", help="FASTA is for a sequence game.")
    ] = None,
    temperature: Annotated[
        float, typer.Option(metavar="T", help="Below 1 sharpens the policy; 0 plays its best.")
    ] = 1.0,
    game: GameOption = None,
    seed: Seed = 0,
    threads: Threads = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Play games out, drawing each move from the agent's policy.

    Each line is a game's moves, with the returns as a comment.

    Example: sparring sample runs/c4:sims=0 --count 10
    """
    from sparring.api.inspection import sample, write_samples
    from sparring.judge.analysis import Design

    options: dict[str, Any] = {"temperature": temperature, "seed": seed, "threads": threads}
    if json and (to or format):
        raise InputError("--json prints the games, in place of --to and --format. Give one way.")
    if to or format is not None:
        write_samples(agent, count, to=to, format=format, game=game, overwrite=overwrite, **options)
        if to:
            notice(f"Wrote {counted(count, 'sample')} to {to}.")
        return
    for played in sample(agent, count, game=game, **options):
        if json:
            print_json(vars(played))
        else:
            notes = [f"{number:g}" for number in played.returns]
            notes += [played.sequence] if isinstance(played, Design) else []
            print(f"{' '.join(played.moves)}  # {' '.join(notes)}")
