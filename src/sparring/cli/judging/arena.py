"""The `arena` command."""

import contextlib
import itertools
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparring.base.errors import InputError, counted, quoted
from sparring.cli.judging.rate import print_ratings
from sparring.cli.output import (
    GameOption,
    Json,
    Overwrite,
    RayAddress,
    Seed,
    Threads,
    Workers,
    notice,
    print_json,
    print_table,
)

if TYPE_CHECKING:
    from sparring.games import Game
    from sparring.judge.arena.standings import Standings

FOLDER = Path("arenas")


def arena_command(
    agents: Annotated[
        list[str],
        typer.Argument(
            metavar="AGENT...",
            help="Run folders, names such as random, 'gtp:COMMAND LINE' or 'pbrain:COMMAND LINE'.",
        ),
    ],
    game: GameOption = None,
    games: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Games a pairing.  [default: 100, or each listed opening once a seat]"
        ),
    ] = None,
    openings: Annotated[
        str | None,
        typer.Option(
            metavar="K|all|FILE",
            help="K random moves, every first move, or a positions file.  "
            "[default: a few random moves, where the game needs them]",
        ),
    ] = None,
    gauntlet: Annotated[
        bool, typer.Option("--gauntlet", help="The first agent plays each of the others.")
    ] = False,
    sprt: Annotated[
        str | None,
        typer.Option(
            metavar="ELO0,ELO1",
            help="Stop once a sequential test accepts one of these as the first agent's lead. "
            "--games is then a cap.",
        ),
    ] = None,
    sims: Annotated[
        int | None, typer.Option(metavar="N", help="Simulations a move for all who search.")
    ] = None,
    move_seconds: Annotated[
        float | None, typer.Option(metavar="T", help="Seconds a move for all who search.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Save the games here, or go on with those here.  [default: a new file in arenas/]",
        ),
    ] = None,
    overwrite: Overwrite = False,
    no_save: Annotated[bool, typer.Option("--no-save", help="Do not save the games.")] = False,
    seed: Seed = 0,
    threads: Threads = None,
    workers: Workers = None,
    ray_address: RayAddress = None,
    json: Json = False,
) -> None:
    """Play a tournament, and print scores and ratings with 95% intervals.

    Every opening is played from every seat.

    Example: sparring arena rollouts:sims=100 random --game connect4 --games 200

    Example: sparring arena runs/new runs/old --sprt 0,20
    """
    from sparring.api.tournament import arena
    from sparring.base.paths import expanded
    from sparring.judge.arena.standings import UnsavedError
    from sparring.store.loading import Loader

    if out and no_save:
        raise InputError("--out saves the games, and --no-save does not. Give one.")
    bounds = None if sprt is None else _bounds(sprt)
    with contextlib.ExitStack() as stack:
        loaded = [*map(stack.enter_context, Loader().agents(agents, game, threads, translate=True))]
        if not (out or no_save):
            out, overwrite = stack.enter_context(_new_file(loaded[0].game)), True
        out = out and expanded(out)
        stack.enter_context(_telling_of(out))
        try:
            standings = arena(
                loaded if workers is None else agents,  # Each worker loads its own.
                game and loaded[0].game,
                games=games,
                openings=openings,
                gauntlet=gauntlet,
                sprt=bounds,
                sims=sims,
                move_seconds=move_seconds,
                seed=seed,
                workers=workers,
                ray_address=ray_address,
                out=out,
                overwrite=overwrite,
                progress=games_counter(endless=bounds is not None),
            )
        except UnsavedError as error:
            _report(error.standings, None, json=json)
            raise
    _report(standings, out, json=json)


def _bounds(text: str) -> tuple[float, float]:
    try:
        elo0, elo1 = map(float, text.strip("[] ").split(","))
    except ValueError:
        raise InputError(f"Cannot read --sprt {quoted(text)}. Write two Elo, as in 0,20.") from None
    return elo0, elo1


