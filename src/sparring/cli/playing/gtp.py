"""The `gtp` command."""

import io
import sys

from sparring.cli.output import AgentArgument, GameOption, Seed, Threads


def gtp_command(
    agent: AgentArgument, game: GameOption = None, seed: Seed = 0, threads: Threads = None
) -> None:
    """Be a GTP engine for Hex, Othello or Gomoku.

    Give this command line to HexGui, GoGui or a referee. It reads commands on standard input.

    Example: sparring gtp rollouts:sims=10000 --game hex:size=9
    """
    from sparring.interop.gtp.serving import serve_gtp

    if isinstance(sys.stdin, io.TextIOWrapper):
        sys.stdin.reconfigure(encoding="utf-8", errors="replace", newline="\n")
    serve_gtp(agent, game, seed=seed, threads=threads)
