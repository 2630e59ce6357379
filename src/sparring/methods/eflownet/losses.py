"""Expected detailed balance: Jiralerspong et al. 2024, section 3.1 and appendix E.1.

Each residual is the log of one side of a constraint over the other. At the learner's turns the
constraint is Eq. 4, F(s) P(s' | s) = F(s'), which is a GFlowNet's `balance_residual`.

A *log flow* h covers only what is still to come. `after` is the same for the position that a move
leads to, plus what the move adds to log R; so at a game's end, Eq. 6 holds by construction.
"""

import torch
from torch import Tensor

from sparring.base.arrays import Bools
from sparring.learning.episodes.trajectories import later_sums
from sparring.learning.losses import at

STEEPEST = 3.0
"""Past this residual, `sampled_loss` grows linearly."""


def expected_residual(log_flow: Tensor, log_probs: Tensor, after: Tensor) -> Tensor:
    """Eq. 5, at the others' turns: F(s) = E F(s').

    Args:
        log_flow: [B]
        log_probs: [B, W] log P_env of each move; -inf for those that cannot happen.
        after: [B, W] finite.
    """
    return log_flow - (log_probs + after).logsumexp(dim=1)


def ratio_residual(
    log_flow: Tensor, logits: Tensor, log_probs: Tensor, moves: Tensor, after: Tensor
) -> Tensor:
    """Eq. 7, which needs only the move that was made: F(s) Q(s' | s) = F(s') P_env(s' | s).

    Q is softmax(logits + log P_env), so it starts as P_env and is zero wherever that is.

    Args:
        logits, log_probs: [B, W]
        log_flow, moves, after: [B]
    """
    return log_flow + at(logits, moves) - (logits + log_probs).logsumexp(dim=1) - after


def traced(residuals: Tensor, ends: Bools, trace: float) -> Tensor:
    """[N] each residual of Eqs. 4 and 7, plus those k moves later in its game times trace ** k.

    It is not in the paper. The flows between cancel in such a sum, so a reward reaches early moves
    at once, as in TD(lambda). All sums are zero just when all residuals are.

    Args:
        residuals: [N] game after game, in the order of play. Only the first term gets gradients.
        ends: [N] whether each move ends its game.
    """
    return residuals + torch.from_numpy(later_sums(residuals.detach().numpy(), ends, trace))


def sampled_loss(residual: Tensor) -> Tensor:
    """[B] a loss whose mean is least where F(s) P(a | s) = E F(s'), s' being the next decision.

    It is not in the paper. A square would fit E log F(s'), and not log E F(s'). This needs no
    P_env and no states between decisions, so it works where those are hidden.
    """
    surprise = -residual
    steep = surprise.clamp(max=STEEPEST)
    return steep.exp() * (1 + surprise - steep) - surprise - 1
