"""What our engines share, whatever their protocol."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from sparring.agents.agent import Agent
from sparring.base.errors import InputError, SparringError
from sparring.base.specs import join_spec, show_value, split_spec
from sparring.games import Positions
from sparring.interop.clock import Clock


class Failure(SparringError):
    """A command fails, with these words as its reply."""


class Engine(ABC):
    """An agent that answers a controller, one line at a time.

    Args:
        load: makes the agent for the game that a spec names, or raises `InputError`.
    """

    def __init__(
        self, agent: Agent, load: Callable[[str], Agent], rng: np.random.Generator
    ) -> None:
        self.agent, self.rng, self._load = agent, rng, load
        self._variants: dict[str, Agent | str] = {agent.game.spec: agent}
        """By game: the agent, or why there is none."""

        self.running = True

    @abstractmethod
    def answer(self, line: str) -> str:
        """The whole reply to a line, which may be nothing."""

    def choose(
        self, agent: Agent, position: Positions, clock: Clock, empty: int, began: float
    ) -> int:
        """The agent's move, in the time that `clock` has allowed it since `began`.

        Args:
            empty: the cells that are left.
        """
        if allowed := clock.allowance(empty, time.perf_counter() - began):
            usual, hard = allowed
            agent = agent.on_clock(usual, hard) if hard > usual else agent.limited(seconds=usual)
        return int(agent.think(position, self.rng).best[0])

    def variant(self, **changes: object) -> Agent:
        """The agent for the game with other parameters, ready to move; or else `Failure`."""
        name, options = split_spec(self.agent.game.spec)
        if all(options.get(key) == show_value(value) for key, value in changes.items()):
            return self.agent
        if (spec := join_spec(name, options | changes)) not in self._variants:
            try:
                (agent := self._load(spec)).prepare()
                self._variants[spec] = agent
            except InputError as error:
                self._variants[spec] = str(error)
        if isinstance(found := self._variants[spec], str):
            raise Failure(found)
        return found
