"""How often an agent finds the best move in solved positions.

A move is *optimal* if none scores higher, so it must win quickest or lose slowest. It is a
*blunder* if the sign of its value is lower than the best move's: a win thrown away, or a draw lost.
Anything else is an *inaccuracy*. A *bad decision* is a move of lower value than the best, speed
ignored; where games end in a win, a draw or a loss, these are just the blunders.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sparring.agents import Agent
from sparring.agents.rollouts import RolloutsAgent
from sparring.agents.searching import SearchAgent
from sparring.base.arrays import Array, Ints
from sparring.base.errors import InputError, SparringError
from sparring.exact.solver.backups import TIE
from sparring.exact.solver.limits import NotSolvedError
from sparring.exact.test_sets.solved import OpenPositions, SolvedSet
from sparring.judge.grades.grade import Grade
from sparring.judge.intervals import Z

BATCH = 1024
"""Positions put to an agent at once, which bounds the memory of its search."""


@dataclass(frozen=True)
class MoveQuality(Grade):
    """An agent's grade on a set of solved positions."""

    measure = "optimal"

    positions: int

    decisions: int | None
    """Positions where the choice matters. Unknown if only the agent's own moves were solved."""

    optimal: float
    inaccuracy: float
    blunder: float
    """Fractions of `positions`; the three add up to one."""

    bad_decisions: int
    """A count, out of `decisions`."""

    description: str
    """What the positions are."""

    whole_game: bool = False
    """Whether they are all the game's positions, so that there is no sampling error."""

    unsolved: int = 0
    """Positions that were left out as too hard to solve."""

    bad_rows: tuple[int, ...] = field(default=(), repr=False)
    """Which of the positions have the bad decisions."""

    solved: SolvedSet | OpenPositions | None = field(default=None, repr=False, compare=False)
    """The positions themselves."""

    def interval(self, fraction: float) -> tuple[float, float]:
        """Wilson's 95% interval for one of the fractions, over positions like these.

        Unsolved positions are the hard ones, so it allows for any result in them.
        """
        if self.whole_game:
            return fraction, fraction
        spread = Z**2 / self.positions
        centre = (fraction + spread / 2) / (1 + spread)
        margin = math.sqrt(spread * fraction * (1 - fraction) + spread**2 / 4) / (1 + spread)
        low, high = min(fraction, centre - margin), max(fraction, centre + margin)
        unknown = self.unsolved / (self.positions + self.unsolved)
        return max(0.0, low * (1 - unknown)), min(1.0, high + unknown * (1 - high))

    def as_dict(self) -> dict[str, Any]:
        fractions = {
            "optimal": self.optimal,
            "inaccuracy": self.inaccuracy,
            "blunder": self.blunder,
        }
        return {
            **fractions,
            "bad_decisions": self.bad_decisions,
            "positions": self.positions,
            "decisions": self.decisions,
            "unsolved": self.unsolved,
            "intervals": {name: list(self.interval(part)) for name, part in fractions.items()},
            "graded_on": self.description,
        }

    def summary(self) -> str:
        if self.whole_game:
            bad = f"{self.bad_decisions:,} of {self.decisions:,} decisions bad"
            return f"{self.optimal:.1%} optimal, {bad}"
        return f"{self.optimal:.1%} optimal (±{100 * self.luck():.1f}), {self.blunder:.1%} blunders"

    def luck(self) -> float:
        low, high = self.interval(self.optimal)
        return (high - low) / 2

    def improved_on(self, earlier: float) -> bool:
        """Even on a whole game, untrained networks differ as samples of its size would."""
        halved = 1 - self.optimal <= (1 - earlier) / 2
        return halved or self.optimal - earlier > 2 * math.sqrt(0.5 / self.positions)

    def is_perfect(self) -> bool:
        return not self.bad_decisions


