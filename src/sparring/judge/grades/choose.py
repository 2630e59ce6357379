"""Which grades suit a game. `eval` asks for each of them once, and `train` again and again."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from sparring.agents import Agent
from sparring.base.errors import InputError
from sparring.exact.test_sets.finding import solved_set
from sparring.games import Game
from sparring.games.design import DesignGame
from sparring.judge.grades.designs import DesignGrade, DesignJudge, DesignQuestions
from sparring.judge.grades.equilibrium import EquilibriumGrade, grade_strategy, grading_tree
from sparring.judge.grades.grade import Grade
from sparring.judge.grades.league import Rating, rate_agent, stakes_vary
from sparring.judge.grades.quality import DecisionTable, MoveQuality, decision_table, grade_moves
from sparring.judge.grades.seat_returns import (
    Exploitation,
    Score,
    SeatReturns,
    grade_score,
    grade_seats,
)
from sparring.judge.grades.solved_files import read_solved

Kind = Literal["own", "designs", "equilibrium", "score", "seats", "moves", "rating", "response"]


class Judge(NamedTuple):
    """What gives one kind of grade."""

    kind: Kind

    description: str
    """A phrase that can follow "graded on"."""

    grade: Callable[[Agent, float, np.random.Generator], Grade]
    """From an agent, and the seconds to spend if the grade comes from playing games."""

    follows_strength: bool = True
    """False for positions near the end of random games, which good play does not reach."""


def choose_judges(
    game: Game,
    solving_seconds: float,
    threads: int,
    asked: DesignQuestions = DesignQuestions(),  # noqa: B008
    *,
    patience: float = math.inf,
) -> list[Judge]:
    """The judges of a game, with the one whose grade makes the headline first.

    Args:
        solving_seconds: the time for finding a sample of exact answers to grade on.
        patience: the most seconds for listing a whole game. Past them, it is graded by playing.
    """
    if isinstance(game, DesignGame):
        designs = DesignJudge(game, solving_seconds, asked)
        return [Judge("designs", designs.description, lambda a, _, rng: designs.grade(a, rng))]
    if tree := grading_tree(game, patience):
        return [
            Judge("equilibrium", tree.description, lambda a, _, rng: grade_strategy(a, tree, rng))
        ]
    exact = []
    solved = solved_set(game, seconds=solving_seconds, threads=threads, patience=patience)
    if solved and solved.decisions.any():  # Where no choice matters, any agent would do well.
        broad = solved.whole_game or solved.spans_the_game
        exact = [
            Judge("moves", solved.description, lambda a, _, rng: grade_moves(a, solved, rng), broad)
        ]
    if game.players == 1:
        return [Judge("score", "the score of its games", grade_score), *exact]
    if solved and exact and solved.whole_game:
        return exact
    rate = functools.partial(rate_agent, threads=threads)
    rating = Judge("rating", "games against reference agents", rate)
    seats = Judge("seats", "each seat's returns", grade_seats)
    if stakes_vary(game):
        return [seats, rating, *exact]
    return [rating, seats] if game.hidden_information else [rating, *exact]


@dataclass(frozen=True)
class Evaluation:
    """An agent's grades. Those that do not suit its game are None."""

    moves: MoveQuality | None = None
    """On solved positions, where there are any."""

    decision_table: DecisionTable | None = None
    """Beside `moves`, for a network on a whole game: where its bad decisions are."""

    rating: Rating | None = None
    """Against reference agents, unless the solved positions are the whole game or it is for one."""

    score: Score | None = None
    """In a game for one player."""

    seats: SeatReturns | None = None
    """Where stakes vary or information is hidden, and no exact grade covers the whole game."""

    exploitation: Exploitation | None = None
    """Where information is hidden, if the game's tree does not fit in memory or if asked for."""

    equilibrium: EquilibriumGrade | None = None
    """The only grade where information is hidden and the tree fits."""

    designs: DesignGrade | None = None
    """The only grade of a game that designs sequences."""

    def as_dict(self) -> dict[str, Any]:
        """The grades, ready for JSON."""
        parts = (part.as_dict() for part in vars(self).values() if part)
        return {key: value for part in parts for key, value in part.items()}


def evaluate_agent(
    agent: Agent,
    solved: str | Path | None,
    seconds: float,
    threads: int,
    rng: np.random.Generator,
    asked: DesignQuestions = DesignQuestions(),  # noqa: B008
) -> Evaluation:
    """Grade on a file of `solved` positions, or else by all the game's judges."""
    game = agent.game
    if asked != DesignQuestions() and not (isinstance(game, DesignGame) and solved is None):
        raise InputError(
            "Modes and a reward exponent are for grading a sequence game's samples. Leave them out."
        )
    if solved is not None:
        return Evaluation(moves=grade_moves(agent, read_solved(game, solved), rng))
    judges = choose_judges(game, seconds, threads, asked)
    grades: dict[str, Any] = {judge.kind: judge.grade(agent, seconds, rng) for judge in judges}
    if "moves" in grades:
        grades["decision_table"] = decision_table(agent, grades["moves"], rng)
    return Evaluation(**grades)
