"""Detailed balance: Jiralerspong et al. 2024, Eqs. 2 and 3.

    loss = (log F(s) + log P(s' | s) - log F(s'))^2

F is the flow through a position, which at a game's end is its reward, and P is the policy.
"""

import torch
from torch import Tensor

CLIFF = 5.0
"""Past this residual, a flow loss grows linearly. A zero score makes a far larger one."""


def balance_residual(log_flow: Tensor, log_forward: Tensor, after: Tensor) -> Tensor:
    """Eq. 2, F(s) P(s' | s) = F(s'), as the log of the left side over the right. All are [D].

    Args:
        log_forward: log P of the move alone for a GFlowNet, which takes no notice of chance. A
            stochastic GFlowNet adds log P_env of the outcomes that followed.
        after: the next decision's log flow, plus what was added to log R on the way there.
    """
    return log_flow + log_forward - after


def merged_log_forward(log_policy: Tensor, log_probs: Tensor) -> Tensor:
    """[D] the log probability that a symbol lands, whichever was chosen.

    Pan et al.'s code divides P(a | s) P_env(s' | s, a) by a learned backward policy P_B(a | s').
    Balance then holds for all a only if P_B is the posterior over a, which leaves this sum.

    Args:
        log_policy: [D, A]
        log_probs: [D, A] log P_env of the symbol that landed, had each been chosen.
    """
    return torch.logsumexp(log_policy + log_probs, dim=1)


def flow_loss(residuals: Tensor) -> Tensor:
    """The mean square of log-ratios, as in Eq. 3, but linear past `CLIFF`; zero for none."""
    zeros = torch.zeros_like(residuals)
    squares = 2 * torch.nn.functional.huber_loss(residuals, zeros, reduction="sum", delta=CLIFF)
    return squares / max(1, len(residuals))
