"""Counterfactual regret minimisation (Zinkevich et al. 2007), and CFR+ (Tammelin 2014).

An iteration walks the whole tree in its sequence form. At each information set I, with v the
counterfactual values under the current policy pi:

    regret(I, a) += v(I, a) - sum over b of pi(b) v(I, b)
    pi(a) = max(regret(I, a), 0) / sum over b of max(regret(I, b), 0)
"""

import math
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from sparring.base.arrays import Doubles, stored_count
from sparring.base.settings import Settings
from sparring.exact.tree.sequences import Form, back_up, collect, make_plan
from sparring.games import Game
from sparring.learning.method import Arrays
from sparring.learning.tabular import TabularMethod
from sparring.native import inline, kernel

ROUNDING = 1e-14
"""A regret this small beside its terms is zero. Regret matching would give it every chance."""


class Tables(NamedTuple):
    """Each is [S], by sequence."""

    policy: Doubles
    """What the next iteration plays."""

    plan: Doubles
    """That policy's plan."""

    regrets: Doubles
    """How much more each move would have earned than the policy did, summed over iterations."""

    totals: Doubles
    """The weighted sum of the plans so far. The average policy is in proportion to it."""


@kernel
def iterate(form: Form, tables: Tables, weight: float, floor: float, values: Doubles) -> float:
    """Update each seat in turn, against the others' latest policies.

    Args:
        weight: of this iteration in the average.
        floor: the least that a regret may be.
        values: [S] room to work in.

    Returns:
        The sum of the changes in the moves' probabilities.
    """
    policy, plan, regrets, totals = tables
    change = 0.0
    for move in range(len(values)):
        values[move] = 0
    for seat in range(len(form.payments)):
        collect(form.paid_after, form.payments[seat], seat, plan, values)
        back_up(form, seat, policy, values)
        for at in range(form.bounds[seat], form.bounds[seat + 1]):
            first, end, expected = form.starts[at], form.starts[at + 1], 0.0
            for move in range(first, end):
                expected += policy[move] * values[move]
            for move in range(first, end):
                regret = regrets[move] + (values[move] - expected)
                is_noise = abs(regret) < ROUNDING * (abs(values[move]) + abs(expected))
                regrets[move] = 0.0 if is_noise else max(regret, floor)
                totals[move] += weight * plan[move]
            change += _match_regrets(regrets[first:end], policy[first:end])
        make_plan(form, seat, policy, plan)
    return change


@inline
def _match_regrets(regrets: Doubles, policy: Doubles) -> float:
    """Play in proportion to the positive regrets, or uniformly if there are none."""
    total = change = 0.0
    for regret in regrets:
        total += max(regret, 0.0)
    for move in range(len(policy)):
        probability = max(regrets[move], 0.0) / total if total > 0 else 1 / len(policy)
        change += abs(probability - policy[move])
        policy[move] = probability
    return change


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

    def warm_start(self, steps: int) -> None:
        """Count the policy as the average of `steps` iterations, and give it regrets to match.

        With no regrets, the next iterations would play almost at random and spoil the average.
        Those here add up, at each information set, to the most that one iteration could bring.
        """
        tree, (policy, plan, regrets, totals) = self.tree, self.tables
        chosen = np.flatnonzero(tree.moves)  # The nodes that a seat's move leads to.
        movers, reach = tree.nodes.players[tree.nodes.parents[chosen]], np.zeros_like(policy)
        for seat in range(self.game.players):
            chances = tree.chances[chosen] * (movers == seat)
            collect(tree.sequences[chosen], chances, seat, plan, reach)
        regrets[:] = policy * reach * (self.game.max_return - self.game.min_return)
        totals[:] = plan * (steps * (steps + 1) / 2 if self.plus else float(steps))
        self.iterations = steps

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
