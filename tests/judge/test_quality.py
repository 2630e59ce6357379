"""Grades of moves."""

import json

import numpy as np
import pytest

from sparring.agents import Agent, Thoughts
from sparring.agents.rollouts import RandomAgent
from sparring.base.errors import InputError, SparringError
from sparring.exact.solver.limits import NotSolvedError
from sparring.exact.test_sets.finding import solved_set
from sparring.games import load_game
from sparring.judge.grades.quality import grade_moves
from sparring.judge.grades.solved_files import read_solved

CONNECT4 = load_game("connect4")


class FirstColumn(Agent):
    def think(self, positions, rng):
        return Thoughts(positions.legal(), np.zeros(len(positions), np.int64))


def grade(tmp_path, text, agent=None, **options):
    (path := tmp_path / "boards.tsv").write_text(text)
    agent = agent or FirstColumn(CONNECT4, "first")
    return grade_moves(agent, read_solved(CONNECT4, path, **options), np.random.default_rng(0))


def test_the_three_kinds_of_move(tmp_path):
    rows = [
        "3 3 0 0 0 0 0",  # Optimal, in a tie.
        "2 3 0 0 0 0 0",  # A slower win.
        "-4 -3 -3 -3 -3 -3 -3",  # A quicker loss, where the choice does not matter.
        "0 3 0 0 0 0 0",  # A win thrown away.
        "-1 0 0 0 0 0 0",  # A draw lost.
    ]
    quality = grade(tmp_path, "".join(f"44\t{row}\n" for row in rows))
    assert (quality.optimal, quality.inaccuracy, quality.blunder) == (0.2, 0.4, 0.4)
    assert (quality.bad_decisions, quality.decisions, quality.positions) == (2, 4, 5)
    assert json.loads(json.dumps(quality.as_dict()))["optimal"] == 0.2


def test_the_interval_is_wilsons(tmp_path):
    quality = grade(tmp_path, "44\t1 0 0 0 0 0 0\n" * 10)
    assert quality.interval(1.0) == pytest.approx((10 / (10 + 1.96**2), 1), abs=1e-4)


def test_the_whole_game_has_no_sampling_error():
    game = load_game("tictactoe")
    quality = grade_moves(RandomAgent(game), solved_set(game, seconds=10), np.random.default_rng(0))
    assert quality.interval(quality.optimal) == (quality.optimal, quality.optimal)
    assert "of 3,191 decisions bad" in quality.summary()


def test_positions_too_hard_to_judge_are_counted_and_left_out(tmp_path):
    quality = grade(tmp_path, "121212\n4\n", seconds=0.5)
    assert (quality.positions, quality.unsolved, quality.optimal) == (1, 1, 1)
    assert quality.interval(1)[0] < 0.5  # The unsolved one may be a mistake.
    with pytest.raises(NotSolvedError, match="not solved"):
        grade(tmp_path, "4\n", seconds=0.05)


def test_an_illegal_move_or_another_game_is_named(tmp_path):
    with pytest.raises(SparringError, match="illegal action 0"):
        grade(tmp_path, "111111\t- 0 0 0 0 0 0\n")
    with pytest.raises(InputError, match="plays tictactoe"):
        grade(tmp_path, "44\t1 0 0 0 0 0 0\n", RandomAgent(load_game("tictactoe")))
