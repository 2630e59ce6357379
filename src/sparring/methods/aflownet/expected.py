"""Expected detailed balance: the paper's Eqs. 4 to 6, in logarithms.

A *log flow* is as in `exact.flows`: it counts only what is still to come, and so is 0 at the end of
a game. Where it has an entry for each seat, entry k is for the k-th seat after the one to move.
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
from sparring.learning.episodes.trajectories import Trajectories, children

MOST_OUTCOMES = 64
"""Chance that goes on after a move has led to this many positions is drawn, and not listed."""


class Successors(NamedTuple):
    """The L positions in which a player is next to move, or the game is over, after some moves."""

    rows: Ints
    actions: Ints
    """The decision and the move that each follows."""

    log_odds: Floats
    """Of all that chance did on the way."""

    positions: Positions
    """Their `returns` are the rewards on the way."""


def successors(game: Game, steps: Trajectories, rows: Ints, rng: np.random.Generator) -> Successors:
    """Follow every move of the decisions at `rows`, and every outcome of the chance after it.

    So a network is never asked about a position where chance moves, which a game's observation need
    not tell from others.
    """
    parents, actions, after = children(game, steps, rows)
    moves, log_odds = np.arange(len(after)), np.zeros(len(after), np.float32)
    while (rolling := after.players == CHANCE).any():
        odds = after.legal() * rolling[:, None]
        counts = np.bincount(moves, np.count_nonzero(odds, axis=1).clip(1))
        drawn = np.flatnonzero(rolling & (counts > max(MOST_OUTCOMES, game.outcomes))[moves])
        outcomes = draw_moves(odds[drawn], rng)
        odds[drawn] = 0
        odds[drawn, outcomes] = odds[~rolling, 0] = 1
        origins, outcomes = odds.nonzero()
        after, moves = after[origins], moves[origins]
        log_odds = log_odds[origins] + np.log(odds[origins, outcomes])
        after.play(np.where(rolling[origins], outcomes, NO_MOVE))
    return Successors(parents[moves], actions[moves], log_odds, after)


def flows_after_moves(
    found: Successors, movers: Ints, scale: float, log_flows: Callable[[Positions], Floats]
) -> Floats:
    """[N, A, P] the log flows after each move, with its rewards; 0 at illegal moves.

    They are Eq. 6 at the end of a game, and Eq. 5 over chance.

    Args:
        movers: [N] who moves at each decision.
        scale: the paper's lambda.
        log_flows: gives [B, P] for positions in which a player moves.
    """
    after, game = found.positions, found.positions.game
    logs, going = scale * after.returns + found.log_odds[:, None], np.flatnonzero(~after.finished)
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
    log_flows: Tensor, log_policy: Tensor, legal: Tensor, after: Tensor
) -> tuple[Tensor, Tensor]:
    """The residuals at N decisions, which are all zero just at the exact solution.

    Args:
        log_flows: [N, P]
        log_policy: [N, A] the mover's. For the other seats it is a given, and gets no gradient.
        legal: [N, A] booleans.
        after: [N, A, P] from `flows_after_moves`.

    Returns:
        [N, A] of Eq. 4 for the mover, zero at illegal moves; [N, P - 1] of Eq. 5 for the others.
    """
    adjustment = legal.sum(dim=1, keepdim=True).log()
    own = log_flows[:, :1] + log_policy + adjustment - after[:, :, 0]
    log_odds = torch.where(legal, log_policy.detach(), -torch.inf)
    expected = (log_odds[:, :, None] + after[:, :, 1:]).logsumexp(dim=1)
    return torch.where(legal, own, 0), log_flows[:, 1:] - expected