def grade_moves(
    agent: Agent, solved: SolvedSet | OpenPositions, rng: np.random.Generator
) -> MoveQuality:
    """Grade the move that `agent` would play in each of the positions."""
    verdicts = solved.verdicts(_choices(agent, solved, rng))
    judged = ~np.isnan(verdicts.values)
    if not judged.any():
        raise NotSolvedError(
            f"The {solved.description} were not solved in time. Choose positions nearer the end."
        )
    optimal, values, best_values = (column[judged] for column in verdicts)
    bad = values < best_values - TIE
    blunder = bad & (_sign(values) < _sign(best_values))
    return MoveQuality(
        positions=len(values),
        decisions=int(solved.decisions.sum()) if isinstance(solved, SolvedSet) else None,
        optimal=float(optimal.mean()),
        inaccuracy=float((~optimal & ~blunder).mean()),
        blunder=float(blunder.mean()),
        bad_decisions=int(bad.sum()),
        description=solved.description,
        whole_game=solved.whole_game,
        unsolved=len(solved) - len(values),
        bad_rows=tuple(np.flatnonzero(judged)[bad].tolist()),
        solved=solved,
    )


def _choices(agent: Agent, solved: SolvedSet | OpenPositions, rng: np.random.Generator) -> Ints:
    game = solved.positions.game
    if agent.game.spec != game.spec:
        raise InputError(
            f"{agent.name} plays {agent.game.spec}, but the positions are from {game.spec}. "
            "Grade it on positions of its own game."
        )
    batches = (solved.positions[at : at + BATCH] for at in range(0, len(solved), BATCH))
    moves = np.concatenate([agent.think(batch, rng).best for batch in batches])
    legal = (moves >= 0) & (moves < game.actions)
    legal[legal] = solved.positions.legal()[legal, moves[legal]] > 0
    if not legal.all():
        row = int(legal.argmin())
        raise SparringError(
            f"{agent.name} chose the illegal action {moves[row]} after the actions "
            f"{solved.positions.history(row)}. An agent must choose one that legal() marks."
        )
    return moves


def _sign(values: Array) -> Array:
    return np.sign(values) * (np.abs(values) > TIE)


class Count(NamedTuple):
    """One cell of a `DecisionTable`."""

    simulations: int
    """0 for the bare policy."""

    player: int

    optimal_path: bool
    """Whether the positions are worth what the start is: nobody has gained or lost by mistakes."""

    bad: int
    decisions: int


@dataclass(frozen=True)
class DecisionTable:
    """Bad decisions over a whole game, as in Table 1 and appendix D.2 of Unverzagt (2023).

    A position counts once for the bare policy, and once for search.
    """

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
    agent: Agent, own: MoveQuality, rng: np.random.Generator
) -> DecisionTable | None:
    """For a network with its search, on all the positions of a game with one value; else None.

    Args:
        own: the grade that the agent has already been given.
    """
    game, solved = agent.game, own.solved
    has_one_value = not game.outcomes and game.players == 1 + game.zero_sum
    if not (has_one_value and isinstance(solved, SolvedSet) and solved.whole_game):
        return None
    if not isinstance(agent, SearchAgent) or isinstance(agent, RolloutsAgent):
        return None
    grades = {agent.search.settings.simulations: own}
    if 0 not in grades:
        grades = {0: grade_moves(agent.limited(sims=0), solved, rng)} | grades
    movers = solved.positions.players
    values = np.nanmax(solved.values, axis=1) * (1 - 2 * movers)  # For the first player.
    on_path = np.abs(values - values[solved.positions.lengths.argmin()]) <= TIE
    matters, counts = solved.decisions, []
    for simulations, grade in grades.items():
        for player in range(game.players):
            for path in (True, False):
                among = matters & (movers == player) & (on_path == path)
                bad = int(among[list(grade.bad_rows)].sum())
                counts.append(Count(simulations, player, path, bad, int(among.sum())))
    return DecisionTable(counts)
