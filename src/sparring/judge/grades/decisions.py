"""Bad decisions over all positions of a game, as Unverzagt 2023 counts them in appendix D.2."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sparring.agents import Agent
from sparring.agents.rollouts import RolloutsAgent
from sparring.agents.searching import SearchAgent
from sparring.exact.test_sets.solved import TIE, ProbeSet
from sparring.judge.grades.quality import MoveQuality, grade_moves


class Count(NamedTuple):
    """One cell of the table."""

    simulations: int
    """0 for the bare policy."""

    player: int

    optimal_path: bool
    """Whether the positions are worth what the start is: nobody has gained or lost by mistakes."""

    bad: int
    decisions: int


@dataclass(frozen=True)
class DecisionTable:
    """The paper's Table 1. A position counts once for the bare policy, and once for search."""

    counts: list[Count]

    @property
    def bad(self) -> int:
        return sum(count.bad for count in self.counts)

    @property
    def decisions(self) -> int:
        return sum(count.decisions for count in self.counts)

    def as_dict(self) -> dict[str, Any]:
        """The table, ready for JSON."""
        counts = [count._asdict() for count in self.counts]
        return {"decision_table": {"bad": self.bad, "decisions": self.decisions, "counts": counts}}


def decision_table(
    agent: Agent, probes: ProbeSet, own: MoveQuality, rng: np.random.Generator
) -> DecisionTable | None:
    """For a network with its search, on all the positions of a game with one value; else None.

    Args:
        own: the agent's grade on `probes`.
    """
    game, movers = agent.game, probes.positions.players
    has_one_value = not game.outcomes and game.players == 1 + game.zero_sum
    if not (has_one_value and probes.whole_game):
        return None
    if not isinstance(agent, SearchAgent) or isinstance(agent, RolloutsAgent):
        return None
    grades = {agent.search.settings.simulations: own}
    if 0 not in grades:
        grades = {0: grade_moves(agent.limited(sims=0), probes, rng)} | grades
    values = np.nanmax(probes.values, axis=1) * (1 - 2 * movers)  # For the first player.
    on_path = np.abs(values - values[probes.positions.lengths.argmin()]) <= TIE
    matters, counts = probes.decisions, []
    for simulations, grade in grades.items():
        for player in range(game.players):
            for path in (True, False):
                among = matters & (movers == player) & (on_path == path)
                bad = int(among[list(grade.bad_rows)].sum())
                counts.append(Count(simulations, player, path, bad, int(among.sum())))
    return DecisionTable(counts)
