"""The exact flows at one position, in the words of its game."""

import contextlib
import functools
from dataclasses import dataclass

import numpy as np

from sparring.agents import Agent
from sparring.base.arrays import Floats
from sparring.base.errors import InputError
from sparring.exact.flows import FlowRewards, solve_flows
from sparring.exact.solver.limits import Deadline, require_time
from sparring.games import Game, Positions, load_game
from sparring.games.notation import Notation
from sparring.store.loading import AgentLike, borrowed_agent

USUAL_SCALE, LARGEST = 10.0, 1e6


@dataclass(frozen=True)
class ExactFlows:
    log_flows: list[float]
    """Each seat's, counting the rewards so far but not the branching so far. At the start of the
    game, that is log Z."""

    policy: dict[str, float]
    """The probability of each of the mover's moves, or of chance's. Empty if the game is over."""


def exact_flows(
    game: Game | str,
    moves: str = "",
    *,
    reward_scale: float | None = None,
    reward_exponent: float | None = None,
    branch_adjusted: bool | None = None,
    opponent: AgentLike | None = None,
    seconds: float = 60.0,
) -> ExactFlows:
    """The one solution of a flow network at the position after `moves`, or `NotSolvedError`.

    Args:
        reward_scale: a reward is exp(reward_scale * return). By default 10.
        reward_exponent: in its place, a reward is return ** reward_exponent.
        branch_adjusted: divide a seat's reward by the number of legal moves at each of its turns.
            By default yes with `reward_scale`, and no with `reward_exponent`.
        opponent: each seat is then an EFlowNet against this agent's policy. By default the seats
            play each other, as an AFlowNet.
    """
    require_time(seconds)
    rewards, game = _rewards(reward_scale, reward_exponent, branch_adjusted), load_game(game)
    rewards.require_fit(game)
    notation = Notation(game)
    position = notation.positions([moves])
    so_far = rewards.logarithms(position.returns, position.finished)[0]
    if position.finished[0]:
        return ExactFlows(so_far.tolist(), {})
    with contextlib.nullcontext() if opponent is None else borrowed_agent(opponent, game) as agent:
        fixed = None if agent is None else functools.partial(_policy, agent)
        flows = solve_flows(position, rewards, Deadline(seconds), fixed)
    legal, first = notation.legal_names(position), flows.sources == 0
    names = (legal[action] for action in flows.actions[first].tolist())
    policy = dict(zip(names, flows.probs[first].tolist(), strict=True))
    return ExactFlows((so_far + flows.log_flows[0]).tolist(), policy)


def _policy(agent: Agent, positions: Positions) -> Floats:
    if not agent.batched:
        raise InputError(
            f"{agent.name} follows one game at a time, so it cannot be asked about every position. "
            "Name another opponent."
        )
    return agent.think(positions, np.random.default_rng(0)).policy


def _rewards(scale: float | None, exponent: float | None, adjusted: bool | None) -> FlowRewards:
    if scale is not None and exponent is not None:
        raise InputError("reward_scale and reward_exponent are both given. Give one of them.")
    for name, value in (("reward_scale", scale), ("reward_exponent", exponent)):
        if value is not None and not 0 <= value <= LARGEST:
            raise InputError(f"{name} cannot be {value:g}. Give 0 to {LARGEST:,.0f}.")
    adjusted = exponent is None if adjusted is None else adjusted
    return FlowRewards(USUAL_SCALE if scale is None else scale, exponent, adjusted)
