"""Grading a run as it goes, in at most a tenth of its time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparring.agents import Agent
from sparring.exact.test_sets.probes import compile_probes, probe_set
from sparring.games import Game
from sparring.games.builtin.sequence import SequenceDesign
from sparring.judge.grades.designs import DesignJudge, DesignQuestions
from sparring.judge.grades.equilibrium import grade_strategy, grading_tree
from sparring.judge.grades.ladder import Ladder
from sparring.judge.grades.quality import grade_moves
from sparring.judge.grades.seat_returns import grade_seats
from sparring.learning.method import Grade
from sparring.store.checkpoints import MOST_SOLVING_SECONDS

SOLVING_SHARE, MOVES_SHARE, LADDER_SHARE = 0.025, 0.015, 0.05
"""Of the run's time: finding solved positions, grading moves on them, and rating by games."""

TREE_SHARE = 0.08
"""In place of all three, for best responses on a game's whole tree."""

SEATS_SHARE = 0.04
"""In place of the first two, for each seat's return where information is hidden."""

DESIGNS_SHARE = 0.05
"""In place of all three, for the samples of a sequence game."""

OWN_SHARE = 0.03
"""For a grade that only the method can give."""

ROUNDS = 20
"""The most times that a judge is asked between the start and the end."""

RATINGS, SHORTEST_RATING = 10, 0.25
"""The time for playing is cut into so many grades, or into fewer of so many seconds."""


def solving_seconds_for(run_seconds: float) -> float:
    """The time to spend on finding solved positions; `run_seconds` is zero if it is not known."""
    return min(max(SOLVING_SHARE * run_seconds, 0.5), MOST_SOLVING_SECONDS)


@dataclass
class Judge:
    grade: Callable[[Agent, float], Grade]
    """From an agent and the length of the run in seconds."""

    share: float
    spent: float = 0.0
    cost: float = 0.0
    next_round: float = 0.0
    latest: Grade | None = None


class Grader:
    """Solved positions where there are any, and the Elo ladder unless they are the whole game.

    Where information is hidden and the game's tree fits in memory, NashConv alone. If it does not
    fit, each seat's return and the ladder. For a sequence game, its samples alone.
    """

    def __init__(
        self, game: Game, clock: Callable[[], float], solving_seconds: float, threads: int
    ) -> None:
        self._clock, self._started = clock, clock()
        self._judges: list[Judge] = []
        rng = np.random.default_rng(0)  # Not the run's own: grading must not change the weights.
        self.descriptions: list[str] = []
        """What the run is graded on."""
        if isinstance(game, SequenceDesign):
            designs = DesignJudge(game, solving_seconds, DesignQuestions())
            self._judges.append(Judge(lambda agent, _: designs.grade(agent, rng), DESIGNS_SHARE))
            self.descriptions.append(designs.description)
        else:
            self._judge_play(game, solving_seconds, threads, rng)

    def _judge_play(
        self, game: Game, solving_seconds: float, threads: int, rng: np.random.Generator
    ) -> None:
        compile_probes(game)  # Outside those seconds.
        probes = probe_set(game, seconds=solving_seconds, threads=threads)
        if probes:
            self.descriptions.append(probes.description)
            self._judges.append(
                Judge(lambda agent, _: grade_moves(agent, probes, rng), MOVES_SHARE)
            )
        if tree := grading_tree(game):
            self._judges.append(
                Judge(lambda agent, _: grade_strategy(agent, tree, rng), TREE_SHARE)
            )
            self.descriptions.append(tree.description)
        elif not (probes and probes.whole_game):
            if game.hidden_information:

                def play(agent: Agent, total: float) -> Grade:
                    return grade_seats(agent, _slot(SEATS_SHARE, total), rng)

                self._judges.append(Judge(play, SEATS_SHARE))
                self.descriptions.append("each seat's returns")
            ladder = Ladder(game, threads=threads)
            ladder.prepare()

            def rate(agent: Agent, total: float) -> Grade:
                return ladder.rate(agent, seconds=_slot(LADDER_SHARE, total), rng=rng)

            self._judges.append(Judge(rate, LADDER_SHARE))
            self.descriptions.append("games against a ladder of reference agents")

    def add_first(self, description: str, grade: Callable[[], Grade]) -> None:
        """Show a method's own grade before the others."""
        self._judges.insert(0, Judge(lambda *_: grade(), OWN_SHARE))
        self.descriptions.insert(0, description)

    @property
    def final_cost(self) -> float:
        """Seconds to keep back for the last grade."""
        return sum(judge.cost for judge in self._judges)

    def cost_at(self, progress: float) -> float:
        """Seconds that `grade` is likely to take now."""
        return sum(judge.cost for judge in self._due(progress))

    def grade(
        self, agent: Callable[[], Agent], progress: float, run_seconds: float
    ) -> dict[str, Any]:
        """Ask the judges whose turn it is, or all at the end. Returns what those have said."""
        fresh: dict[str, Any] = {}
        for judge in self._due(progress):
            began = self._clock()
            judge.latest = judge.grade(agent(), max(0.0, run_seconds - self._started))
            judge.cost = self._clock() - began
            judge.spent += judge.cost
            judge.next_round = progress + 1 / ROUNDS
            fresh |= judge.latest.as_dict()
        return fresh

    def _due(self, progress: float) -> list[Judge]:
        elapsed = self._clock() - self._started
        return [
            judge
            for judge in self._judges
            if progress >= 1 or (progress >= judge.next_round and self._affords(judge, elapsed))
        ]

    def as_dict(self) -> dict[str, Any]:
        grades = [judge.latest.as_dict() for judge in self._judges if judge.latest]
        return {key: value for grade in grades for key, value in grade.items()}

    def summary(self) -> str:
        """One line, without the notes that follow a semicolon."""
        lines = [judge.latest.summary() for judge in self._judges if judge.latest]
        return "; ".join(line.partition(";")[0] for line in lines)

    @staticmethod
    def _affords(judge: Judge, elapsed: float) -> bool:
        return judge.spent <= judge.share * elapsed


def _slot(share: float, run_seconds: float) -> float:
    """Seconds for one grade by playing games."""
    return max(share * run_seconds / RATINGS, SHORTEST_RATING)
