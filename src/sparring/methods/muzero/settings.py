"""MuZero's settings."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sparring.learning.search_play.settings import SelfPlaySettings
from sparring.methods.muzero.networks import ModelSettings
from sparring.search import SearchSettings


class MuZeroSettings(SelfPlaySettings):
    unroll: int = Field(3, ge=1, le=100)
    """The moves that the model imagines from each position in training."""

    consistency_weight: float = Field(2.0, ge=0, le=1000)
    """c_3: the weight of an imagined state's distance from that of the position it stands for."""

    reward_weight: float = Field(16.0, ge=0, le=1000)
    """The weight of the squared error of an imagined move's reward."""

    turn_weight: float = Field(2.0, gt=0, le=1000)
    """The weight of the cross-entropy of who moves after an imagined move."""

    reanalyse: float = Field(0.0, ge=0, le=100)
    """For each new position, this many stored ones are searched again for fresh targets."""

    play_noise: bool = False
    """Whether the trained agent plans with Gumbel noise, as it does in self-play."""

    play_symmetries: bool = False
    """Whether the trained agent's search takes the model's mean over the game's symmetries."""

    preset: Literal["none", "paper"] = "none"
    """paper makes the search, exploration, losses and optimiser of Unverzagt 2023 the defaults."""

    network: ModelSettings = ModelSettings()
    search: SearchSettings = SearchSettings(algorithm="gumbel", lookahead=False)

    @model_validator(mode="after")
    def _check_planning(self) -> Self:
        if self.search.lookahead:
            raise ValueError("muzero plans without the rules. Leave search.lookahead off.")
        if self.play_noise and self.search.algorithm != "gumbel":
            raise ValueError("play_noise is Gumbel noise. Set search.algorithm=gumbel too.")
        return self
