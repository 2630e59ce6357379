"""The targets of minimax Q-learning: Fan et al. 2020, for players who move one at a time."""

import numpy as np
import torch
from torch import Tensor

from sparring.arrays import Floats
from sparring.methods.trajectories import Trajectories


def state_values(action_values: Tensor, legal: Tensor, sharpness: float | None) -> Tensor:
    """[B] the mover's value, from `action_values` and `legal` [B, A].

    It is the best move's or, with a `sharpness`, the soft maximum of Haarnoja et al. 2017.
    """
    masked = torch.where(legal, action_values, -torch.inf)
    return (
        masked.amax(dim=1) if sharpness is None else (sharpness * masked).logsumexp(1) / sharpness
    )


def q_targets(steps: Trajectories, values: Floats, discount: float) -> Floats:
    """[D] for each decision, the mover's rewards until the next one, and its value of that one.

    That value is negated only if the other player moves there, so turns need not alternate.

    Args:
        values: [D] the mover's value at each decision.
    """
    rows = np.flatnonzero(steps.movers >= 0)
    movers, games = steps.movers[rows], steps.games[rows]
    latest = np.cumsum(steps.movers >= 0) - 1
    follows = (latest >= 0) & (games[latest] == steps.games)  # Chance may open a game.
    paid = steps.rewards[follows, movers[latest[follows]]]
    targets = np.bincount(latest[follows], paid).astype(np.float32)
    later = np.where(movers[1:] == movers[:-1], values[1:], -values[1:])
    targets[:-1] += discount * later * (games[1:] == games[:-1])
    return targets
