"""What random play tells about a game, so that defaults can fit it."""

import time
from dataclasses import dataclass

import numpy as np

from sparring.games import Game, Positions

GAMES = 32


@dataclass(frozen=True)
class Profile:
    decisions: float
    """The players' moves in a game, on average."""

    choices: float
    """Legal moves at a decision, on average."""

    binary: bool
    """Whether observations held only zeros and ones."""

    discrete: bool
    """Whether they held only whole numbers."""

    move_seconds: float
    """What the rules take for one move, on this machine. The rest is the same every time."""


def profile(game: Game) -> Profile:
    rng, games = np.random.default_rng(0), Positions.start(game, GAMES)
    games.play_chance(rng)
    decisions, choices, binary, discrete = 0, 0, True, True
    while (going := ~games.finished).any():
        observations = games[going].observe()
        binary &= np.array_equal(observations, observations != 0)
        discrete &= np.array_equal(observations, observations.round())
        decisions += int(going.sum())
        choices += int(np.count_nonzero(games.legal()))
        games.play_random(rng, 1)
    fresh, began = Positions.start(game, GAMES), time.thread_time()
    fresh.play_random(rng, min(game.longest, 100))
    seconds = (time.thread_time() - began) / max(1, int(fresh.lengths.sum()))
    return Profile(decisions / GAMES, choices / max(1, decisions), binary, discrete, seconds)
