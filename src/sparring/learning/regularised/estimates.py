"""What a batch of games says about each view and move.

The games were played by the policy mu, which explores, and the estimates are for the policy pi.
"""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Doubles, Floats, Ints
from sparring.learning.episodes.batches import Moves, ViewBatch
from sparring.native import allocating


class Estimates(NamedTuple):
    """Means over the visits to each of V views."""

    visits: Doubles
    """[V] their number, each weighted by `others_reach`."""

    values: Doubles
    """[V, P] targets for the network's values, or [V, 1] for the mover's alone."""

    action_values: Doubles
    """[V, A] Q for the mover, without the move's own cost. Illegal moves' mean nothing."""


class Payoff(NamedTuple):
    """What each seat plays for."""

    mix: Floats
    """[P, P] how much each seat counts each seat's reward."""

    bonuses: Floats
    """[V, P] what each seat is paid beside that, whenever play passes through a view."""


def expected_sarsa(
    batch: ViewBatch, policy: Floats, scenes: Ints, critic: Floats, payoff: Payoff, decay: float
) -> tuple[Estimates, Floats]:
    """Expected SARSA(lambda), with the traces of Munos et al. 2016 (Retrace).

    The critic speaks for every move, and the game corrects it on the move that was played:

        G    = r + sum over b of pi(b) q(h', b) + min(1, decay * pi(a') / mu(a')) * (G' - q(h', a'))
        Q(b) = q(h, b) + [b was played] * (G - q(h, b)) / mu(b)

    So the luck of later moves is left out wherever the critic is right.

    Args:
        policy: [V, A] pi.
        scenes: [N] each move's h.
        critic: [S, A, P] q, for the k-th seat after the mover.

    Returns:
        The estimates, with values in the game's own returns; and [N, P] G, the critic's target.
    """
    views, moves = batch
    ratios = policy[moves.views, moves.actions] / moves.probs
    weights = others_reach(moves, views.seats, ratios)
    visits = np.bincount(moves.views, weights, len(policy)).astype(np.float64) + 1e-30
    shares = weights / visits[moves.views]
    found = _trace(moves, views.seats, policy, scenes, critic, payoff, decay, shares)
    return Estimates(visits, *found[:2]), found[2]


@allocating
def _trace(
    moves: Moves,
    seats: Ints,
    policy: Floats,
    scenes: Ints,
    critic: Floats,
    payoff: Payoff,
    decay: float,
    shares: Doubles,
) -> tuple[Doubles, Doubles, Floats]:
    """One pass backwards through the games. `shares` [N] add up to 1 over a view's visits."""
    actions, players = critic.shape[1:]
    values, action_values = np.zeros((len(seats), players)), np.zeros(policy.shape)
    targets = np.empty((len(scenes), players), np.float32)
    # For each game and seat, from the next move on: the rewards, and the bonuses.
    rewards, bonuses = np.zeros((2, moves.games.max() + 1, players))
    for n in range(len(scenes) - 1, -1, -1):
        game, view, played, scene = moves.games[n], moves.views[n], moves.actions[n], scenes[n]
        mover, ratio = seats[view], policy[view, played] / moves.probs[n]
        trace = min(1.0, decay * ratio)
        action_values[view, played] += shares[n] * bonuses[game, mover] / moves.probs[n]
        for after in range(players):
            seat = (mover + after) % players
            counted, expected = shares[n] * payoff.mix[mover, seat], 0.0
            for action in range(actions):
                expected += policy[view, action] * critic[scene, action, after]
                action_values[view, action] += counted * critic[scene, action, after]
            targets[n, after] = moves.rewards[n, seat] + rewards[game, seat]
            surprise = targets[n, after] - critic[scene, played, after]
            action_values[view, played] += counted * surprise / moves.probs[n]
            values[view, after] += shares[n] * (expected + ratio * surprise)
            rewards[game, seat] = expected + trace * surprise
            bonuses[game, seat] = payoff.bonuses[view, seat] + trace * bonuses[game, seat]
    return values, action_values, targets


@allocating
def others_reach(moves: Moves, seats: Ints, ratios: Floats) -> Doubles:
    """[N] the product of pi / mu over the other seats' earlier moves.

    A trace corrects for what follows a decision. This corrects for what led to it: without it, a
    seat would learn to call the bluffs that were only the others' exploration.
    """
    weights = np.empty(len(ratios))
    reach = np.ones((moves.games.max() + 1, moves.rewards.shape[1]))
    for n in range(len(ratios)):
        game, mover = moves.games[n], seats[moves.views[n]]
        weights[n] = reach[game, mover]
        for seat in range(reach.shape[1]):
            if seat != mover:
                reach[game, seat] *= ratios[n]
    return weights


def view_weights(batch: ViewBatch, visits: Doubles, *, power: float) -> Doubles:
    """[V] adding up to 1 for each seat. With power 1, a loss is a mean over the seat's moves.

    The power is of how often a view came up, and not of `visits`. Those depend on what is hidden,
    so bending them would bend what the seat believes.
    """
    views, moves = batch
    weights = visits * np.bincount(moves.views) ** (power - 1.0)
    return weights / np.bincount(views.seats, weights)[views.seats]
