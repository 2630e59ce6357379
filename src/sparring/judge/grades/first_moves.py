"""How an agent opens the game."""

import numpy as np

from sparring.agents import Agent
from sparring.games import Positions
from sparring.games.notation import Notation

DEALS = 64
"""Where chance moves first, the shares are a mean over this many of its openings."""

MOST_MOVES = 16


def first_move_shares(agent: Agent) -> dict[str, float]:
    """The probabilities of its likeliest moves at the game's first decision, by name."""
    game, rng = agent.game, np.random.default_rng(0)
    starts = Positions.start(game, DEALS if game.outcomes else 1)
    starts.play_chance(rng)
    if starts.finished.all():
        return {}
    policy = agent.think(starts[~starts.finished], rng).policy.mean(axis=0)
    likeliest, name = np.argsort(-policy, kind="stable")[:MOST_MOVES].tolist(), Notation(game).name
    return {name(0, move): round(float(policy[move]), 4) for move in likeliest if policy[move] > 0}
