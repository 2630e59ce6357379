"""Grades by playing, checked on games that are small enough to know the truth."""

import math

import numpy as np
import pytest
from support import command, refusal

import sparring
from sparring.judge.grades.seat_returns import grade_response, grade_score, seat_returns
from sparring.judge.intervals import Mean
from sparring.methods.mmd.response import learn_response


def test_a_means_interval_is_students():
    found = Mean.of(np.array([1.0, 2, 3])).as_dict()
    assert found == pytest.approx({"mean": 2, "low": -0.4841, "high": 4.4841, "count": 3}, abs=1e-4)


@pytest.mark.parametrize("copy", [False, True])
def test_each_seats_interval_holds_its_exact_return(copy):
    agent, other = (sparring.load_agent("random", "kuhn:players=3") for _ in range(2))
    found = seat_returns(agent, other if copy else agent, math.inf, np.random.default_rng(0))
    for seat, exact in zip(found, sparring.evaluate(agent).equilibrium.returns, strict=True):
        assert seat.count == 10_000
        assert abs(seat.mean - exact) < seat.margin(0.001) < 0.07


def bound(agent):
    rng = np.random.default_rng(0)
    return grade_response(learn_response(agent, 1.0, rng), agent, 0.5, rng).nash_conv_at_least


def test_a_learned_response_bounds_nash_conv_from_below(tmp_path):
    # One time in twenty, a 95% bound is a little too high.
    assert 0.6 < bound(sparring.load_agent("random", "kuhn")) < 11 / 12 + 0.05
    solved = sparring.load_agent(sparring.train("kuhn", steps=500, out=tmp_path).run)
    assert bound(solved) < 0.05


def test_eval_can_set_the_bound_beside_the_exact_answer():
    args = "eval", "random", "--response", "--seconds", 0.2, "--game"
    grade = command(*args, "kuhn", "--json").json
    assert 0 < grade["nash_conv_at_least"] < grade["nash_conv"] + 0.1
    assert "hides none" in refusal(*args, "tictactoe")


def test_eval_of_a_large_game():
    args = "eval", "heuristic", "--game", "pursuit:board=large", "--seconds", 0.2
    grade = command(*args, "--json").json
    assert {"elo", "nash_conv_at_least"} <= grade.keys()
    for seats in (*grade["seat_returns"].values(), grade["response_gains"]):
        assert [seat["low"] <= seat["mean"] <= seat["high"] for seat in seats] == [True] * 5
    out = command(*args).out
    assert "Against heuristic" in out
    assert "learns for longer" in out


def test_a_score_waits_for_only_two_games_of_an_agent_that_searches():
    game, rng = sparring.load_game("sequence"), np.random.default_rng(0)
    for name, games in ("rollouts:sims=2", 2), ("random", 8):
        assert grade_score(sparring.load_agent(name, game), 0, rng).mean.count == games
