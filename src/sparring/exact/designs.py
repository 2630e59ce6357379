"""The distribution of a sequence game's results, where every sequence can be listed."""

from collections.abc import Callable

import numpy as np
import scipy.special

from sparring.base.arrays import Array, Doubles
from sparring.exact.solver.limits import Deadline
from sparring.games import Positions
from sparring.games.builtin.sequence.symbols import every_sequence
from sparring.games.design import DesignGame

MOST_SEQUENCES = 2**20

BATCH = 4096


def all_scores(game: DesignGame, seconds: float) -> Doubles | None:
    """[N] in alphabetical order. None if they are too many, or a function is too slow for them."""
    if game.actions**game.length > MOST_SEQUENCES:
        return None
    sequences = every_sequence(game.actions, game.length)
    parts, done = [game.scores(sequences[:1])], 1  # Not on the clock: it may have to be compiled.
    deadline = Deadline(seconds)
    while done < len(sequences):
        spent = seconds - deadline.left
        if not game.scores_are_quick and spent > seconds * max(0.1, done / len(sequences)):
            return None
        parts.append(game.scores(sequences[done : done + min(done, BATCH)]))
        done += len(parts[-1])
    return np.concatenate(parts, dtype=np.float64)


def results_of(game: DesignGame, policy: Callable[[Positions], Array]) -> Doubles:
    """[N] the probability of each sequence, noise included, under a policy that gives [B, A]."""

    def at(placed: int) -> Doubles:
        prefixes = every_sequence(game.actions, placed)
        batches = np.split(prefixes, range(BATCH, len(prefixes), BATCH))
        chosen = np.concatenate([policy(game.after(batch)) for batch in batches], dtype=np.float64)
        return chosen / chosen.sum(axis=1, keepdims=True)

    return _results(game, [at(placed) for placed in range(game.length)])


def exact_results(game: DesignGame, scores: Doubles, exponent: float) -> Doubles:
    """[N] the same under the exact EFlowNet policy.

    Noise moves flow between siblings and loses none. So a prefix's flow is the sum of the rewards
    below it, and the policy is the noise-free one, blurred once by the noise.
    """
    log_flows, policies = _log_rewards(scores, exponent), list[Doubles]()
    for _ in range(game.length):
        siblings = log_flows.reshape(-1, game.actions)
        log_flows = np.logaddexp.reduce(siblings, axis=1)
        shares = scipy.special.softmax(np.where(log_flows[:, None] > -np.inf, siblings, 0), axis=1)
        policies.insert(0, _blurred(game, shares))
    return _results(game, policies)


def reward_shares(scores: Doubles, exponent: float) -> Doubles:
    """[N] in proportion to `scores ** exponent`: what a GFlowNet draws where there is no noise."""
    return scipy.special.softmax(_log_rewards(scores, exponent))


def _log_rewards(scores: Doubles, exponent: float) -> Doubles:
    """Even ones if every score is zero."""
    return np.asarray(scipy.special.xlogy(exponent * scores.any(), scores), np.float64)


def _blurred(game: DesignGame, shares: Doubles) -> Doubles:
    return (1 - game.noise) * shares + game.noise / game.actions


def _results(game: DesignGame, policies: list[Doubles]) -> Doubles:
    """From the policy [prefixes, A] at each length of prefix."""
    reach = np.ones(1)
    for policy in policies:
        reach = (reach[:, None] * _blurred(game, policy)).ravel()
    return reach
