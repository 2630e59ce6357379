"""Grading an agent. It is apart from `inspection`, since the grades import much of SciPy."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sparring.base.errors import InputError
from sparring.games import Game
from sparring.judge.grades.choose import Evaluation, evaluate_agent
from sparring.judge.grades.designs import DesignQuestions
from sparring.judge.grades.seat_returns import grade_response
from sparring.methods.registry import learn_response
from sparring.native.threads import thread_count
from sparring.store.loading import AgentLike, borrowed_agent


def evaluate(
    agent: AgentLike,
    *,
    positions: str | Path | None = None,
    game: Game | str | None = None,
    seconds: float = 10.0,
    response: bool = False,
    mode_threshold: float | None = None,
    mode_radius: int | None = None,
    reward_exponent: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Evaluation:
    """Grade an agent on solved positions and, unless they are the whole game, by Elo.

    Where information is hidden and the game's tree fits in memory, the grade is its NashConv.
    If the tree does not fit, Elo is joined by each seat's return and by a learned best response.
    A game for one has a mean score in place of Elo, and where stakes vary each seat has a return.
    A sequence game is graded by its samples: their scores, their modes, and their distribution.

    Args:
        positions: a file of solved positions, to grade on those alone.
        seconds: about how long to spend on each part: solving, games, learning a response.
        response: learn one even where NashConv is known exactly, to see how close its bound comes.
        mode_threshold: the least score of a mode; by default 90% of the highest.
        mode_radius: the fewest edits between two modes; by default a quarter of the length.
        reward_exponent: of the exact distribution; by default the agent's own.
    """
    if not 0 < seconds <= 86_400:
        raise InputError(f"Cannot grade for {seconds:g} seconds. Give more than 0, up to 86,400.")
    asked = DesignQuestions(mode_threshold, mode_radius, reward_exponent)
    with borrowed_agent(agent, game, threads) as player:
        rng = np.random.default_rng(seed)
        hides = player.game.hidden_information
        if response and not hides:
            raise InputError(
                f"A response is learned only where information is hidden, and {player.game.spec} "
                "hides none. Leave it out."
            )
        grade = evaluate_agent(player, positions, seconds, thread_count(threads), rng, asked)
        if not (response or (hides and grade.seats)):
            return grade
        learned = learn_response(player, seconds, rng)
        return replace(grade, exploitation=grade_response(learned, player, seconds / 2, rng))
