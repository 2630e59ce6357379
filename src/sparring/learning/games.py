"""A step's games: how they are shared out, where they begin, and what is logged about them."""

import itertools
from typing import NamedTuple

import numpy as np

from sparring.base.errors import InputError
from sparring.games import Game, Positions


class Shard(NamedTuple):
    """Some of a step's games, for one thread or worker to play."""

    rows: slice
    seed: int

    @property
    def games(self) -> int:
        return self.rows.stop - self.rows.start

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)


def split_games(games: int, count: int, rng: np.random.Generator) -> list[Shard]:
    """`count` shards of about equal size, or fewer if there are not as many games."""
    count = min(count, games)
    ends = itertools.accumulate(((games + n) // count for n in range(count)), initial=0)
    return [Shard(slice(*pair), int(rng.integers(2**63))) for pair in itertools.pairwise(ends)]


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


def game_metrics(finished: Positions) -> dict[str, float]:
    """What every method logs about the games that a step has finished."""
    game, first_seat = finished.game, finished.returns[:, 0]
    level = finished.returns.min(axis=1) == finished.returns.max(axis=1)
    undecided = level if game.players > 1 else first_seat == 0
    return {
        "game_length": float(finished.lengths.mean()),
        "first_seat_return": float(first_seat.mean()),
        "undecided": float(undecided.mean()),
        "cut_off": float((undecided & (finished.lengths == game.longest)).mean()),
    }
