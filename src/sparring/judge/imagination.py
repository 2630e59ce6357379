"""The values that a learned model imagines along a line: Unverzagt 2023, Eq. 6 and Figure 6."""

import numpy as np

from sparring.agents import Agent
from sparring.agents.searching import SearchAgent
from sparring.base.arrays import Floats, Ints
from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.nets.evaluators import LearnedModel

PAST_THE_END = 2
"""Moves that are imagined after a game is over, where the value should stay as it is."""

LONGEST_LINE = 500


def model_of(agent: Agent) -> LearnedModel:
    if isinstance(agent, SearchAgent) and isinstance(agent.evaluator, LearnedModel):
        return agent.evaluator
    raise InputError(
        f"{agent.name} has no learned model to imagine with. Name a muzero run, or leave out "
        "--imagine."
    )


def imagined_values(model: LearnedModel, game: Game, line: list[int]) -> list[Floats]:
    """The return that each seat is expected to have, by a model that sees one position only.

    Returns:
        For each unfinished position on the line, [1 + moves that follow, P]: the value when it is
        observed, and after each imagined move. Who moves, and for what reward, is imagined too.
    """
    if len(line) > LONGEST_LINE:
        raise InputError(f"Cannot imagine {len(line):,} moves. Give at most {LONGEST_LINE}.")
    starts = Positions.from_actions(game, [line[:length] for length in range(len(line) + 1)])
    moves = np.array(line + line[-1:] * PAST_THE_END if starts.finished[-1] else line, np.int64)
    starts = starts[~starts.finished]
    movers, earned = starts.players, starts.returns
    with model.scope():
        states, _, values = model.initial_inference(starts.observe().reshape(len(starts), -1))
        steps = [earned + _by_seat(values, movers)]
        for step in range(len(moves)):
            following = moves.take(np.arange(len(starts)) + step, mode="clip")
            states, _, values, rewards, turns = model.recurrent_inference(states, following)
            earned, movers = earned + _by_seat(rewards, movers), (movers + turns) % game.players
            steps.append(earned + _by_seat(values, movers))
    table = np.stack(steps, axis=1)
    return [row[: len(moves) + 1 - start] for start, row in enumerate(table)]


def _by_seat(relative: Floats, movers: Ints) -> Floats:
    players = relative.shape[1]
    return np.take_along_axis(relative, (np.arange(players) - movers[:, None]) % players, axis=1)
