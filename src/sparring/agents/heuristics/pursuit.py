"""The heuristic player for pursuit and evasion, from Holeček's thesis (2024), section 5.2."""

import numpy as np
import scipy.special

from sparring.agents.agent import Agent, Thoughts
from sparring.base.arrays import Bools, Ints
from sparring.games import Positions
from sparring.games.builtin.pursuit import Pursuit
from sparring.games.builtin.pursuit.layout import CELLS, MOVES, PASS

DECISIVE = 1e6
"""The thesis's infinity: the score of a catch."""


class PursuitHeuristic(Agent):
    """Moves toward where it last saw its prey, and away from where it last saw its pursuers.

    The thesis looks around again after each trial move, which shows it cells that it cannot see
    yet. This agent does not.
    """

    game: Pursuit

    def __init__(self, game: Pursuit) -> None:
        super().__init__(game, "heuristic")
        cells = np.argwhere(np.ones((game.rows, game.columns)))
        self._distances = abs(cells[:, None] - cells).sum(axis=2)
        self._fear = game.pursues.T.astype(np.int64) - game.pursues
        """[agent, other] 1 if the other pursues it, and -1 if it pursues the other."""

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        game, rows = self.game, np.arange(len(positions))[:, None]
        known, possible = self._memory(positions)
        team = game.teams[positions.players]
        here, fear = known[rows, team], self._fear[team][:, :, None]
        # [B, agent of the team, move, other agent]
        distances = self._distances[game.targets[here][..., None], known[:, None, None]]
        safety = (fear * distances).sum(axis=3)
        meets = (distances == 0) & possible[:, None, None]
        meets[:, :, PASS] = False
        # The thesis sums over the whole team; those who stay put add the same to every move.
        scores = safety - safety[:, :, [PASS]]
        catches = -(fear * meets).sum(axis=3)
        scores = np.where(catches == 0, scores, np.sign(catches) * DECISIVE)
        scores = scores.reshape(len(positions), game.team_size * len(MOVES))
        policy = scipy.special.softmax(np.where(positions.legal() > 0, scores, -np.inf), axis=1)
        return Thoughts(policy.astype(np.float32), policy.argmax(axis=1))

    def _memory(self, positions: Positions) -> tuple[Ints, Bools]:
        """[B, agents] where the mover last saw each, and whether it may still be there."""
        game, states, seats = self.game, positions.states, positions.players
        memories = states[:, game.last_seen : game.keys].reshape(-1, game.players, game.agents)
        known = memories[np.arange(len(seats)), seats]
        is_mine = game.owners == seats[:, None]
        is_near = self._distances[known[:, :, None], known[:, None]] <= 1
        in_sight = (is_near & is_mine[:, None]).any(axis=2)
        return known, ~in_sight | (states[:, CELLS : game.tokens] == known)
