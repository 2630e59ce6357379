"""The agent called `alphabeta`."""

from typing import Final

import numpy as np

from sparring.agents.agent import Agent, Thoughts, draw_moves
from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.nets.evaluators import Evaluator
from sparring.search.alphabeta.search import move_values, own_estimate

DEEPEST: Final = 64

TIE: Final = 1e-10
"""Values this close are equal. It is less than the worth of winning one move sooner."""


class AlphaBetaAgent(Agent):
    """Looks `depth` decisions ahead, and plays one of the moves that then seem best.

    It takes the expectation over chance. With three or more players it is max-n, without pruning.
    """

    def __init__(self, game: Game, depth: int = 3, evaluator: Evaluator | None = None) -> None:
        """Leaves are valued by `evaluator`, or else by the game's own estimate, or else as zero."""
        if not 1 <= depth <= DEEPEST:
            raise InputError(f"alphabeta cannot have depth {depth}. Use 1 to {DEEPEST}.")
        if game.hidden_information:
            raise InputError(
                f"{game.spec} hides information, and alphabeta would see it. Use another agent."
            )
        super().__init__(game, f"alphabeta:depth={depth}")
        self.depth = depth
        self.evaluator = evaluator or own_estimate(game)

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        values = move_values(positions, self.depth, self.evaluator, rng)
        rows = np.arange(len(positions))
        own = values[rows, :, positions.players]
        best = own >= own.max(axis=1, keepdims=True) - TIE
        policy = (best / best.sum(axis=1, keepdims=True)).astype(np.float32)
        moves = draw_moves(policy, rng)
        return Thoughts(policy, moves, values[rows, moves].astype(np.float32))
