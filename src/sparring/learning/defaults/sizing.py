"""What random play tells about a game, so that defaults can fit it."""

import math
import time
from dataclasses import dataclass

import numpy as np

from sparring.base.arrays import Floats
from sparring.games import Game, Positions

GAMES, MOST_DECISIONS = 32, 1000

MANY = 256
"""Counts of distinct things stop a little past this."""


@dataclass(frozen=True)
class Profile:
    decisions: float
    """The players' moves in a game, on average."""

    choices: float
    """Legal moves at a decision, on average."""

    numbers: frozenset[float]
    """Those that observations held."""

    cell_states: int
    """For observations in planes, how many different columns of numbers a cell showed."""

    returns: Floats
    """[games, P]"""

    move_seconds: float
    """What the rules take for one move, on this machine. The rest is the same every time."""

    @property
    def binary(self) -> bool:
        return self.numbers <= {0, 1}

    @property
    def coarse(self) -> bool:
        """Whether observations hold few numbers, and small ones."""
        return len(self.numbers) <= 64 and all(abs(number) <= 256 for number in self.numbers)


def profile(game: Game) -> Profile:
    rng, games = np.random.default_rng(0), Positions.start(game, GAMES)
    shape = game.observation_shape
    mixer = rng.random((shape[0] if len(shape) == 3 else 1, 1))
    looked_at = max(1, 2**16 // math.prod(shape))
    decisions, choices, numbers, cells = 0, 0, set[float](), set[float]()
    games.play_chance(rng)
    for _ in range(MOST_DECISIONS):
        going = np.flatnonzero(~games.finished)
        if not len(going):
            break
        seen = Positions.from_states(game, games.states[going[:looked_at]]).observe()
        codes = (seen.reshape(len(seen), len(mixer), -1) * mixer).sum(axis=1)
        for found, new in ((numbers, seen), (cells, codes)):
            if len(found) <= MANY:
                found.update(np.unique(new)[: MANY + 1].tolist())
        decisions += len(going)
        choices += int(np.count_nonzero(games.legal()))
        games.play_random(rng, 1)
    fresh, began = Positions.start(game, GAMES), time.thread_time()
    fresh.play_random(rng, min(game.longest, 100))
    return Profile(
        decisions / GAMES,
        choices / max(1, decisions),
        frozenset(numbers),
        len(cells),
        games.returns,
        move_seconds=(time.thread_time() - began) / max(1, int(fresh.lengths.sum())),
    )


def value_scale(game: Game, facts: Profile) -> tuple[float, float]:
    """The centre and the span of the values to learn.

    Declared bounds can be far wider than any game gets, which would make all moves look alike.
    """
    low, high = float(facts.returns.min()), float(facts.returns.max())
    if game.early_rewards:  # What is still to come falls to nothing as a game goes on.
        low, high = min(low, 0), max(high, 0)
    declared = float(game.max_return - game.min_return) or 1.0
    span = min(declared, 2 * (high - low) or declared)
    return 0.0 if game.zero_sum or game.early_rewards else (low + high) / 2, span
