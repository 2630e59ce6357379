"""An agent's grade, against whatever truth its game allows."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sparring.agents import Agent
from sparring.base.errors import InputError
from sparring.exact.test_sets.probes import probe_set
from sparring.games.builtin.sequence import SequenceDesign
from sparring.judge.grades.decisions import DecisionTable, decision_table
from sparring.judge.grades.designs import DesignGrade, DesignJudge, DesignQuestions
from sparring.judge.grades.equilibrium import EquilibriumGrade, grade_strategy, grading_tree
from sparring.judge.grades.ladder import Ladder, LadderRating
from sparring.judge.grades.quality import MoveQuality, grade_moves
from sparring.judge.grades.seat_returns import Exploitation, SeatReturns, grade_seats
from sparring.judge.grades.solved_files import read_solved


@dataclass(frozen=True)
class Evaluation:
    moves: MoveQuality | None
    """On solved positions, where there are any."""

    rating: LadderRating | None
    """Against the ladder of reference agents, unless those positions are the whole game."""

    equilibrium: EquilibriumGrade | None = None
    """In place of both, where information is hidden and the game's tree fits in memory."""

    seats: SeatReturns | None = None
    exploitation: Exploitation | None = None
    """Beside the rating, where information is hidden and the tree does not fit."""

    designs: DesignGrade | None = None
    """In place of all the others, for a sequence game."""

    decision_table: DecisionTable | None = None
    """Beside `moves`, for a network on a whole game: where its bad decisions are."""

    def as_dict(self) -> dict[str, Any]:
        """The grade, ready for JSON."""
        parts = (
            self.rating,
            self.moves,
            self.equilibrium,
            self.seats,
            self.exploitation,
            self.designs,
            self.decision_table,
        )
        return {key: value for part in parts if part for key, value in part.as_dict().items()}


def evaluate_agent(
    agent: Agent,
    solved: str | Path | None,
    seconds: float,
    threads: int,
    rng: np.random.Generator,
    asked: DesignQuestions = DesignQuestions(),  # noqa: B008
) -> Evaluation:
    if isinstance(agent.game, SequenceDesign) and solved is None:
        designs = DesignJudge(agent.game, seconds, asked).grade(agent, rng)
        return Evaluation(None, None, designs=designs)
    if asked != DesignQuestions():
        raise InputError(
            "Modes and a reward exponent are for grading a sequence game's samples. Leave them out."
        )
    if solved is not None:
        return Evaluation(grade_moves(agent, read_solved(agent.game, solved), rng), None)
    if tree := grading_tree(agent.game):
        return Evaluation(None, None, grade_strategy(agent, tree, rng))
    probes = probe_set(agent.game, seconds=seconds, threads=threads)
    moves = grade_moves(agent, probes, rng) if probes else None
    if probes and moves and probes.whole_game:
        return Evaluation(moves, None, decision_table=decision_table(agent, probes, moves, rng))
    rating = Ladder(agent.game, threads=threads).rate(agent, seconds=seconds, rng=rng)
    seats = grade_seats(agent, seconds, rng) if agent.game.hidden_information else None
    return Evaluation(moves, rating, seats=seats)
