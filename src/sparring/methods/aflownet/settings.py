"""AFlowNet's settings. The values here are the base; the method adapts them to a game."""

from typing import Literal

from pydantic import Field

from sparring.learning.episodes.action_values import LARGEST_SCALE
from sparring.learning.episodes.trajectory_method import TrajectorySettings


class AFlowNetSettings(TrajectorySettings):
    objective: Literal["tb", "edb"] = "tb"
    """tb is trajectory balance, for one player or a zero-sum pair, without chance. edb is expected
    detailed balance, for any number of players and for chance."""

    reward_scale: float = Field(10.0, gt=0, le=LARGEST_SCALE)
    """The paper's lambda: a reward is exp(reward_scale * return). More plays nearer to minimax."""

    whole_games: bool = False
    """tb: balance each game only as a whole, as the paper does. Otherwise the parts that start at
    each move are balanced, which has the same solution and finds it far sooner."""

    decay: float = Field(0.7, ge=0, le=1)
    """tb on parts: one that is a move longer counts this much as much. 0 is detailed balance."""

    log_z_rate: float = Field(0.05, gt=0, le=1)
    """tb: an update takes log Z this share of the way to the value that balances its batch best."""
