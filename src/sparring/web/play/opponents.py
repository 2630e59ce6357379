"""The agents that the page offers, each at several strengths."""

import contextlib
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from sparring.agents import Agent
from sparring.agents.agent import Thoughts, choose_moves
from sparring.agents.perfect import PerfectAgent
from sparring.agents.rollouts import RandomAgent, RolloutsAgent
from sparring.agents.searching import SearchAgent
from sparring.base.errors import InputError, counted
from sparring.games import Positions
from sparring.web.play.tactics import with_tactics

MOST_SIMULATIONS: Final = 100_000
"""For one move. The page picks from a list of strengths, and can ask for no other."""

USUAL_SECONDS: Final = 0.2
"""For a move at the default strength, which leaves room in half a second for a busy machine."""

LONGEST_SECONDS: Final = 10.0
"""A stronger level is offered only if its moves are likely to take less."""

FEWEST_SIMULATIONS: Final = 16
"""However slow they are, the default strength keeps these; and `rollouts` tries each move twice."""

LEVELS: Final = {"Easy": 0.1, "Normal": 1, "Strong": 10, "Strongest": 100}
"""Simulations, as multiples of the usual number."""


@dataclass(frozen=True)
class Opponent:
    agent: Agent

    group: str
    """The name of the agent as it was given."""

    level: str

    is_usual: bool = False
    """Whether this is the strength that a new tab gets."""

    is_careful: bool = False
    """Whether it takes any win in one move, and stops any, even if its search has not seen it."""

    def think(self, position: Positions, rng: np.random.Generator) -> Thoughts:
        """About one position."""
        thoughts = self.agent.think(position, rng)
        return with_tactics(thoughts, position) if self.is_careful else thoughts

    def move(self, position: Positions, rng: np.random.Generator) -> int:
        if self.is_careful:
            return int(self.think(position, rng).best[0])
        return int(choose_moves(self.agent, position, rng)[0])


def opponents_from(agents: Sequence[Agent], exact: Sequence[bool]) -> list[Opponent]:
    """Every agent at each of its strengths, compiled and ready; then a random one, to learn on.

    Args:
        exact: for each agent, whether to keep its simulations even if they are slow.
    """
    opponents = [o for pair in zip(agents, exact, strict=True) for o in _strengths(*pair)]
    if not any(isinstance(agent, RandomAgent) for agent in agents):
        opponents.append(Opponent(RandomAgent(agents[0].game), "random", "Random moves"))
    return opponents


def _strengths(agent: Agent, exact: bool) -> list[Opponent]:
    position, rng = Positions.start(agent.game), np.random.default_rng(0)
    position.play_chance(rng)
    position = position[~position.finished]
    is_timed = "seconds=" in agent.name
    if is_timed or not isinstance(agent, SearchAgent) or not agent.search.settings.simulations:
        if agent.batched:  # To compile. The solver does so with no position, and may need minutes.
            first = position[:0] if isinstance(agent, PerfectAgent) else position
            agent.limited(sims=1).think(first, rng)
        return [Opponent(agent, agent.name, agent.name, is_usual=True)]

    usual = agent.search.settings.simulations
    if usual > MOST_SIMULATIONS:
        raise InputError(
            f"{agent.name} searches more than the page allows for a move. "
            f"Give at most sims={MOST_SIMULATIONS}, or add --terminal."
        )
    each = _seconds_a_simulation(agent, position, rng)
    if not exact and usual * each > USUAL_SECONDS:
        tries = 2 * int(np.count_nonzero(position.legal())) * isinstance(agent, RolloutsAgent)
        fitting = int(float(f"{USUAL_SECONDS / each:.1g}"))
        usual = min(usual, max(fitting, FEWEST_SIMULATIONS, tries))
    most = max(usual, min(MOST_SIMULATIONS, LONGEST_SECONDS / each))
    levels = {} if isinstance(agent, RolloutsAgent) else {0: "Instinct (no search)"}
    for name, factor in LEVELS.items():
        if 1 <= (sims := int(usual * factor)) <= most:
            levels[sims] = f"{name} ({counted(sims, 'sim')})"
    opponents = []
    for sims, level in levels.items():
        is_careful = sims >= usual and not agent.game.hidden_information
        with contextlib.suppress(InputError):  # Its tree would not fit in memory.
            limited = agent.limited(sims=sims)
            opponents.append(Opponent(limited, agent.name, level, sims == usual, is_careful))
    return opponents


def _seconds_a_simulation(agent: Agent, position: Positions, rng: np.random.Generator) -> float:
    def timed(sims: int) -> float:
        limited, began = agent.limited(sims=sims), time.perf_counter()
        limited.think(position, rng)
        return time.perf_counter() - began

    timed(2)  # Compiles.
    sims = 4
    while (seconds := timed(sims)) < 0.02 and sims < 1024:
        sims *= 4
    return max(min(seconds, timed(sims)) / sims, 1e-9)
