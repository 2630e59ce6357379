"""An agent that searches with an evaluator: a trained network, or random playouts."""

import numpy as np

from sparring.agents.agent import Agent, Thoughts
from sparring.games import Game, Positions
from sparring.native.threads import available_cores
from sparring.nets.evaluators import Evaluator
from sparring.search import Search, SearchSettings


class SearchAgent(Agent):
    """With zero simulations, it is the bare evaluator."""

    def __init__(
        self,
        game: Game,
        name: str,
        evaluator: Evaluator,
        settings: SearchSettings,
        threads: int | None = None,
    ) -> None:
        super().__init__(game, name)
        self.evaluator = evaluator
        self.search = Search(game, settings)
        self.threads = threads or available_cores()

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        found = self.search.run(positions, self.evaluator, rng, threads=self.threads)
        values = np.where(found.proven[:, None], found.exact, found.values)
        return Thoughts(found.policy, found.best, values)
