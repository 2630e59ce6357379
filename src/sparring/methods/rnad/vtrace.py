"""R-NaD's targets: what a batch of games says about each view and move, in the transformed game.

The transformation is that of Holeček 2024, sections 4.1 to 4.3, as 5.5 combines them. When seat j
moves and the game pays r, seat i gets

    sum over k of mix[i, k] * r[k]  -  eta * signs[i, j] * log(policy / regularisation policy)

The entropy variant has no regularisation policy: the last factor is log(policy).

Without a critic, the estimates are V-trace (Espeholt et al. 2018) for players who take turns, as in
Perolat et al. 2022. The games were played by the policy mu, and the estimates are for pi.
"""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Doubles, Floats, Ints
from sparring.games import Game
from sparring.learning.episodes.batches import Moves, ViewBatch
from sparring.learning.regularised.estimates import Estimates, Payoff, others_reach
from sparring.methods.rnad.settings import VariantName
from sparring.native import allocating


class Variant(NamedTuple):
    mix: Floats
    """[P, P] how much each seat counts each seat's reward."""

    signs: Floats
    """[P, P] 1 where a seat pays a mover's KL penalty, and -1 where it is paid."""

    def payoff(self, seats: Ints, policy: Floats, kl_penalty: Floats) -> Payoff:
        """For V views with these movers, where each move costs its player `kl_penalty` [V, A]."""
        paid = (policy * kl_penalty).sum(axis=1, keepdims=True)
        return Payoff(self.mix, (-paid * self.signs.T[seats]).astype(np.float32))


def make_variant(game: Game, name: VariantName) -> Variant:
    own = np.eye(game.players, dtype=np.float32)
    opposed = 2 * own - 1  # Section 4.1.
    theta = np.array(game.relations(), np.float32)  # Definition 4.3.
    delta = theta + (theta == 0)  # Section 4.3.1.
    return {
        "kl": Variant(own, opposed),
        "entropy": Variant(own, opposed),
        "rewards": Variant(theta, opposed),
        "mp": Variant(theta, theta),
        "delta": Variant(theta / np.float32(game.players), delta),
    }[name]


def estimate(batch: ViewBatch, policy: Floats, values: Floats, payoff: Payoff) -> Estimates:
    """Every move has an estimate, and the one that was played corrects its own:

        Q(a) = v + [a was played] * (return - v) / mu(a)

    Args:
        policy: [V, A] pi.
        values: [V] v, the target network's value for the mover.
    """
    (views, moves), (count, actions) = batch, policy.shape
    played = moves.views * actions + moves.actions
    ratios = policy.take(played) / moves.probs
    mixed = moves._replace(rewards=moves.rewards @ payoff.mix.T)
    targets, returns = v_trace(mixed, views.seats, ratios, payoff.bonuses, values)

    weights = others_reach(moves, views.seats, ratios)
    visits = np.bincount(moves.views, weights, count).astype(np.float64) + 1e-30
    surprises = (returns - values[moves.views]) / moves.probs
    corrections = np.bincount(played, weights * surprises, policy.size).reshape(policy.shape)
    return Estimates(
        visits,
        values=(np.bincount(moves.views, weights * targets, count) / visits)[:, None],
        action_values=values[:, None] + corrections / visits[:, None],
    )


@allocating
def v_trace(
    moves: Moves, seats: Ints, ratios: Floats, bonuses: Floats, values: Floats
) -> tuple[Doubles, Doubles]:
    """One pass backwards through the games, for each seat.

    Args:
        seats, values: [V] each view's mover, and its value there.
        ratios: [N] pi / mu of the move played.
        bonuses: [V, P] what the transformation pays each seat at a view, on average over pi.

    Returns:
        [N] the target for the mover's value, and [N] its return after the move, without the move's
        own KL penalty.
    """
    targets, returns = np.empty(len(ratios)), np.empty(len(ratios))
    games = moves.games.max() + 1
    for seat in range(bonuses.shape[1]):
        # For each game, at the seat's next turn: its value and its target. On the way there: the
        # rewards, plain and corrected to pi, and the product of the others' ratios.
        next_value, next_target = np.zeros(games), np.zeros(games)
        plain, corrected, between = np.zeros(games), np.zeros(games), np.ones(games)
        for n in range(len(ratios) - 1, -1, -1):
            game, view = moves.games[n], moves.views[n]
            reward, bonus = moves.rewards[n, seat], bonuses[view, seat]
            ratio = ratios[n] * between[game]
            if seats[view] != seat:
                plain[game] += reward + bonus
                corrected[game] = bonus + ratios[n] * (reward + corrected[game])
                between[game] = ratio
                continue
            error = reward + bonus + plain[game] + next_value[game] - values[view]
            trace = min(1.0, ratio) * (next_target[game] - next_value[game])
            targets[n] = values[view] + ratio * error + trace
            returns[n] = reward + corrected[game] + between[game] * next_target[game]
            next_value[game], next_target[game] = values[view], targets[n]
            plain[game], corrected[game], between[game] = 0.0, 0.0, 1.0
    return targets, returns