def _report(standings: "Standings", saved: Path | None, *, json: bool) -> None:
    for note in standings.notes:
        notice(note)
    if json:
        print_json({**standings.as_json(), "saved": saved and str(saved)})
    else:
        _print_standings(standings)


def _print_standings(standings: "Standings") -> None:
    record = standings.record
    played = counted(len(record.games), "game")
    print(f"{record.game}: {played}. The row's score against the column, in %:")
    rows = [("", "Player", *(str(n + 1) for n in range(len(record.players))))]
    for n, (name, row) in enumerate(zip(record.players, standings.scores, strict=True), 1):
        cells = (
            f"{100 * c.mean:.1f} ({100 * c.low:.0f}-{100 * c.high:.0f})" if c else "" for c in row
        )
        rows.append((str(n), name, *cells))
    print_table(rows, right=(0, *range(2, len(rows[0]))))
    print()
    if standings.move_seconds:
        taken = ("" if mean is None else f"{mean:.3g}" for mean in standings.move_seconds)
        print_table([("Player", "Seconds a move"), *zip(record.players, taken, strict=True)])
        print()
    stakes = {abs(value) for game in record.games for value in game.returns} - {0}
    if len(stakes) > 1 or len(record.games[0].seats) > 2:
        rows = [("Player", "Won outright", "Mean return", "95% interval")]
        for n in standings.ratings.ranked(range(len(record.players))):
            name, wins, got = record.players[n], standings.wins[n], standings.returns[n]
            rows.append(
                (name, f"{wins:.1%}", f"{got.mean:z.3f}", f"{got.low:z.3f} to {got.high:z.3f}")
            )
        print_table(rows, right=(1, 2, 3))
        print()
    print_ratings(standings.ratings)
    if standings.sprt:
        print(standings.sprt.summary())


def games_counter(*, endless: bool = False) -> Callable[[int, int], None] | None:
    """For a terminal: shows the games played, and unless `endless`, how many there are in all."""

    def show(played: int, total: int) -> None:
        line = counted(played, "game") if endless else f"{played:,} of {counted(total, 'game')}"
        print(f"{line:30}", end="\r" if played < total else "\n", file=sys.stderr)

    return show if sys.stderr.isatty() else None


@contextlib.contextmanager
def _telling_of(out: Path | None) -> Iterator[None]:
    """Say where the games went, however the arena ends; after Ctrl-C, also if nowhere."""
    from sparring.judge.arena.journal import note_beside

    def stamp() -> object:
        return out and os.path.isfile(out) and (out.stat().st_ino, out.stat().st_size)  # noqa: PTH113

    before, words = stamp(), ""
    tell: Callable[[str], None] = notice
    try:
        yield
    except KeyboardInterrupt as stop:
        words, tell = "No games were saved.", stop.add_note
        raise
    finally:
        if out and stamp() != before:
            words = f"The finished games are saved in {out}."
            if note_beside(out).exists():
                words += f" To go on, repeat the command with --out {shlex.quote(str(out))}"
        if words:
            tell(words)


@contextlib.contextmanager
def _new_file(game: "Game") -> Iterator[Path | None]:
    """Claim the first free name such as `arenas/hex-size-9-1.jsonl`; give it back if unused."""
    spec = game.spec.replace(str(game.source.path), game.name) if game.source else game.spec
    stem = re.sub(r"\W+", "-", spec)[:60].strip("-")
    try:
        FOLDER.mkdir(exist_ok=True)
        for number in itertools.count(1):
            with contextlib.suppress(FileExistsError):
                (path := FOLDER / f"{stem}-{number}.jsonl").touch(exist_ok=False)
                break
    except OSError as error:
        notice(f"The games will not be saved: {FOLDER}: {error.strerror}. --out names a file.")
        yield None
        return
    try:
        yield path
    finally:
        with contextlib.suppress(OSError):
            if not path.stat().st_size:
                path.unlink()
                FOLDER.rmdir()
