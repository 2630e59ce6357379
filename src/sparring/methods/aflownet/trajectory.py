"""Trajectory balance with branch-adjusted rewards: the paper's Eq. 10, in logarithms.

Let g be the first seat's log flow; the second's is -g. At the exact solution, each move changes it:

    g(s') = g(s) + sign * log(n * P(s' | s)) - lambda * r

Here sign is +1 if the first seat moves and otherwise -1, n counts the legal moves, and r is the
first seat's reward for the move. At the start g is log Z, and at the end 0. Eq. 10 is the sum over
a game, in which every g between the two ends cancels.
"""

import torch
from torch import Tensor

from sparring.learning.episodes.trajectories import later_sums


def flow_changes(log_odds: Tensor, choices: Tensor, signs: Tensor, log_rewards: Tensor) -> Tensor:
    """[N] what the policy says that each move adds to g, from log P, n, sign and lambda * r."""
    return signs * (log_odds + choices.log()) - log_rewards


def trajectory_balance(log_flows: Tensor, changes: Tensor, ends: Tensor) -> Tensor:
    """[G] each game's residual.

    Args:
        log_flows: [G] g at its start.
        changes: [N] from `flow_changes`, game after game.
        ends: [N] whether a move is its game's last.
    """
    return log_flows.index_add(0, ends.cumsum(0) - ends.long(), changes)


def subtrajectory_balance(log_flows: Tensor, changes: Tensor, ends: Tensor, decay: float) -> Tensor:
    """[N] for each move, the mean residual of the parts of its game that start with it.

    A part of k moves has the weight (1 - decay) * decay ** (k - 1), and the one that reaches the
    end has all the weight that is left. The paper suggests such a blend in its section 6, after
    Madan et al. 2023. Only a part's first flow and move get its gradient: the rest is a target.

    Args:
        log_flows: [N] g before each move. The rest are as in `trajectory_balance`.
    """
    single = log_flows + changes - torch.where(ends, 0, log_flows.detach().roll(-1))
    return single + torch.from_numpy(later_sums(single.detach().numpy(), ends.numpy(), decay))
