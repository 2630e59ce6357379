"""How far an agent's strategy is from a Nash equilibrium, exactly."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparring.agents import Agent
from sparring.agents.tabular import Table
from sparring.base.arrays import Array, Doubles
from sparring.base.errors import SparringError
from sparring.exact.solver.limits import NotSolvedError
from sparring.exact.tree import NoTreeError, Tree, game_tree
from sparring.exact.tree.building import best_response_returns, expected_returns
from sparring.games import Game
from sparring.judge.grades.grade import Grade

BATCH = 2048


@dataclass(frozen=True)
class EquilibriumGrade(Grade):
    """The grade of an agent that sits in every seat, in the game's own returns."""

    measure, lower_is_better = "nash_conv", True

    returns: list[float]
    """What each seat expects."""

    gains: list[float]
    """What each seat would gain by a best response to the others."""

    description: str

    @property
    def nash_conv(self) -> float:
        """The sum of the gains. It is zero at an equilibrium, and only there."""
        return sum(self.gains)

    @property
    def exploitability(self) -> float:
        """The mean gain."""
        return self.nash_conv / len(self.gains)

    def as_dict(self) -> dict[str, Any]:
        totals = {"nash_conv": self.nash_conv, "exploitability": self.exploitability}
        return totals | {"returns": self.returns, "gains": self.gains}

    def summary(self) -> str:
        return f"NashConv {self.nash_conv:.4g} (exploitability {self.exploitability:.4g})"

    def remark(self) -> str:
        return (
            f"A player who knew this strategy could gain at most {self.exploitability:.3g} a game "
            "by leaving it, on average over the seats. At an equilibrium that is 0."
        )

    def improved_on(self, earlier: float) -> bool:
        return self.nash_conv <= -earlier / 2

    def is_perfect(self) -> bool:
        return self.nash_conv <= 1e-6


def grading_tree(game: Game, seconds: float = math.inf) -> Tree | None:
    """The tree of a game that hides information, if memory and `seconds` suffice to list it."""
    try:
        return game_tree(game, seconds) if game.hidden_information else None
    except (NoTreeError, NotSolvedError):
        return None


def grade_strategy(agent: Agent, tree: Tree, rng: np.random.Generator) -> EquilibriumGrade:
    policy = policy_of(agent, tree, rng)
    returns = expected_returns(tree, policy)
    gains = np.maximum(best_response_returns(tree, policy) - returns, 0)
    return EquilibriumGrade(returns.tolist(), gains.tolist(), tree.description)


def policy_of(agent: Agent, tree: Tree, rng: np.random.Generator) -> Doubles:
    """[S] the agent's policy. It is asked at one history of each information set."""
    if isinstance(table := getattr(agent, "table", None), Table) and table.covers(tree):
        return table.policy
    parts: list[Array] = [np.ones(1)]
    batch = BATCH if agent.batched else 1
    for first in range(0, len(tree.examples), batch):
        positions = tree.positions(tree.examples[first : first + batch])
        legal = positions.legal()[:, : tree.game.actions] > 0
        policy = agent.think(positions, rng).policy * legal
        if not (sound := (policy >= 0).all(axis=1) & (abs(policy.sum(axis=1) - 1) < 1e-2)).all():
            raise SparringError(
                f"After the actions {positions.history(int(sound.argmin()))}, the policy of "
                f"{agent.name} is no distribution over the legal moves. Correct its think method."
            )
        parts.append(policy[legal])
    return tree.normalized(np.concatenate(parts))
