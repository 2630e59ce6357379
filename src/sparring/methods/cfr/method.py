"""CFR and CFR+ on the shared loop."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from sparring.base.arrays import Doubles, stored_count
from sparring.base.settings import Settings
from sparring.games import Game
from sparring.learning.method import Arrays
from sparring.learning.tabular import TabularMethod
from sparring.methods.cfr.regrets import Tables, iterate


class Cfr(TabularMethod[Settings]):
    """Counterfactual regret minimisation. For games whose whole tree fits in memory.

    The policy of one iteration wanders. It is the average that nears an equilibrium, if the game is
    zero-sum for two.
    """

    name = "cfr"
    plus: ClassVar[bool] = False

    def __init__(self, game: Game, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.start_from(self.tree.uniform())
        self._values = np.zeros_like(self.tables.policy)

    def start_from(self, policy: Doubles) -> None:
        regrets, totals = np.zeros((2, len(policy)))
        self.tables = Tables(policy.copy(), self.tree.plan(policy), regrets, totals)
        self.iterations = 0

    def learn(self, progress: float) -> Mapping[str, float]:
        self.iterations += 1
        weight, floor = (float(self.iterations), 0.0) if self.plus else (1.0, -math.inf)
        change = iterate(self.tree.form, self.tables, weight, floor, self._values)
        return {"policy_change": change / len(self._values)}

    def strategy(self) -> Doubles:
        return self.tree.normalized(self.tables.totals if self.iterations else self.tables.policy)

    def state(self) -> Arrays:
        return self.tables._asdict() | {"iterations": np.array([self.iterations])}

    def set_state(self, state: Arrays) -> None:
        for name, table in self.tables._asdict().items():
            table[:] = state[name]
        self.iterations = stored_count(state["iterations"])


class CfrPlus(Cfr):
    """CFR that forgets negative regrets and favours late iterations, and so is far quicker.

    From Tammelin 2014 (arXiv:1407.5042).
    """

    name = "cfr-plus"
    plus = True
