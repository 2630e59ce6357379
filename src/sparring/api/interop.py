"""Agents and games for other programs: an ONNX file, an engine, a PettingZoo environment."""

import contextlib
import gc
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from sparring.agents.agent import Agent
from sparring.agents.specs import needs_game
from sparring.api.json_lines import JsonEngine
from sparring.base.errors import InputError
from sparring.base.extras import needing
from sparring.base.paths import expanded
from sparring.games import Game, PythonGame, load_game
from sparring.games.user.sources import inputs_of
from sparring.interop.engine import Engine
from sparring.interop.gomocup.engine import GomocupEngine
from sparring.interop.gtp.engine import GtpEngine
from sparring.store.loading import AgentLike, Loader, borrowed_agent
from sparring.text.outputs import is_ours, refuse_unwritable, write_sealed


def export_onnx(
    agent: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    game: Game | str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write the network of a run, or of `pretrained`, as an ONNX file, and return its path.

    Beside `NAME.onnx` goes `NAME.json`, with the move names and the layout of the tensors.
    MuZero's dynamics go into `NAME.recurrent.onnx`.

    Args:
        overwrite: whether `out` may replace a file other than an unchanged export.
    """
    from sparring.interop.onnx import OUTPUTS, exported_files  # It imports PyTorch.
    from sparring.interop.onnx_muzero import Model

    run = Loader().run(agent, None if game is None else load_game(game))
    if (network := run.network(run.weights())) is None:
        raise InputError(
            f"{os.fspath(agent)} was made by {run.method.name}, which has no network to export. "
            "Train with a method that has one, such as alphazero or rnad."
        )
    if getattr(run.settings, "memory", 0):
        raise InputError(
            f"{os.fspath(agent)} has a memory, and so reads more than the game's observation. To "
            "export it, train with memory=0; or use it through Player or serve, with the moves."
        )
    path = expanded(out)
    if path.suffix.lower() == ".json":
        raise InputError(f"{path} is the name for the network's layout. End this one in .onnx.")
    paths = [path]
    if isinstance(network, Model):
        paths.append(path.parent / f"{path.stem}.recurrent.onnx")
    paths.append(path.parent / f"{path.stem}.json")
    replacing = [overwrite or is_ours(each, OUTPUTS["logits"]) for each in paths]
    for each, may in zip(paths, replacing, strict=True):
        refuse_unwritable(each, overwrite=may, inputs=[game, *inputs_of(run.game)])
    contents = exported_files(network, run.game, run.method.name)
    for each, content, may in zip(paths, contents, replacing, strict=True):
        write_sealed(each, content, overwrite=may)
    return path


def serve_gtp(
    agent: AgentLike,
    game: Game | str | None = None,
    *,
    commands: Iterable[str] | None = None,
    replies: TextIO | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> None:
    """Be a GTP engine for Hex, Othello or Gomoku, until `quit` or the last command.

    Args:
        agent: if given by name, `boardsize` may choose any size that it can play.
        commands: lines; by default standard input.
        replies: by default standard output. Whatever the agent prints goes to standard error.
    """
    _serve(GtpEngine, agent, game, commands, replies, seed, threads)


def serve_pbrain(
    agent: AgentLike,
    game: Game | str | None = None,
    *,
    commands: Iterable[str] | None = None,
    replies: TextIO | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> None:
    """Be a Gomocup engine, until `END` or the last command. The arguments are `serve_gtp`'s.

    Args:
        agent: if given by name, the manager may choose any size and rule that it can play.
        game: by default the agent's own, or else `gomoku`.
    """
    game = "gomoku" if game is None and needs_game(agent) else game
    _serve(GomocupEngine, agent, game, commands, replies, seed, threads)


def serve(
    agent: AgentLike,
    game: Game | str | None = None,
    *,
    commands: Iterable[str] | None = None,
    replies: TextIO | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> None:
    """Answer each line of JSON that gives a position. The arguments are `serve_gtp`'s."""
    _serve(JsonEngine, agent, game, commands, replies, seed, threads)


def _serve(
    protocol: type[Engine],
    agent: AgentLike,
    game: Game | str | None,
    commands: Iterable[str] | None,
    replies: TextIO | None,
    seed: int,
    threads: int | None,
) -> None:
    replies = replies or sys.stdout
    with contextlib.redirect_stdout(sys.stderr), contextlib.ExitStack() as opened:

        def load(game: Game | str | None) -> Agent:
            return opened.enter_context(borrowed_agent(agent, game, threads))

        engine = protocol(load(game), load, np.random.default_rng(seed))
        engine.agent.prepare()
        gc.freeze()  # A search of all that is loaded for garbage would take a whole move's time.
        opened.callback(gc.unfreeze)
        for line in sys.stdin if commands is None else commands:
            replies.write(engine.answer(line))
            replies.flush()
            if not engine.running:
                break


def pettingzoo_env(game: str | Game | PythonGame, render_mode: str | None = None) -> Any:
    """Any game as a PettingZoo `AECEnv`. `render_mode` may be `ansi` or `human`."""
    with needing("pettingzoo>=1.28", "A PettingZoo environment"):
        from sparring.interop.pettingzoo import PettingZooEnv
    return PettingZooEnv(game, render_mode)
