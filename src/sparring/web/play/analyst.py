"""The agent's policy and values for a game, found a little at a time so that no move waits."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Final
from weakref import WeakKeyDictionary

import numpy as np

from sparring.agents import Agent
from sparring.base.arrays import Floats
from sparring.exact.solver.limits import Deadline
from sparring.games import FINISHED, Positions
from sparring.web.play.line import Move, Step
from sparring.web.play.table import Table

SECONDS: Final = 0.05
"""After this long, a request begins no further search."""

LONGEST_LINE: Final = 8


@dataclass(eq=False)
class Opinion:
    policy: Floats

    values: Floats | None
    """[P] the rewards to come."""

    line: list[Move] = field(default_factory=list)
    """The best move, and as many of the expected replies as have been looked for."""

    is_whole: bool = False
    """Whether the line is as long as it will get."""


class Analyst:
    def __init__(self, agent: Agent) -> None:
        self.agent, self._rng = agent, np.random.default_rng(0)
        self._opinions: WeakKeyDictionary[Step, Opinion] = WeakKeyDictionary()

    def study(self, table: Table, at: int) -> dict[str, Any]:
        """The opinion of one step, and the seat's value at each. Ask again while `pending`."""
        deadline = Deadline(SECONDS)
        pending = any(deadline.left <= 0 for _ in self._searches(table, at))
        steps = table.line.steps
        found = {"pending": pending, "values": [self._value(table, n) for n in range(len(steps))]}
        if not table.may_study(at):
            return found | {"policy": [], "line": []}
        opinion = self._opinions[steps[at]]
        policy = enumerate(opinion.policy.tolist())
        return found | {
            "policy": [{"action": a, "probability": round(p, 4)} for a, p in policy if p],
            "line": [
                {"player": move.player, "action": move.action, "name": table.board.name(move)}
                for move in opinion.line
            ],
        }

    def _searches(self, table: Table, at: int) -> Iterator[None]:
        """Do what is left to do, the most wanted first, and yield after each search."""
        line = table.line
        for n in (at, *reversed(range(len(line.steps)))):
            if not table.may_study(n):
                continue
            if line.steps[n] not in self._opinions:
                self._opinions[line.steps[n]] = self._think(line.position(n))
                yield
            if n == at:
                yield from self._extend(self._opinions[line.steps[n]], line.position(n))

    def _think(self, position: Positions) -> Opinion:
        thoughts = self.agent.think(position, self._rng)
        values = None if thoughts.values is None else thoughts.values[0]
        best = Move(int(position.players[0]), int(thoughts.best[0]))
        # A reply would be chosen with what the replier knows, and so give that away.
        return Opinion(thoughts.policy[0], values, [best], position.game.hidden_information)

    def _extend(self, opinion: Opinion, position: Positions) -> Iterator[None]:
        if opinion.is_whole:
            return
        for move in opinion.line:
            position.play([move.action])
        while position.players[0] >= 0 and len(opinion.line) < LONGEST_LINE:
            opinion.line += self._think(position).line
            position.play([opinion.line[-1].action])
            yield
        opinion.is_whole = True

    def _value(self, table: Table, at: int) -> float | None:
        step = table.line.steps[at]
        so_far = float(step.returns[table.seat])
        if step.player == FINISHED:
            return round(so_far, 4)
        opinion = self._opinions.get(step)
        if opinion is None or opinion.values is None or not np.isfinite(opinion.values).all():
            return None
        # The rewards so far may depend on what the seat has not seen.
        known = 0.0 if table.game.hidden_information else so_far
        return round(known + float(opinion.values[table.seat]), 4)
