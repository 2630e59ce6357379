"""The hybrid policy of Unverzagt 2023, "Agents Explore the Environment Beyond Good Actions to
Improve Their Model for Better Decisions", section 6.1.

A game explores until a random time, and is played normally from there (Eq. 1). The policy's target
is the search's throughout, but only the normal part learns its value from the result.
"""

import numpy as np

from sparring.base.arrays import Bools, Floats, Ints
from sparring.learning.search_play.settings import SelfPlaySettings
from sparring.search import SearchResult

UNTRIED = 1e-3
"""The most that a legal move counts for if search gave it nothing: no visit, or a proven loss."""


def draw_switches(settings: SelfPlaySettings, count: int, rng: np.random.Generator) -> Ints:
    """Eq. 2: the first normal decision of each of `count` games."""
    if not settings.exploring_moves:
        return np.zeros(count, np.int64)
    return rng.integers(0, settings.exploring_moves, count, endpoint=True)


def exploring_policy(settings: SelfPlaySettings, policy: Floats, legal: Bools) -> Floats:
    """Eqs. 3 and 4: softmax(log policy / T), over the legal moves. All are [B, A].

    No temperature would lift a zero, so such a move counts as the least of the others.
    """
    least = policy.min(axis=1, keepdims=True, where=policy > 0, initial=UNTRIED)
    weights = np.where(policy > 0, policy, least) ** (1 / settings.exploring_temperature) * legal
    return weights / weights.sum(axis=1, keepdims=True)


def kept_values(settings: SelfPlaySettings, found: SearchResult) -> Floats:
    """Eq. 5, or appendix D.5: the value targets [B, P] of positions whose move explores."""
    return found.estimates if settings.exploring_value == "network" else found.values
