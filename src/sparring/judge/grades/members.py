"""Who plays in a league: what is known of each member, and the bridges among them."""

import enum
from dataclasses import dataclass, field

import numpy as np

from sparring.agents import Agent, Thoughts
from sparring.agents.rollouts import RandomAgent
from sparring.games import Positions
from sparring.judge.ratings.elo import ELO


class Style(enum.IntEnum):
    """Members of one style stray about equally far from the results that their ratings predict."""

    BLURRED = 0
    """`random`, and bridges. Random moves blur the habits by which one has a hold on another."""

    REFERENCE = 1
    """`rollouts`, and its bridges."""

    RATED = 2

    UNTRAINED = 3
    """It may fill the board in order, and so beat all who do not block and lose to all who do."""


USUAL_STRAYS = np.array([20, 45, 30, 70]) / ELO
"""By `Style`, how far its members are taken to stray until games say otherwise."""


@dataclass
class Pace:
    """How long a member's side of a round takes."""

    seconds: float = 0.0
    """A guess until `rounds` have been timed, and zero if there is none."""

    rounds: float = 0.0

    def take(self, seconds: float, rounds: int) -> None:
        """Take in a batch's seconds a round. Recent batches count most."""
        self.rounds = self.rounds / 2 + rounds
        self.seconds += (seconds - self.seconds) * rounds / self.rounds


@dataclass(eq=False)
class Member:
    name: str

    parent: int
    """The earlier member that it is taken to equal, until games say otherwise."""

    agent: Agent | None = None
    """None once it has retired. Its games still count."""

    style: Style = Style.RATED

    pace: Pace = field(default_factory=Pace)

    @property
    def varies(self) -> bool:
        """Whether it can be relied on to play an opening differently a second time."""
        return self.style in (Style.BLURRED, Style.REFERENCE)


class Diluted(Agent):
    """An agent that makes a fraction of its moves at random."""

    def __init__(self, source: Agent, fraction: float) -> None:
        super().__init__(source.game, f"{source.name} with {100 * fraction:.0f}% random moves")
        self.source, self.fraction, self.batched = source, fraction, source.batched

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        thoughts = RandomAgent(self.game).think(positions, rng)
        if (own := rng.random(len(positions)) >= self.fraction).any():
            found = self.source.think(positions[own], rng)
            thoughts.policy[own], thoughts.best[own] = found.policy, found.best
        return thoughts


def dilution(agent: Agent | None) -> tuple[Agent | None, float]:
    """The agent behind a bridge, and its fraction of random moves."""
    return (agent.source, agent.fraction) if isinstance(agent, Diluted) else (agent, 0.0)
