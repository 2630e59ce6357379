"""MuZero's settings, and its defaults for a game."""

import math
from typing import Self

from pydantic import Field, model_validator

from sparring.games import Game
from sparring.methods.selfplay.settings import SelfPlaySettings
from sparring.methods.sizing import profile
from sparring.nets.model import ModelSettings
from sparring.search import SearchSettings

PLANNING: dict[str, object] = {
    "algorithm": "gumbel",
    "simulations": 20,
    "candidates": 4,
    "c_visit": 20,
    "c_scale": 1,
    "prior_scale": 1,
    "noise_weight": 0.25,
    "noise_alpha": 1.2,
    "lookahead": False,
}
"""The paper's Table 2."""


class MuZeroSettings(SelfPlaySettings):
    unroll: int = Field(5, ge=1, le=100)
    """The moves that the model imagines from each position in training."""

    consistency_weight: float = Field(2.0, ge=0, le=1000)
    """c_3: the weight of an imagined state's distance from that of the position it stands for."""

    reward_weight: float = Field(1.0, ge=0, le=1000)
    """The weight of the squared error of an imagined move's reward."""

    reanalyse: float = Field(0.0, ge=0, le=100)
    """For each new position, this many stored ones are searched again for fresh targets."""

    play_noise: bool = False
    """Whether the trained agent plans with Gumbel noise, as it does in self-play."""

    network: ModelSettings = ModelSettings()
    search: SearchSettings = SearchSettings().changed(PLANNING)

    @model_validator(mode="after")
    def _check_planning(self) -> Self:
        if self.search.lookahead:
            raise ValueError("muzero plans without the rules. Leave search.lookahead off.")
        if self.play_noise and self.search.algorithm != "gumbel":
            raise ValueError("play_noise is Gumbel noise. Set search.algorithm=gumbel too.")
        return self


def usual_settings(game: Game) -> dict[str, object]:
    """Where they differ from those of all self-play. The hybrid policy does all the exploring."""
    facts = profile(game)
    return {f"search.{name}": value for name, value in PLANNING.items()} | {
        "exploring_moves": min(game.longest, math.ceil(1.2 * facts.decisions), 10_000),
        "opening_moves": 0,
        "random_moves": 0,
        "reuse": 2,
        "value_weight": 1,
        "optimizer.precision": "float32",
    }
