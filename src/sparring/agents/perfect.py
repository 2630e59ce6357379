"""The agent called `perfect`."""

import threading
from typing import Self

import numpy as np

from sparring.agents.agent import Agent, Thoughts, draw_moves
from sparring.base.errors import InputError, counted
from sparring.exact.solver.limits import Deadline, NotSolvedError, require_time
from sparring.exact.solver.solver import Solver
from sparring.games import Game, Positions


class PerfectAgent(Agent):
    """Plays one of the solver's best moves, each as often as the others. It never guesses."""

    def __init__(self, game: Game, seconds: float = 60.0) -> None:
        """`seconds` is the time for one position, after which `think` raises `NotSolvedError`."""
        require_time(seconds)
        super().__init__(game, "perfect")
        self.seconds = seconds
        self._solver, self._solving = Solver(game), threading.Lock()

    def in_game(self, game: Game) -> Self:
        return type(self)(game, self.seconds)

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        if (positions.players < 0).any():
            raise InputError(
                "An agent needs a player to move. Leave out chance and finished games."
            )
        best = np.zeros((len(positions), self.game.actions), np.float32)
        values = np.zeros((len(positions), self.game.players), np.float32)
        with self._solving:
            self._solver.compile()
            for row in range(len(positions)):
                try:
                    answers = self._solver.answers(positions[row], Deadline(self.seconds))
                except NotSolvedError as error:
                    moves = counted(int(positions.lengths[row]), "move")
                    raise NotSolvedError(
                        f"perfect cannot play {self.game.spec} after {moves}. "
                        f"{error} Or use another agent, such as rollouts."
                    ) from None
                best[row], values[row] = answers.best[0], answers.values[0]
        policy = best / best.sum(axis=1, keepdims=True)
        return Thoughts(policy, draw_moves(policy, rng), values)
