"""The one agent interface."""

import copy
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.base.errors import SparringError
from sparring.games import Game, Positions

Given = Literal["observation", "state", "moves"]


class ForfeitError(SparringError):
    """An agent cannot go on with a game, and loses it. It may still play the next."""


@dataclass(frozen=True, eq=False)
class Line:
    """A move that search has looked into."""

    moves: tuple[int, ...]
    """That move, and the play that it expects after it, as far as chance."""

    values: Floats
    """[P] the rewards that it expects each seat to get from here on."""

    visits: int


@dataclass(frozen=True, eq=False)
class Thoughts:
    """What an agent makes of a batch of positions."""

    policy: Floats
    """[B, A] the distribution that the agent stands by; zero on illegal moves."""

    best: Ints
    """[B] the move that it would play."""

    values: Floats | None = None
    """[B, P] the rewards that it expects each seat to get from here on, if it has values."""

    lines: list[list[Line]] | None = None
    """From `Agent.study`, if it searches: each position's best few, the one of `best` first."""


class Agent(ABC):
    """Whatever picks a move. Use it in a `with` block if it may hold a process open."""

    batched: bool = True
    """False for an agent that follows one game at a time, and may raise `ForfeitError`."""

    revision: str = ""
    """What tells it from other agents of its name, such as the checkpoint of a run."""

    needs: Given = "state"
    """The least that it can play from, if it does not search: what the mover observes, the game's
    state, or all the moves so far."""

    def __init__(self, game: Game, name: str) -> None:
        self.game = game
        self.name = name

    @property
    def search_options(self) -> str:
        """What tells it from other agents with the same weights."""
        return ",".join(re.findall(r"(?<=[:,])(?:sims|seconds|depth)=[^,]*", self.name))

    @abstractmethod
    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        """Consider positions in each of which a player is to move, with no exploration noise.

        Args:
            rng: the only source of randomness, for agents that need some.
        """

    def study(self, positions: Positions, rng: np.random.Generator, lines: int = 3) -> Thoughts:
        """`think`, with up to so many `Thoughts.lines` for each position."""
        return self.think(positions, rng)

    def limited(self, *, sims: int | None = None, seconds: float | None = None) -> Self:
        """A copy that searches this much a move in place of its usual amount.

        An agent with no such setting returns itself. Closing either one closes both.
        """
        return self

    def on_clock(self, usual: float, longest: float) -> Self:
        """`limited` to about `usual` seconds, where time that is saved is left for later moves.

        An agent that knows a hard move when it sees one may take up to `longest`.
        """
        return self.limited(seconds=usual)

    def limit_memory(self, size: int | None) -> None:  # noqa: B027
        """Keep its search within `size` bytes, if it has one that grows. None lifts the limit."""

    def in_game(self, game: Game) -> Self:
        """A copy for a game that has the same moves and observations, but begins elsewhere."""
        agent = copy.copy(self)
        agent.game = game
        return agent

    def prepare(self) -> None:
        """Do now what would slow the first move, such as compiling search or starting a program."""
        if (quick := self.limited(sims=1)) is not self:
            start, rng = Positions.start(self.game), np.random.default_rng(0)
            start.play_chance(rng)
            quick.think(start, rng)

    def close(self) -> None:  # noqa: B027
        """Release whatever the agent holds."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<agent {self.name} for {self.game.spec}>"


def choose_moves(agent: Agent, positions: Positions, rng: np.random.Generator) -> Ints:
    """[B] the agent's best moves or, where information is hidden, draws from its policy."""
    thoughts = agent.think(positions, rng)
    return draw_moves(thoughts.policy, rng) if positions.game.hidden_information else thoughts.best


def draw_moves(policy: Floats, rng: np.random.Generator) -> Ints:
    """[B] a move from each row of `policy` [B, A]; never one of probability zero."""
    cumulative = policy.cumsum(axis=1, dtype=np.float64)
    return (cumulative <= rng.random((len(policy), 1)) * cumulative[:, -1:]).sum(axis=1)
