"""The scales of what a network reads and predicts, where a game's own would hinder learning."""

import math

import numpy as np

from sparring.games import Game
from sparring.learning.defaults.resolver import Values
from sparring.learning.defaults.sizing import Profile, is_built_in, is_long_score
from sparring.nets.settings import EXACT_COUNTS

MOST_INPUTS, FEWEST_LEVELS, MOST_LEVELS = 2048, 8, 40

HEADROOM = 8
"""Good play may reach numbers that are this many times those of random play."""

OPEN_ENDED = 10
"""A game that may last this many times as long as in random play ends only by mistakes."""

SHORTEST_HORIZON = 25


def count_scales(game: Game, facts: Profile) -> Values:
    """For an MLP: the levels by which it reads an observation that holds more than marks."""
    sizes = np.abs([*facts.numbers - {0}])
    if is_built_in(game) or len(set(sizes)) < 2:
        return {}
    largest, affordable = float(sizes.max()), MOST_INPUTS // math.prod(game.observation_shape) - 1
    if affordable < FEWEST_LEVELS:  # It can still read large numbers by their heights.
        return {"network.levels": int(largest > EXACT_COUNTS)}
    # Counts are often given as shares of their total. Other fractions are cut into equal steps.
    units = 1.0, max(float(sizes.min()), largest / 2**12)
    whole = (unit for unit in units if np.allclose(sizes / unit, np.rint(sizes / unit), 1e-4, 0))
    unit = next(whole, min(1.0, largest / EXACT_COUNTS))
    doublings = math.ceil(math.log2(HEADROOM * largest / unit / EXACT_COUNTS))
    levels = min(1 + EXACT_COUNTS + 2 * doublings, affordable, MOST_LEVELS)
    return {"network.levels": levels, "network.count_unit": unit}


def score_scales(game: Game, facts: Profile) -> Values:
    """For one player who builds a score over many moves.

    One move then makes a small difference beside the whole range of scores. Measured against that
    range, all moves look alike: search spreads its visits evenly, and the policy learns nothing.
    """
    if not is_long_score(game, facts):
        return {}
    spread, discount = float(f"{facts.returns.std():.2g}"), 1.0
    if game.early_rewards and game.longest > OPEN_ENDED * facts.decisions:
        # Values would grow with every gain in skill, and be mostly the luck of far-off moves. So
        # they look a quarter of a random game ahead, over which luck has half the spread.
        spread, discount = spread / 2, 1 - 1 / round(max(SHORTEST_HORIZON, facts.decisions / 4))
    return {
        "network.value_span": 2 * spread,
        "search.return_span": spread,
        "search.discount": discount,
    }
