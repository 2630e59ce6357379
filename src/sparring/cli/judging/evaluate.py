"""The `eval` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparring.base.errors import counted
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
    from sparring.judge.grades.designs import DesignGrade
    from sparring.judge.grades.equilibrium import EquilibriumGrade
    from sparring.judge.grades.quality import DecisionTable, MoveQuality
    from sparring.judge.grades.seat_returns import Exploitation, SeatReturns


def eval_command(
    agent: AgentArgument,
    positions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Grade on these solved positions.")
    ] = None,
    game: GameOption = None,
    seconds: Annotated[
        float, typer.Option(metavar="T", help="Time for each part: solving, games, a response.")
    ] = 10.0,
    response: Annotated[
        bool, typer.Option("--response", help="Learn a response even where NashConv is exact.")
    ] = False,
    mode_threshold: Annotated[
        float | None,
        typer.Option(metavar="X", help="Sequences: a mode's least score.  [default: 90% of best]"),
    ] = None,
    mode_radius: Annotated[
        int | None,
        typer.Option(metavar="N", help="Sequences: edits between modes.  [default: length / 4]"),
    ] = None,
    reward_exponent: Annotated[
        float | None,
        typer.Option(metavar="X", help="Sequences: of the exact answer.  [default: the agent's]"),
    ] = None,
    seed: Seed = 0,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Grade an agent against the truth that its game allows.

    Example: sparring eval runs/c4:sims=200
    """
    from sparring.api.evaluation import evaluate

    evaluation = evaluate(
        agent,
        positions=positions,
        game=game,
        seconds=seconds,
        response=response,
        mode_threshold=mode_threshold,
        mode_radius=mode_radius,
        reward_exponent=reward_exponent,
        seed=seed,
        threads=threads,
    )
    if json:
        print_json(evaluation.as_dict())
        return
    if evaluation.score:
        print(f"Playing alone: {evaluation.score.summary()}")
    if evaluation.seats:
        _print_seats(evaluation.seats, evaluation.exploitation)
    if rating := evaluation.rating:
        note = f"; {rating.note}" if rating.note else ""
        print(f"Against reference agents, with random at 0: {rating.summary()}{note}")
        if rating.is_vague():
            print("Give more --seconds, or the agent fewer simulations, as in AGENT:sims=0.")
    if evaluation.moves:
        _print_quality(evaluation.moves)
    if evaluation.decision_table:
        _print_decisions(evaluation.decision_table)
    if evaluation.equilibrium:
        _print_equilibrium(evaluation.equilibrium)
    if evaluation.exploitation and not evaluation.seats:
        print(f"By a learned response: {evaluation.exploitation.summary()}, with 95% confidence.")
    if evaluation.designs:
        _print_designs(evaluation.designs)


def _print_quality(quality: "MoveQuality") -> None:
    print(f"Graded on {quality.description}:")
    rows = []
    for name in ("optimal", "inaccuracy", "blunder"):
        fraction = getattr(quality, name)
        low, high = quality.interval(fraction)
        interval = "" if quality.whole_game else f"(95% interval {low:.1%} to {high:.1%})"
        rows.append((f"  {name}", f"{fraction:.1%}", interval))
    where = f"of {quality.positions:,} positions"
    if quality.decisions is not None:
        where = f"of {quality.decisions:,} where the choice matters"
    print_table([*rows, ("  bad decisions", f"{quality.bad_decisions:,}", where)], right=[1])
    if quality.unsolved:
        print(
            f"{quality.unsolved:,} more positions were too hard to solve, and are left out. "
            "The intervals allow for any result in them."
        )


def _print_decisions(table: "DecisionTable") -> None:
    print("Bad decisions, by who moves:")
    rows: dict[tuple[str, str], list[str]] = {}
    for count in table.counts:
        how = counted(count.simulations, "simulation") if count.simulations else "bare policy"
        cells = rows.setdefault((f"  {how}", f"player {count.player + 1}"), [])
        cells.append(f"{count.bad:,} of {count.decisions:,}")
    header = ("", "", "On the optimal path", "Off it")
    print_table([header, *((*name, *cells) for name, cells in rows.items())], right=[2, 3])
    print(f"  {table.bad:,} of {table.decisions:,} in all")


def _print_equilibrium(grade: "EquilibriumGrade") -> None:
    print(f"{grade.summary()}, exactly, on {grade.description}.")
    rows = [
        (seat + 1, f"{now:+z.6f}", f"{now + gain:+z.6f}", f"{gain:.6f}")
        for seat, (now, gain) in enumerate(zip(grade.returns, grade.gains, strict=True))
    ]
    print_table([("Player", "Return", "Best response", "Gain"), *rows], right=range(4))
    print(grade.remark())


def _print_seats(seats: "SeatReturns", exploitation: "Exploitation | None") -> None:
    print("Mean returns, with 95% intervals:")
    columns = {f"Against {name}": means for name, means in seats.against.items()}
    if exploitation:
        columns["Gain of a response"] = exploitation.gains
    rows = [(seat + 1, *means) for seat, means in enumerate(zip(*columns.values(), strict=True))]
    print_table([("Player", *columns), *rows], right=range(len(columns) + 1))
    if exploitation:
        print(exploitation.remark())


def _print_designs(grade: "DesignGrade") -> None:
    spread = f"+/- {grade.margin:.2g} (95%)" if grade.margin else "exactly"
    apart = f"{counted(grade.mode_radius, 'edit')} or more apart"
    rows = [
        ("mean score", f"{grade.mean_score:#.4g}", spread),
        ("top 100", f"{grade.top_100:#.4g}", "the mean of the best 100 of 2,048 samples"),
        ("distinct", f"{grade.distinct:,}", "among those samples"),
        ("modes", f"{grade.modes:,}", f"that score {grade.mode_threshold:g} or more, {apart}"),
    ]
    if known := grade.distances:
        rewards = f"score^{known.reward_exponent:g}"
        rows += [
            ("exact mean score", f"{known.exact_mean_score:#.4g}", f"of an EFlowNet for {rewards}"),
            ("distance", f"{known.distance:.4f}", "from that one's results, in total variation"),
            (
                "",
                f"{known.distance_from_rewards:.4f}",
                f"from probabilities in proportion to {rewards}",
            ),
        ]
    print_table(rows, right=[1])
    if grade.proxy:
        print(f"A fitted proxy scores the sequences that the table leaves out. {grade.proxy}")
