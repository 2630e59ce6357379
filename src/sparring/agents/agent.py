"""The one agent interface."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from sparring.arrays import Floats, Ints
from sparring.games import Game, Positions


@dataclass(frozen=True, eq=False)
class Thoughts:
    """What an agent makes of a batch of positions."""

    policy: Floats
    """[B, A] the distribution that the agent stands by; zero on illegal moves."""

    best: Ints
    """[B] the move that it would play."""

    values: Floats | None = None
    """[B, P] the rewards that it expects each seat to get from here on, if it has an opinion."""


class Agent(ABC):
    """Whatever picks a move. Use it in a `with` block if it may hold a process open."""

    def __init__(self, game: Game, name: str) -> None:
        self.game = game
        self.name = name

    @abstractmethod
    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        """Consider positions in each of which a player is to move, with no exploration noise.

        Args:
            rng: the only source of randomness, for agents that need some.
        """

    def close(self) -> None:  # noqa: B027
        """Release whatever the agent holds."""

    def __enter__(self) -> "Agent":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<agent {self.name} for {self.game.spec}>"


def draw_moves(policy: Floats, rng: np.random.Generator) -> Ints:
    """[B] a move from each row of `policy` [B, A]; never one of probability zero."""
    cumulative = policy.cumsum(axis=1, dtype=np.float64)
    return (cumulative <= rng.random((len(policy), 1)) * cumulative[:, -1:]).sum(axis=1)
