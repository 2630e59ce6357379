"""The `analyze` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparring.cli.output import (
    AgentArgument,
    GameOption,
    Json,
    Seed,
    Threads,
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
        analyses = analyze(player, moves, positions=positions, imagine=imagine, seed=seed)
    seat = analyses[0].player
    if positions is None and not json and (seat >= 0 or not player.game.hidden_information):
        print(Notation(player.game).positions([moves or "-"]).picture(0, seat))
    for analysis in analyses:
        if json:
            print_json(vars(analysis))
        elif positions is None:
            print(describe(analysis))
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
