"""Grades by playing, checked on games that are small enough to know the truth."""

import math

import numpy as np
import pytest
from support import command

import sparring
from sparring.judge.grades.seat_returns import grade_response, grade_seats, seat_returns
from sparring.judge.intervals import Mean
from sparring.methods.rnad.response import learn_response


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
    response, own = learn_response(agent, 1.0, rng), grade_seats(agent, 10, rng)
    return grade_response(response, agent, own, 10, rng).nash_conv_at_least


def test_a_learned_response_bounds_nash_conv_from_below(tmp_path):
    assert 0.5 < bound(sparring.load_agent("random", "kuhn")) < 11 / 12
    solved = sparring.load_agent(sparring.train("kuhn", steps=500, out=tmp_path).run)
    assert bound(solved) < 0.1  # Not 0: one time in twenty, a 95% bound is a little too high.


def test_eval_of_a_large_game():
    args = "eval", "heuristic", "--game", "pursuit:board=large", "--seconds", 0.2
    grade = command(*args, "--json").json
    assert {"elo", "nash_conv_at_least"} <= grade.keys()
    for seats in (*grade["seat_returns"].values(), grade["response_gains"]):
        assert [seat["low"] <= seat["mean"] <= seat["high"] for seat in seats] == [True] * 5
    out = command(*args).out
    assert "Against heuristic" in out
    assert "only a lower bound" in out
