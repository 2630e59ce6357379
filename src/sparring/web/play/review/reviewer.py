"""Shares the time between the agent and the solver, and tells the page what they have found."""

import threading
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Final

from sparring.agents.rollouts import RandomAgent, RolloutsAgent
from sparring.web.play.line import Line, Move
from sparring.web.play.opponents import Opponent, opponents_from
from sparring.web.play.review.analyst import Analyst
from sparring.web.play.review.referee import ALLOWANCES, Referee, Solution
from sparring.web.play.review.verdicts import Judge, Verdict

Json = dict[str, Any]

DEEPEST: Final = len(ALLOWANCES) - 1


class Reviewer:
    def __init__(self, opponents: Sequence[Opponent], lock: AbstractContextManager[Any]) -> None:
        """The first of `opponents` gives the opinions. `lock` guards it, and rules in Python."""
        game = opponents[0].agent.game
        self._analyst = _analyst_of(opponents)
        self._estimator = self._analyst
        """Whose values are used: `rollouts` stands in for an agent that turns out to have none."""

        self._referee, self._lock = Referee(game), lock
        self._solver_lock = threading.RLock() if game.compiled else lock

    def study(self, line: Line, seat: int, at: int, depth: int) -> Json:
        """Work for a moment, and tell what `seat` may know so far. Ask again while `pending`."""
        with self._lock:
            is_estimating = self._estimate(line, seat, at, depth)
        with self._solver_lock:
            is_solving = is_estimating or self._referee.work(line, depth)
        judge, steps = Judge(line, self._estimator, self._referee), range(len(line.steps))
        verdicts = [judge.verdict(n) if self._judges(line, n, seat) else None for n in steps]
        point = None if is_estimating else judge.turning_point(verdicts, seat)
        better, is_extending = self._better(line, point - 1, depth) if point else ([], False)
        opinion = self._analyst.opinions.get(line.steps[at]) if line.may_study(at, seat) else None
        policy = opinion.policy if opinion else {}
        return {
            "pending": is_solving or is_extending,
            "estimating": is_estimating,
            "estimator": self._estimator.levels[0].group,
            "policy": [{"action": a, "probability": round(p, 4)} for a, p in policy.items()],
            "line": _moves_view(opinion.line if opinion else []),
            "values": [self._value_view(line, n, seat) for n in steps],
            "truths": [_truth_view(self._referee.solutions.get(step)) for step in line.steps],
            "verdicts": [found and _verdict_view(found) for found in verdicts],
            "turning": point and _turning_view(line, point, better),
        }

    def _estimate(self, line: Line, seat: int, at: int, depth: int) -> bool:
        if self._analyst.work(line, seat, at, depth):
            return True
        opinions = filter(None, map(self._analyst.opinions.get, line.steps))
        lacks_values = any(opinion.values is None for opinion in opinions)
        if lacks_values and self._estimator is self._analyst and not line.game.hidden_information:
            self._estimator = _analyst_of(opponents_from([RolloutsAgent(line.game)], [False]))
        return self._estimator.work(line, seat, at, depth)

    def _judges(self, line: Line, at: int, seat: int) -> bool:
        """Whether the move to a step gets a verdict. By a random policy, all would be sound."""
        is_clueless = isinstance(self._estimator.levels[0].agent, RandomAgent)
        return at > 0 and line.may_study(at - 1, seat) and not is_clueless

    def _better(self, line: Line, at: int, depth: int) -> tuple[list[Move], bool]:
        """The best line from a step, and whether it will get longer."""
        opinion = self._estimator.opinions[line.steps[at]]
        if solution := self._referee.solutions.get(line.steps[at]):
            first = max(solution.best, key=lambda action: opinion.policy.get(action, 0))
            with self._solver_lock:
                return self._referee.best_line(line, at, first), False
        with self._lock:
            return opinion.line, self._estimator.work(line, line.steps[at].player, at, depth)

    def _value_view(self, line: Line, at: int, seat: int) -> float | None:
        value = self._estimator.value(line, at, seat)
        return None if value is None else round(value, 4)


def _analyst_of(opponents: Sequence[Opponent]) -> Analyst:
    """The first agent, from its usual strength up."""
    levels = [opponent for opponent in opponents if opponent.group == opponents[0].group]
    return Analyst(levels[[level.is_usual for level in levels].index(True) :])


def _moves_view(moves: Sequence[Move]) -> list[Json]:
    return [{"player": move.player, "action": move.action, "name": move.name} for move in moves]


def _turning_view(line: Line, at: int, better: Sequence[Move]) -> Json:
    return {"at": at, "played": _moves_view([line.move_to(at)])[0], "line": _moves_view(better)}


def _truth_view(solution: Solution | None) -> Json | None:
    if solution is None:
        return None
    return {
        "values": [round(value, 4) for value in solution.values.tolist()],
        "best": list(solution.best.values()),
        "moves_left": solution.moves_left,
    }


def _verdict_view(verdict: Verdict) -> Json:
    values = [round(outlook.value, 4) for outlook in (verdict.before, verdict.after) if outlook]
    return {"word": verdict.word, "exact": verdict.is_exact, "values": values}
