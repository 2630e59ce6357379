"""Reanalyse (Schrittwieser et al. 2021): the latest model searches stored positions again."""

import numpy as np

from sparring.base.arrays import Ints
from sparring.learning.search_play import hybrid
from sparring.learning.search_play.experience import Picks
from sparring.learning.search_play.replay import ReplayBuffer, stored_policy
from sparring.methods.muzero.settings import MuZeroSettings
from sparring.nets.evaluators import Evaluator
from sparring.search import Observed, Search


def reanalyse(
    buffer: ReplayBuffer,
    places: Ints,
    model: Evaluator,
    settings: MuZeroSettings,
    rng: np.random.Generator,
) -> None:
    """Give those positions the targets that self-play would now give them, for the same moves.

    The policy is the new search's. The value is one step of `revise_value_targets`, with the new
    search's value. Before an exploring move it follows Eq. 5, so the result never leaks back there.
    """
    samples = buffer.samples(Picks(places, np.zeros_like(places)))
    roots = Observed(samples.observations, samples.legal, samples.movers)
    found = Search(buffer.game, settings.search).run(roots, model, rng, explore=True)

    room, games = buffer.movers.shape
    at = rows, columns = np.divmod(places, games)
    ended, share = buffer.ended[at][:, None], settings.search_share
    later = np.where(ended, 0, buffer.values[(rows + 1) % room, columns])
    values = share * found.values + (1 - share) * (buffer.rewards[at] + buffer.discount * later)
    unfinished = (rows == (buffer.steps - 1) % room)[:, None] & ~ended
    kept = hybrid.kept_values(settings, found) if settings.exploring_moves else found.values
    values = np.where(unfinished, found.values, values)
    buffer.values[at] = np.where(buffer.settled[at][:, None], kept, values)
    buffer.policy[at] = stored_policy(found.policy, samples.legal)
