"""How often an agent finds the best move in solved positions.

A move is *optimal* if none scores higher, so it must win quickest or lose slowest. It is a
*blunder* if the sign of its value is lower than the best move's: a win thrown away, or a draw lost.
Anything else is an *inaccuracy*. A *bad decision* is a move of lower value than the best, speed
ignored; where games end in a win, a draw or a loss, these are just the blunders.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sparring.agents import Agent
from sparring.base.arrays import Array, Ints
from sparring.base.errors import InputError, SparringError
from sparring.exact.solver.limits import NotSolvedError
from sparring.exact.test_sets.on_demand import OpenPositions
from sparring.exact.test_sets.solved import TIE, ProbeSet
from sparring.judge.intervals import Z

BATCH = 1024
"""Positions put to an agent at once, which bounds the memory of its search."""


@dataclass(frozen=True)
class MoveQuality:
    """An agent's grade on a probe set."""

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

    def interval(self, fraction: float) -> tuple[float, float]:
        """Wilson's 95% interval for one of the fractions, over positions like these."""
        if self.whole_game:
            return fraction, fraction
        spread = Z**2 / self.positions
        centre = (fraction + spread / 2) / (1 + spread)
        margin = math.sqrt(spread * fraction * (1 - fraction) + spread**2 / 4) / (1 + spread)
        return max(0.0, min(fraction, centre - margin)), min(1.0, max(fraction, centre + margin))

    def as_dict(self) -> dict[str, Any]:
        """The grade, ready for JSON."""
        shares = {"optimal": self.optimal, "inaccuracy": self.inaccuracy, "blunder": self.blunder}
        return {
            **shares,
            "bad_decisions": self.bad_decisions,
            "positions": self.positions,
            "decisions": self.decisions,
            "unsolved": self.unsolved,
            "intervals": {name: list(self.interval(share)) for name, share in shares.items()},
            "graded_on": self.description,
        }

    def summary(self) -> str:
        """One short line."""
        if self.whole_game:
            bad = f"{self.bad_decisions:,} of {self.decisions:,} decisions bad"
            return f"{self.optimal:.1%} optimal, {bad}"
        low, high = self.interval(self.optimal)
        line = f"{self.optimal:.1%} optimal (±{50 * (high - low):.1f}), {self.blunder:.1%} blunders"
        return f"{line}; {self.unsolved:,} more positions not solved" if self.unsolved else line


def grade_moves(
    agent: Agent, probes: ProbeSet | OpenPositions, rng: np.random.Generator
) -> MoveQuality:
    """Grade the move that `agent` would play in each of the positions."""
    verdicts = probes.verdicts(_choices(agent, probes, rng))
    solved = ~np.isnan(verdicts.values)
    if not solved.any():
        raise NotSolvedError(
            f"The {probes.description} were not solved in time. Choose positions nearer the end."
        )
    optimal, values, best_values = (column[solved] for column in verdicts)
    bad = values < best_values - TIE
    blunder = bad & (_sign(values) < _sign(best_values))
    return MoveQuality(
        positions=len(values),
        decisions=int(probes.decisions.sum()) if isinstance(probes, ProbeSet) else None,
        optimal=float(optimal.mean()),
        inaccuracy=float((~optimal & ~blunder).mean()),
        blunder=float(blunder.mean()),
        bad_decisions=int(bad.sum()),
        description=probes.description,
        whole_game=probes.whole_game,
        unsolved=len(probes) - len(values),
        bad_rows=tuple(np.flatnonzero(solved)[bad].tolist()),
    )


def _choices(agent: Agent, probes: ProbeSet | OpenPositions, rng: np.random.Generator) -> Ints:
    game = probes.positions.game
    if agent.game.spec != game.spec:
        raise InputError(
            f"{agent.name} plays {agent.game.spec}, but the positions are from {game.spec}. "
            "Grade it on positions of its own game."
        )
    batches = (probes.positions[at : at + BATCH] for at in range(0, len(probes), BATCH))
    moves = np.concatenate([agent.think(batch, rng).best for batch in batches])
    legal = (moves >= 0) & (moves < game.actions)
    legal[legal] = probes.positions.legal()[legal, moves[legal]] > 0
    if not legal.all():
        row = int(legal.argmin())
        raise SparringError(
            f"{agent.name} chose the illegal action {moves[row]} after the actions "
            f"{probes.positions.history(row)}. An agent must choose one that legal() marks."
        )
    return moves


def _sign(values: Array) -> Array:
    return np.sign(values) * (np.abs(values) > TIE)
