"""The agent called `random`."""

import numpy as np

from sparring.agents.agent import Agent, Thoughts, draw_moves
from sparring.games import Game, Positions


class RandomAgent(Agent):
    """Plays every legal move equally often."""

    def __init__(self, game: Game) -> None:
        super().__init__(game, "random")

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        legal = positions.legal()[:, : self.game.actions]
        policy = legal / legal.sum(axis=1, keepdims=True)
        return Thoughts(policy, draw_moves(policy, rng))
