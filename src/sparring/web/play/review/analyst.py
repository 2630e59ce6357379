"""An agent's policy and values for a game, found a little at a time so that no move waits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Final
from weakref import WeakKeyDictionary

import numpy as np

from sparring.base.arrays import Floats
from sparring.exact.solver.limits import Deadline
from sparring.games import CHANCE, FINISHED, Positions
from sparring.web.play.line import LONGEST_VARIATION, Line, Move, Step
from sparring.web.play.opponents import Opponent

SECONDS: Final = 0.05
"""After this long, a request begins no further search."""

MOST_OUTCOMES: Final = 12
"""Where chance has more, this many are drawn."""


@dataclass(eq=False)
class Opinion:
    depth: int

    values: Floats | None
    """[P] the rewards to come."""

    policy: dict[int, float] = field(default_factory=dict)
    best: int | None = None
    """By action. Where chance moves there is neither."""

    line: list[Move] = field(default_factory=list)
    """The best move and the expected replies, as far as they have been looked for."""


class Analyst:
    def __init__(self, levels: Sequence[Opponent]) -> None:
        """`levels` are one agent's usual strength and then its greater ones, by depth."""
        self.levels, self._rng = levels, np.random.default_rng(0)
        self.opinions: WeakKeyDictionary[Step, Opinion] = WeakKeyDictionary()

    def work(self, line: Line, seat: int, at: int, depth: int) -> bool:
        """Study each step that `seat` may, and find the line from `at`. Is there more to do?"""
        deadline, depth = Deadline(SECONDS), min(depth, len(self.levels) - 1)
        return any(deadline.left <= 0 for _ in self._searches(line, seat, at, depth))

    def value(self, line: Line, at: int, seat: int) -> float | None:
        """The return that `seat` can expect from a step, if the agent has said."""
        step = line.steps[at]
        so_far = float(step.returns[seat])
        if step.player == FINISHED:
            return so_far
        opinion = self.opinions.get(step)
        if opinion is None or opinion.values is None or not np.isfinite(opinion.values).all():
            return None
        # The rewards so far may depend on what the seat has not seen.
        return float(opinion.values[seat]) + (0.0 if line.game.hidden_information else so_far)

    def _searches(self, line: Line, seat: int, at: int, depth: int) -> Iterator[None]:
        """Do what is left to do, the most wanted first, and yield after each search."""
        for n in (at, *reversed(range(len(line.steps)))):
            if not line.may_study(n, seat):
                continue
            if self._needs(line.steps[n], depth):
                self.opinions[line.steps[n]] = self._think(line.position(n), depth)
                yield
            opinion = self.opinions[line.steps[n]]
            if n == at:
                yield from self._extend(opinion, line.copy(n))
            if _is_gamble(line, n, opinion) and self._needs(line.steps[n + 1], depth):
                self.opinions[line.steps[n + 1]] = self._average(line.position(n + 1), depth)
                yield

    def _needs(self, step: Step, depth: int) -> bool:
        return step not in self.opinions or self.opinions[step].depth < depth

    def _think(self, position: Positions, depth: int) -> Opinion:
        thoughts = self.levels[depth].think(position, self._rng)
        values = None if thoughts.values is None else thoughts.values[0]
        policy = {action: p for action, p in enumerate(thoughts.policy[0].tolist()) if p}
        return Opinion(depth, values, policy, int(thoughts.best[0]))

    def _average(self, position: Positions, depth: int) -> Opinion:
        """The value before chance moves, so that a move is not blamed for its luck."""
        chances = position.legal()[0].astype(np.float64)
        chances /= chances.sum()
        if np.count_nonzero(chances) > MOST_OUTCOMES:
            chances = self._rng.multinomial(MOST_OUTCOMES, chances) / MOST_OUTCOMES
        outcomes = np.flatnonzero(chances)
        after = position[[0] * len(outcomes)]
        values = after.play(outcomes) + after.play_chance(self._rng)
        for row in np.flatnonzero(~after.finished):
            if (to_come := self._think(after[row], depth).values) is None:
                return Opinion(depth, None)
            values[row] += to_come
        return Opinion(depth, chances[outcomes] @ values)

    def _extend(self, opinion: Opinion, ahead: Line) -> Iterator[None]:
        # A reply would be chosen with what the replier knows, and so give that away.
        longest = 1 if ahead.game.hidden_information else LONGEST_VARIATION
        ahead.play(*(move.action for move in opinion.line))
        while ahead.player >= 0 and len(opinion.line) < longest:
            best = (self._think(ahead.position(), 0) if opinion.line else opinion).best
            assert best is not None
            ahead.play(best)
            opinion.line.append(ahead.move_to(-1))
            yield


def _is_gamble(line: Line, at: int, opinion: Opinion) -> bool:
    """Whether the move from a step left the matter to chance, and was not the agent's own."""
    if line.game.hidden_information or at + 1 == len(line.steps):
        return False
    return line.steps[at + 1].player == CHANCE and line.move_to(at + 1).action != opinion.best
