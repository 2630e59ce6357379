"""Estimates of a move's return, for the player who made it, in a zero-sum game of two.

In Gao, Müller and Hayward 2018, s' is the position after the move. Here it is the next in which
the opponent moves, so that dice and extra turns are averaged and only the opponent is feared.
"""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from sparring.base.arrays import Bools, Floats, Ints
from sparring.games import Game, Positions
from sparring.learning.episodes.trajectories import Trajectories, later_sums

NO_REPLY = -1


def results(steps: Trajectories) -> Floats:
    """[N] z: the rewards from each move on, for its player; at chance's moves, for seat 0."""
    rewards = np.ascontiguousarray(steps.rewards[:, 0])
    return (rewards + later_sums(rewards, steps.ends, 1.0)) * _signs(steps.movers)


def drawn_moves(
    steps: Trajectories, each: int, rng: np.random.Generator, interest: Floats | None = None
) -> tuple[Ints, Floats]:
    """The rows of `each` decisions of every game, spread over it, and a weight for each.

    Args:
        interest: [D] decisions are drawn in proportion to this, or else uniformly. The weights make
            up for it, so that a weighted sum has the same expectation either way.
    """
    decisions = np.flatnonzero(steps.movers >= 0)
    sizes = np.ones(len(decisions)) if interest is None else interest.astype(np.float64)
    _, firsts, counts = np.unique(steps.games[decisions], return_index=True, return_counts=True)
    bounds = np.append(0, sizes.cumsum())
    totals = bounds[firsts + counts] - bounds[firsts]
    shares = (rng.random(len(firsts)) + np.arange(each)[:, None]) / each
    drawn = np.searchsorted(bounds, bounds[firsts] + shares * totals, side="right") - 1
    drawn = np.minimum(drawn, firsts + counts - 1)
    return decisions[drawn].ravel(), (totals / counts / sizes[drawn]).astype(np.float32).ravel()


def replies(steps: Trajectories, rows: Ints) -> Ints:
    """For each of `rows`, the row of the opponent's next move in that game, or `NO_REPLY`."""
    found = np.full(len(rows), NO_REPLY)
    for seat in range(2):
        asked = steps.movers[rows] == seat
        theirs = np.append(np.flatnonzero(steps.movers == 1 - seat), NO_REPLY)
        found[asked] = theirs[np.searchsorted(theirs[:-1], rows[asked])]
    return np.where(steps.games[found] == steps.games[rows], found, NO_REPLY)


def playout_returns(
    game: Game,
    steps: Trajectories,
    rows: Ints,
    k: int,
    finish: Callable[[Positions], None],
    logits: Callable[[Floats], Floats] | None = None,
    floor: float = -np.inf,
) -> Floats:
    """[len(rows), k + 1] z, and then the results of k playouts from s'. NaN where there is none.

    Args:
        finish: plays a batch of games to their ends. It is called once, with all the playouts.
        logits: the policy's, from observations. With it, the playouts begin with the k likeliest
            legal replies, one each.
        floor: a move whose z is this low gets no playouts.
    """
    z, after = results(steps), replies(steps, rows)
    wanted = np.tile(((after != NO_REPLY) & (z[rows] > floor))[:, None], k)
    if logits:
        wanted &= np.arange(k) < steps.choices[after, None]
    found = np.column_stack([z[rows], np.full(wanted.shape, np.nan, np.float32)])
    asker, rank = wanted.nonzero()
    if len(asker):
        moved, start = rows[asker], after[asker]
        games = steps.positions(game, start)
        if logits:
            legal = steps.legal[after, : game.actions] > 0
            scores = np.where(legal, logits(steps.observations[after]), -np.inf)
            games.play(np.argsort(-scores, axis=1, kind="stable")[asker, rank])
        finish(games)
        on_the_way = z[moved] + z[start]  # The second is the opponent's.
        found[asker, 1 + rank] = on_the_way + games.returns[:, 0] * _signs(steps.movers[moved])
    return found


def best_reply(action_values: Tensor, logits: Tensor, legal: Tensor, softness: float) -> Tensor:
    """[B] the maximum of [B, A] action values over legal moves: the minimum, for the other player.

    A `softness` t above 0 gives t log sum pi exp(q / t), as in Fox et al. 2016. That runs from the
    maximum to the policy's mean, and so does not trust a move that is hardly ever tried.
    """
    if not softness:
        return torch.where(legal, action_values, -torch.inf).amax(dim=1)
    log_policy = torch.where(legal, logits, -torch.inf).double().log_softmax(dim=1)
    return (softness * (log_policy + action_values.double() / softness).logsumexp(dim=1)).float()


def critic_returns(steps: Trajectories, usual: Floats, feared: Floats, trace: float) -> Floats:
    """[D] for each decision: its rewards plus the worst that the next can do to its player.

    That is the bracket of Eq. 12. A share `trace` of the second term is that next decision's own
    estimate instead. Where the same player moves again there is nothing to fear.

    Args:
        usual, feared: [D] what each decision is worth to its mover if they follow the policy, and
            if they play as well as the critic fears.
    """
    rows = np.flatnonzero(steps.movers >= 0)
    signs, games = _signs(steps.movers[rows]), steps.games[rows]
    ends: Bools = np.diff(games, append=-1) != 0
    to_come = results(steps)[rows] * signs  # From here on, all is for seat 0.
    worth = np.where(signs == np.roll(signs, 1), usual, feared) * signs
    later = np.where(ends, 0, np.roll((1 - trace) * worth - to_come, -1))
    terms = (to_come + later).astype(np.float32)
    return (terms + later_sums(terms, ends, trace)) * signs


def _signs(movers: Ints) -> Floats:
    return np.where(movers == 1, -1, 1).astype(np.float32)
