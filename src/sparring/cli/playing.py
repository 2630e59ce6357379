"""The commands that put a trained agent to use: `play`, `gtp`, `pbrain`, `serve` and `export`."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from sparring.base.errors import InputError
from sparring.cli.output import (
    AgentArgument,
    GameOption,
    Json,
    Overwrite,
    Seed,
    Threads,
    print_json,
)


def play_command(
    agents: Annotated[
        list[str],
        typer.Argument(
            metavar="AGENT...",
            help="pretrained, a run folder such as runs/c4, or a name such as rollouts. "
            "Give several to watch them play each other.",
        ),
    ],
    game: GameOption = None,
    seat: Annotated[int, typer.Option(metavar="N", help="Your seat; 1 moves first.")] = 1,
    port: Annotated[int, typer.Option(metavar="P", help="The port; 0 is any free one.")] = 8765,
    host: Annotated[
        str, typer.Option(metavar="H", help="Where to listen; 0.0.0.0 lets your network in.")
    ] = "127.0.0.1",
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    terminal: Annotated[bool, typer.Option("--terminal", help="Play in this terminal.")] = False,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="S", help="Random seed.  [default: a new one]")
    ] = None,
    threads: Threads = None,
) -> None:
    """Play against an agent, in the browser or the terminal.

    In the terminal, type a move, or one of: moves, hint, undo, quit.

    Example: sparring play pretrained --game connect4
    """
    if terminal and len(agents) > 1:
        raise InputError("The terminal seats one agent. Name one, or leave out --terminal.")
    if terminal:
        from sparring.api.terminal import play_in_terminal
        from sparring.store.loading import load_agent

        with load_agent(agents[0], game, threads=threads) as opponent:
            play_in_terminal(opponent, seat=seat, seed=seed)
        return
    from sparring.web.play.serving import play_in_browser

    play_in_browser(
        *agents,
        game=game,
        seat=seat,
        host=host,
        port=port,
        open_browser=not no_browser,
        seed=seed,
        threads=threads,
    )


def gtp_command(
    agent: AgentArgument, game: GameOption = None, seed: Seed = 0, threads: Threads = None
) -> None:
    """Be a GTP engine for Hex, Othello or Gomoku.

    Give this command line to HexGui, GoGui or a referee. It reads commands on standard input.

    Example: sparring gtp rollouts:sims=10000 --game hex:size=9
    """
    from sparring.api.interop import serve_gtp

    _read_any_bytes()
    serve_gtp(agent, game, seed=seed, threads=threads)


def pbrain_command(
    agent: AgentArgument, game: GameOption = None, seed: Seed = 0, threads: Threads = None
) -> None:
    """Be a Gomoku engine, with the Gomocup protocol.

    Give this command line to a manager such as c-gomoku-cli. It reads commands on standard input.

    Example: sparring pbrain rollouts:sims=10000
    """
    from sparring.api.interop import serve_pbrain

    _read_any_bytes()
    serve_pbrain(agent, game, seed=seed, threads=threads)


def serve_command(
    agent: AgentArgument, game: GameOption = None, seed: Seed = 0, threads: Threads = None
) -> None:
    """Answer positions in JSON, for a program in any language.

    Each line on standard input, such as {"moves": ["4", "4"]}, gets a line with best, policy and
    value, or with error.

    Example: sparring serve runs/c4:seconds=0.5
    """
    from sparring.api.interop import serve

    _read_any_bytes()
    serve(agent, game, seed=seed, threads=threads)


def _read_any_bytes() -> None:
    if isinstance(sys.stdin, io.TextIOWrapper):
        sys.stdin.reconfigure(encoding="utf-8", errors="replace", newline="\n")


def export_command(
    agent: AgentArgument,
    onnx: Annotated[Path, typer.Option(metavar="FILE", help="The ONNX file to write.")],
    game: GameOption = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Write an agent's network, for other programs.

    Example: sparring export runs/c4 --onnx c4.onnx
    """
    from sparring.api.interop import export_onnx

    path = export_onnx(agent, onnx, game=game, overwrite=overwrite)
    if json:
        print_json({"onnx": str(path)})
    else:
        print(f"Network: {path}\nMove names and layout: {path.parent / path.stem}.json")
