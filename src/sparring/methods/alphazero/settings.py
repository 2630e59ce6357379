"""AlphaZero's settings. The values here are the base; `defaults` adapts them to a game."""

from typing import Self

from pydantic import Field, model_validator

from sparring.nets.settings import NetworkSettings, OptimizerSettings
from sparring.search import SearchSettings
from sparring.settings import Settings


class AlphaZeroSettings(Settings):
    games: int = Field(1024, ge=1, le=65_536)
    """Games played side by side. A step is one move in each, and the learning that goes with it."""

    opening_moves: int = Field(0, ge=0, le=10_000)
    """A game starts with up to this many random moves, which are not learned from."""

    temperature: float = Field(0.0, ge=0, le=100)
    """Self-play draws moves from visits ** (1 / temperature); 0 plays the best. Gumbel search
    ignores it, since its choice is a sample already."""

    random_moves: float = Field(0.1, ge=0, le=1)
    """This share of self-play's moves is random, so that the agent also learns positions that good
    play avoids. Earlier positions are not blamed for such a move."""

    search_share: float = Field(0.2, ge=0, le=1)
    """A value target is this share of the search's value, and the rest of the next position's
    target. With no random moves, 0 is the game's result, as in the paper."""

    buffer: int = Field(1_000_000, ge=1, le=10**9)
    """The most positions to keep, though always those of the latest step."""

    window: float = Field(0.2, gt=0, le=1)
    """Learn from this share of all positions so far, the latest ones, if the buffer holds them."""

    reuse: float = Field(4.0, gt=0, le=1000)
    """How often a position is learned from, on average. More learning means less play."""

    batch: int = Field(1024, ge=1, le=65_536)
    """Positions in one update."""

    value_weight: float = Field(0.8, ge=0, le=1000)
    """The weight of the value's squared error beside the policy's cross-entropy."""

    symmetries: bool = True
    """Learn each position under a random one of the game's symmetries."""

    search: SearchSettings = SearchSettings()
    network: NetworkSettings = NetworkSettings()
    optimizer: OptimizerSettings = OptimizerSettings()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.search.simulations < 1:
            raise ValueError("AlphaZero learns from search. Set search.simulations to 1 or more.")
        return self
