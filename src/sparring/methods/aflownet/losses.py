"""AFlowNet's two objectives, in logarithms: Jiralerspong et al. 2024, sections 3.2 and 3.3.

A *log flow* is as in `exact.flows`: it counts only what is still to come, and so is 0 at the end of
a game. Where it has an entry for each seat, entry k is for the k-th seat after the one to move.

Trajectory balance is Eq. 10. Let g be the first seat's log flow; the second's is -g. At the exact
solution, each move changes it:

    g(s') = g(s) + sign * log(n * P(s' | s)) - lambda * r

Here sign is +1 if the first seat moves and otherwise -1, n counts the legal moves, and r is the
first seat's reward for the move. At the start g is log Z, and at the end 0. Eq. 10 is the sum over
a game, in which every g between the two ends cancels.

Expected detailed balance is Eqs. 4 to 6, for any number of players and for chance. It compares a
position's flows with those after every move, which `successors` lists.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from sparring.agents.agent import draw_moves
from sparring.base.arrays import Floats, Ints
from sparring.games import CHANCE, Game, Positions
from sparring.games.positions import NO_MOVE
from sparring.learning.episodes.trajectories import Trajectories, children, later_sums

MOST_OUTCOMES = 64
"""Chance that goes on after a move has led to this many positions is drawn, and not listed."""


def flow_changes(log_probs: Tensor, choices: Tensor, signs: Tensor, log_rewards: Tensor) -> Tensor:
    """[N] what the policy says that each move adds to g, from log P, n, sign and lambda * r."""
    return signs * (log_probs + choices.log()) - log_rewards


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


class Successors(NamedTuple):
    """The L positions in which a player is next to move, or the game is over, after some moves."""

    rows: Ints
    actions: Ints
    """The decision and the move that each follows."""

    log_probs: Floats
    """The log probability of all that chance did on the way."""

    positions: Positions
    """Their `returns` are the rewards on the way."""


def successors(game: Game, steps: Trajectories, rows: Ints, rng: np.random.Generator) -> Successors:
    """Follow every move of the decisions at `rows`, and every outcome of the chance after it.

    So a network is never asked about a position where chance moves, which a game's observation need
    not tell from others.
    """
    parents, actions, after = children(game, steps, rows)
    moves, log_probs = np.arange(len(after)), np.zeros(len(after), np.float32)
    while (rolling := after.players == CHANCE).any():
        probs = after.legal() * rolling[:, None]
        counts = np.bincount(moves, np.count_nonzero(probs, axis=1).clip(1))
        drawn = np.flatnonzero(rolling & (counts > max(MOST_OUTCOMES, game.outcomes))[moves])
        outcomes = draw_moves(probs[drawn], rng)
        probs[drawn] = 0
        probs[drawn, outcomes] = probs[~rolling, 0] = 1
        origins, outcomes = probs.nonzero()
        after, moves = after[origins], moves[origins]
        log_probs = log_probs[origins] + np.log(probs[origins, outcomes])
        after.play(np.where(rolling[origins], outcomes, NO_MOVE))
    return Successors(parents[moves], actions[moves], log_probs, after)


def flows_after_moves(
    found: Successors, movers: Ints, scale: float, log_flows: Callable[[Positions], Floats]
) -> Floats:
    """[N, A, P] the log flows after each move, with its rewards; 0 at illegal moves.

    They are Eq. 6 at the end of a game, and Eq. 5 over chance.

    Args:
        movers: [N] who moves at each decision.
        scale: lambda, the setting `reward_scale`.
        log_flows: gives [B, P] for positions in which a player moves.
    """
    after, game = found.positions, found.positions.game
    logs, going = scale * after.returns + found.log_probs[:, None], np.flatnonzero(~after.finished)
    seats = np.arange(game.players)
    if len(going):
        by_seat = (seats - after.players[going, None]) % game.players
        logs[going] += np.take_along_axis(log_flows(after[going]), by_seat, axis=1)
    logs = np.take_along_axis(logs, (seats + movers[found.rows, None]) % game.players, axis=1)
    firsts = np.flatnonzero(np.diff(found.rows * game.actions + found.actions, prepend=-1))
    table = np.zeros((len(movers), game.actions, game.players), np.float32)
    table[found.rows[firsts], found.actions[firsts]] = np.logaddexp.reduceat(logs, firsts)
    return table


def expected_balance(
    log_flows: Tensor, log_policy: Tensor, legal: Tensor, after: Tensor, adjustment: Tensor
) -> tuple[Tensor, Tensor]:
    """The residuals at N decisions, which are all zero just at the exact solution.

    Args:
        log_flows: [N, P]
        log_policy: [N, A] the mover's. For the other seats it is a given, and gets no gradient.
        legal: [N, A] booleans.
        after: [N, A, P] from `flows_after_moves`.
        adjustment: [N, 1] log n for the reward of Eq. 9, or 0 for that of Eq. 8.

    Returns:
        [N, A] of Eq. 4 for the mover, zero at illegal moves; [N, P - 1] of Eq. 5 for the others.
    """
    own = log_flows[:, :1] + log_policy + adjustment - after[:, :, 0]
    log_probs = torch.where(legal, log_policy.detach(), -torch.inf)
    expected = (log_probs[:, :, None] + after[:, :, 1:]).logsumexp(dim=1)
    return torch.where(legal, own, 0), log_flows[:, 1:] - expected
