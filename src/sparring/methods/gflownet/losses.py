"""Detailed balance, from one decision to the next: Jiralerspong et al. 2024, Eq. 2."""

import torch
from torch import Tensor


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
