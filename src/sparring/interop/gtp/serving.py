"""Running an engine on a pair of text streams."""

import contextlib
import sys
from collections.abc import Iterable
from typing import TextIO

import numpy as np

from sparring.agents.agent import Agent
from sparring.base.errors import InputError
from sparring.base.specs import join_spec, split_spec
from sparring.games import Game, Positions
from sparring.interop.gtp.engine import Engine
from sparring.store.loading import AgentLike, load_agent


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
    replies = replies or sys.stdout
    with contextlib.redirect_stdout(sys.stderr), contextlib.ExitStack() as opened:

        def load(game: Game | str | None) -> Agent:
            loaded = load_agent(agent, game, threads=threads)
            return loaded if loaded is agent else opened.enter_context(loaded)

        def resized(size: int) -> Agent | None:
            if size not in by_size:
                name, options = split_spec(first.game.spec)
                try:
                    by_size[size] = _warm(load(join_spec(name, {**options, "size": size})))
                except InputError as error:
                    print(error, file=sys.stderr)
            return by_size.get(size)

        first = load(game)
        by_size = {first.game.observation_shape[-1]: first}
        engine = Engine(first, resized, np.random.default_rng(seed))
        _warm(first)
        for line in sys.stdin if commands is None else commands:
            replies.write(engine.answer(line))
            replies.flush()
            if not engine.running:
                break


def _warm(agent: Agent) -> Agent:
    """Compile search now, and not on the clock."""
    quick = agent.limited(sims=1)
    if agent.batched and quick is not agent:
        quick.think(Positions.start(agent.game), np.random.default_rng(0))
    return agent
