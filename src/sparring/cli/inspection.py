"""The `analyze`, `eval` and `sample` commands."""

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
    from sparring.judge.analysis import Analysis
    from sparring.judge.equilibrium import EquilibriumGrade
    from sparring.judge.quality import MoveQuality
    from sparring.judge.seat_returns import Exploitation, SeatReturns


def analyze_command(
    agent: AgentArgument,
    moves: Annotated[
        str | None, typer.Option(metavar="MOVES", help="The moves so far.  [default: none]")
    ] = None,
    positions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file with a position on each line.")
    ] = None,
    game: GameOption = None,
    seed: Seed = 0,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Show what an agent thinks of a position.

    Example: sparring analyze runs/c4:sims=200 --moves 4453
    """
    from sparring.games.notation import Notation
    from sparring.inspection import analyze
    from sparring.loading import load_agent

    with load_agent(agent, game, threads=threads) as player:
        analyses = analyze(player, moves, positions=positions, seed=seed)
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


def eval_command(
    agent: AgentArgument,
    positions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Grade on these solved positions.")
    ] = None,
    game: GameOption = None,
    seconds: Annotated[
        float, typer.Option(metavar="T", help="Time for each part: solving, games, a response.")
    ] = 10.0,
    seed: Seed = 0,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Grade an agent against the truth that its game allows.

    Example: sparring eval runs/c4:sims=200
    """
    from sparring.inspection import evaluate

    evaluation = evaluate(
        agent, positions=positions, game=game, seconds=seconds, seed=seed, threads=threads
    )
    if json:
        print_json(evaluation.as_dict())
        return
    if evaluation.moves:
        _print_quality(evaluation.moves)
    if evaluation.equilibrium:
        _print_equilibrium(evaluation.equilibrium)
    if evaluation.seats and evaluation.exploitation:
        _print_seats(evaluation.seats, evaluation.exploitation)
    if evaluation.rating:
        print(f"Against the ladder of reference agents: {evaluation.rating.summary()}")


def sample_command(
    agent: AgentArgument,
    count: Annotated[int, typer.Option(metavar="N", help="How many games.")] = 1,
    game: GameOption = None,
    seed: Seed = 0,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Play games out, drawing each move from the agent's policy.

    Each line is a game's moves, with the returns as a comment.

    Example: sparring sample runs/c4:sims=0 --count 10
    """
    from sparring.inspection import sample

    for played in sample(agent, count, game=game, seed=seed, threads=threads):
        if json:
            print_json(vars(played))
        else:
            print(f"{' '.join(played.moves)}  # {' '.join(f'{r:g}' for r in played.returns)}")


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


def _print_equilibrium(grade: "EquilibriumGrade") -> None:
    print(f"{grade.summary()}, exactly, on {grade.description}.")
    rows = [
        (seat + 1, f"{now:+z.6f}", f"{now + gain:+z.6f}", f"{gain:.6f}")
        for seat, (now, gain) in enumerate(zip(grade.returns, grade.gains, strict=True))
    ]
    print_table([("Player", "Return", "Best response", "Gain"), *rows], right=range(4))


def _print_seats(seats: "SeatReturns", exploitation: "Exploitation") -> None:
    print("The game's tree cannot be listed. Mean returns, with 95% intervals:")
    columns = {f"Against {name}": means for name, means in seats.against.items()}
    columns["Gain of a response"] = exploitation.gains
    rows = [(seat + 1, *means) for seat, means in enumerate(zip(*columns.values(), strict=True))]
    print_table([("Player", *columns), *rows], right=range(len(columns) + 1))
    print(
        f"NashConv is at least {exploitation.nash_conv_at_least:.3f}, with 95% confidence. That is "
        "only a lower bound: with more --seconds, the learned response may find more."
    )


def _print_quality(quality: "MoveQuality") -> None:
    print(f"Graded on {quality.description}:")
    rows = []
    for name in ("optimal", "inaccuracy", "blunder"):
        share = getattr(quality, name)
        low, high = quality.interval(share)
        interval = "" if quality.whole_game else f"(95% interval {low:.1%} to {high:.1%})"
        rows.append((f"  {name}", f"{share:.1%}", interval))
    where = f"of {quality.decisions:,} where the choice matters"
    print_table([*rows, ("  bad decisions", f"{quality.bad_decisions:,}", where)], right=[1])
    if quality.unsolved:
        print(f"{quality.unsolved:,} more positions were too hard to solve, and are left out.")
