"""Where self-play games begin."""

import numpy as np

from sparring.base.errors import InputError
from sparring.games import Game, Positions


def random_openings(
    game: Game, count: int, most: int, rng: np.random.Generator, fewest: int = 0
) -> Positions:
    """Unfinished games after `fewest` to `most` random moves, each with a player to move."""
    positions, rows = Positions.start(game, count), np.arange(count)
    for attempt in range(1000):
        fresh = Positions.start(game, len(rows))
        # A game that such openings often finish gets ever shorter ones.
        longest = most >> attempt // 2
        fresh.play_random(rng, rng.integers(min(fewest, longest), longest + 1, len(rows)))
        positions.put(rows, fresh)
        rows = rows[fresh.finished]
        if not len(rows):
            return positions
    raise InputError(f"{game.spec} ends before anyone has moved. Check its start and player.")
