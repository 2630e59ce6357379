"""The commands that look at positions and games: `analyze`, `solve` and `sample`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sparring.base.errors import InputError, counted
from sparring.cli.output import (
    AgentArgument,
    GameArgument,
    GameOption,
    Json,
    Overwrite,
    Seed,
    Threads,
    notice,
    print_json,
    print_table,
)

if TYPE_CHECKING:
    from sparring.judge.analysis import Analysis, ImaginedAnalysis

IMAGINED_COLUMNS = 8


def analyze_command(
    agent: AgentArgument,
    moves: Annotated[
        str | None, typer.Option(metavar="MOVES", help="The moves so far.  [default: none]")
    ] = None,
    positions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file with a position on each line.")
    ] = None,
    imagine: Annotated[
        bool, typer.Option("--imagine", help="muzero: its model's values along the moves.")
    ] = False,
    lines: Annotated[
        int, typer.Option(metavar="N", help="How many of search's best moves to show.")
    ] = 3,
    game: GameOption = None,
    seed: Seed = 0,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Show what an agent thinks of a position.

    Example: sparring analyze runs/c4:sims=200 --moves 4453
    """
    from sparring.api.inspection import analyze
    from sparring.games.notation import Notation
    from sparring.judge.analysis import ImaginedAnalysis
    from sparring.store.loading import load_agent

    with load_agent(agent, game, threads=threads) as player:
        analyses = analyze(
            player, moves, positions=positions, imagine=imagine, lines=lines, seed=seed
        )
    seat = analyses[0].player
    if positions is None and not json and (seat >= 0 or not player.game.hidden_information):
        print(Notation(player.game).positions([moves or "-"]).picture(0, seat))
    for analysis in analyses:
        if json:
            print_json(vars(analysis))
        elif positions is None:
            print(describe(analysis))
            _print_lines(analysis)
        else:
            print(f"{' '.join(analysis.moves) or '-'}: {describe(analysis)}")
        if isinstance(analysis, ImaginedAnalysis) and not json:
            _print_imagined(analysis)


def describe(analysis: "Analysis") -> str:
    """One line: the best move, the values by player and the likeliest moves."""
    values = " ".join(f"{value:+.2f}" for value in analysis.value or [])
    if analysis.best is None:
        return f"Finished, with returns {values}." if values else "Chance moves next."
    ranked = sorted(analysis.policy.items(), key=lambda item: -item[1])
    likely = [f"{move} {share:.0%}" for move, share in ranked[:7] if share >= 0.005]
    parts = [f"Player {analysis.player + 1} to move. Best: {analysis.best}."]
    parts += [f"Value by player: {values}."] * bool(values)
    return " ".join(parts + [f"Policy: {', '.join(likely)}."] * bool(likely))


def _print_lines(analysis: "Analysis") -> None:
    """Values are the mover's."""
    rows = [
        (v["move"], f"{v['value'][analysis.player]:+z.2f}", f"{v['visits']:,}", " ".join(v["line"]))
        for v in analysis.lines
    ]
    if rows:
        print()
        print_table([("Move", "Value", "Visits", "Line"), *rows], right=(1, 2))


def _print_imagined(analysis: "ImaginedAnalysis") -> None:
    """A row for each position, in which the values of a sound model agree."""
    print("The first player's expected return: as seen, and as imagined from earlier positions.")
    lines = analysis.imagined
    depths = range(min(IMAGINED_COLUMNS, len(lines[0])))
    names = ["start", *(f"{n}. {move}" for n, move in enumerate(analysis.moves, 1))]
    names += ["past the end"] * (len(lines[0]) - len(names))
    rows = [["After", "Seen", *(f"{depth} back" for depth in depths[1:])]]
    for at, name in enumerate(names):
        known = {k: lines[at - k][k][0] for k in depths if 0 <= at - k < len(lines)}
        rows.append([name, *(f"{known[k]:+z.2f}" if k in known else "" for k in depths)])
    print_table(rows, right=range(1, len(depths) + 1))


def solve_command(
    game: GameArgument,
    moves: Annotated[
        str,
        typer.Option("--moves", metavar="MOVES", help="The moves so far.", show_default=False),
    ] = "",
    seconds: Annotated[
        float, typer.Option(metavar="S", help="Give up after this long, compiling aside.")
    ] = 60,
    json: Json = False,
) -> None:
    """Find a position's exact value and best moves.

    A position that is too hard is reported as not solved, with exit status 1.

    Example: sparring solve connect4 --moves 4455443
    """
    from sparring.exact.solver.solver import solve

    solution = solve(game, moves, seconds=seconds)
    if json:
        print_json(solution.as_json())
        return
    rows = [
        (seat, f"{value:z.6g}", f"{score:.4%}")
        for seat, (value, score) in enumerate(zip(solution.value, solution.score, strict=True), 1)
    ]
    print_table([("Player", "Value", "Score"), *rows], right=(0, 1, 2))
    print()
    if isinstance(solution.to_move, int):
        print(f"Best for player {solution.to_move + 1}: {' '.join(solution.best)}")
    else:
        print("Chance moves next." if solution.to_move else "The game is over.")
    if solution.moves_left:
        print(f"Moves to the end: {solution.moves_left}")
    if solution.concept == "max-n":
        print(
            "These are max-n values: each player takes what is best for that player, and the first "
            "of equal moves.\nOther equilibria may exist, and no player is guaranteed this much."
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
