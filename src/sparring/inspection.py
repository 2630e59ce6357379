"""`analyze`, `evaluate` and `sample`, for an agent or the name of one."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from sparring.agents import Agent
from sparring.errors import InputError
from sparring.games import Game
from sparring.games.notation import Notation
from sparring.judge.analysis import Analysis, PlayedGame, analyze_positions, sample_games
from sparring.judge.evaluation import Evaluation, evaluate_agent
from sparring.judge.seat_returns import grade_response
from sparring.loading import AgentLike, load_agent
from sparring.native.threads import thread_count


def analyze(
    agent: AgentLike,
    moves: str | None = None,
    *,
    positions: str | Path | None = None,
    game: Game | str | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> list[Analysis]:
    """What an agent thinks, with no noise, after `moves` or at each line of a `positions` file.

    With neither, it looks at the start.
    """
    if moves is not None and positions is not None:
        raise InputError("Moves and a positions file are both given. Give one of them.")
    with _borrowed(agent, game, threads) as player:
        notation = Notation(player.game)
        if positions is None:
            batch = notation.positions([moves or "-"])
        else:
            batch = notation.read_file(positions)
        return list(analyze_positions(player, batch, np.random.default_rng(seed)))


def evaluate(
    agent: AgentLike,
    *,
    positions: str | Path | None = None,
    game: Game | str | None = None,
    seconds: float = 10.0,
    seed: int = 0,
    threads: int | None = None,
) -> Evaluation:
    """Grade an agent on solved positions and, unless they are the whole game, by Elo.

    Where information is hidden and the game's tree fits in memory, the grade is its NashConv.
    If the tree does not fit, Elo is joined by each seat's return and by a learned best response.

    Args:
        positions: a file of solved positions, to grade on those alone.
        seconds: about how long to spend on each part: solving, games, learning a response.
    """
    if not 0 < seconds <= 86_400:
        raise InputError(f"Cannot grade for {seconds:g} seconds. Give more than 0, up to 86,400.")
    with _borrowed(agent, game, threads) as player:
        rng = np.random.default_rng(seed)
        grade = evaluate_agent(player, positions, seconds, thread_count(threads), rng)
        if grade.seats is None:
            return grade
        from sparring.methods.rnad.response import learn_response  # It imports PyTorch.

        response = learn_response(player, seconds, rng)
        exploitation = grade_response(response, player, grade.seats, seconds / 2, rng)
        return replace(grade, exploitation=exploitation)


def sample(
    agent: AgentLike,
    count: int = 1,
    *,
    game: Game | str | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Iterator[PlayedGame]:
    """Games in which every seat draws its moves from the agent's policy, as they are played."""
    if count < 1:
        raise InputError(f"Cannot play {count} games. Give a count of 1 or more.")
    borrowed = _borrowed(agent, game, threads)  # Now, so that bad input is refused now.

    def games() -> Iterator[PlayedGame]:
        with borrowed as player:
            yield from sample_games(player, count, np.random.default_rng(seed))

    return games()


def _borrowed(
    spec: AgentLike, game: Game | str | None, threads: int | None
) -> AbstractContextManager[Agent]:
    """The agent, closed afterwards only if we were the ones to open it."""
    agent = load_agent(spec, game, threads=threads)
    return nullcontext(agent) if agent is spec else agent
