"""The `play` command."""

from typing import Annotated

import typer

from sparring.cli.output import AgentArgument, GameOption, Threads
from sparring.errors import InputError


def play_command(
    agent: AgentArgument,
    terminal: Annotated[bool, typer.Option("--terminal", help="Play in this terminal.")] = False,
    seat: Annotated[int, typer.Option(metavar="N", help="Your seat; 1 moves first.")] = 1,
    game: GameOption = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="S", help="Random seed.  [default: a new one]")
    ] = None,
    threads: Threads = None,
) -> None:
    """Play against an agent.

    Type a move, or one of: moves, hint, undo, quit.

    Example: sparring play runs/c4 --terminal --seat 2
    """
    if not terminal:
        raise InputError("This version plays in the terminal only. Add --terminal.")
    from sparring.loading import load_agent
    from sparring.terminal import play_in_terminal

    with load_agent(agent, game, threads=threads) as opponent:
        play_in_terminal(opponent, seat=seat, seed=seed)
