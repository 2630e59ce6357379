"""The `balance` command."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparring.cli.judging.arena import games_counter
from sparring.cli.output import (
    AgentArgument,
    GameOption,
    Json,
    Overwrite,
    Seed,
    Threads,
    notice,
    print_json,
    print_table,
    short_spec,
)

if TYPE_CHECKING:
    from sparring.judge.balance.findings import Balance
    from sparring.judge.intervals import Estimate

LINE_SECONDS = 10.0
"""Between two lines of progress, where there is no terminal."""


def balance_command(
    agent: AgentArgument,
    game: GameOption = None,
    games: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="From the start; the first moves share as many again.  "
            "[default: 400, or what fits in a minute]",
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page.")] = Path("balance.html"),
    overwrite: Overwrite = False,
    seed: Seed = 0,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Show whether a game is fair: what each seat and first move is worth.

    The agent plays itself, at three amounts of search. Where the solver reaches, perfect play is
    shown too, exactly.

    Example: sparring balance rollouts:sims=400 --game hex:size=5
    """
    from sparring.api.balance import UnwrittenError, balance

    try:
        found = balance(
            agent,
            game,
            games=games,
            seed=seed,
            threads=threads,
            out=out,
            overwrite=overwrite,
            progress=games_counter() or _plain_counter(),
        )
    except UnwrittenError as error:
        _report(error.balance, None, json=json)
        raise
    _report(found, out, json=json)


def _plain_counter() -> Callable[[int, int], None]:
    printed_at = time.monotonic()

    def show(played: int, total: int) -> None:
        nonlocal printed_at
        if played < total and time.monotonic() - printed_at >= LINE_SECONDS:
            notice(f"{played:,} of {total:,} games")
            printed_at = time.monotonic()

    return show


def _report(found: "Balance", page: Path | None, *, json: bool) -> None:
    for note in found.notes:
        notice(note)
    if json:
        print_json({**found.as_json(), "page": page and str(page)})
        return
    _print_balance(found)
    if page:
        print(f"Page: {page}")


def _print_balance(found: "Balance") -> None:
    levels = found.levels
    print(f"{short_spec(found.game.spec)}. Brackets hold 95% intervals; other figures are exact.")
    rows: list[tuple[str, ...]]
    rows = [("Agent", "Seat", "Wins, %", "Draws, %", "Losses, %", "Mean return", "Moves")]
    for level in levels:
        for seat, (outcomes, got) in enumerate(zip(level.outcomes, level.seats, strict=True), 1):
            rates = (
                _figure(rate, ".1f" if level.games else ".2f", 100) for rate in outcomes.values()
            )
            name, length = (level.agent, _figure(level.length, ".1f")) if seat == 1 else ("", "")
            rows.append((name, str(seat), *rates, _figure(got, "+z.2f"), length))
    print_table(rows)
    print("\nThe first seat's return after each first move:")
    rows = [("Moves", *(level.agent for level in levels))]
    for row in found.own.ranked_openings():
        worths = (_figure(level.openings[row].worth, "+z.2f") for level in levels)
        rows.append((" ".join(found.own.openings[row].moves), *worths))
    print_table(rows)
    print("", *found.verdict(), sep="\n")


def _figure(estimate: "Estimate", style: str, times: int = 1) -> str:
    mean, low, high = (format(times * value, style) for value in vars(estimate).values())
    return f"{mean} ({low} to {high})" if estimate.low < estimate.high else mean
