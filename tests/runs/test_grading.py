"""Grades during a run: they keep to the budget and to Ctrl-C, and say only what they know."""

import math
import os
import signal
import time

import pytest
from toys import Code, Shuffle

import sparring
from sparring import FINISHED, PythonGame
from sparring.judge.grades import choose
from sparring.judge.grades.equilibrium import EquilibriumGrade
from sparring.judge.grades.quality import MoveQuality
from sparring.methods.cfr import CfrPlus
from sparring.store.checkpoints import load_checkpoint
from sparring.training import grading
from sparring.training.advice import Rewards, course_of_grade
from sparring.training.loop import Loop

SMALL = {"games": 16, "batch": 16, "simulations": 2, "kind": "mlp", "width": 16}


class Lock(PythonGame):
    """Only 16 right digits in a row open it, and a wrong one starts again."""

    players, actions, longest, zero_sum, min_return = 1, 4, 20, False, 0

    def start(self):
        return 0

    def player(self, state):
        return FINISHED if state == 16 else 0

    def legal(self, state):
        return [0, 1, 2, 3]

    def step(self, state, action):
        state = state + 1 if action == state**2 % 7 % 4 else 0
        return state, [1] if state == 16 else None

    def observe(self, state, seat):
        return [state == n for n in range(17)]


def train(game, out, steps=40, **options):
    return sparring.train(game, steps=steps, threads=1, out=out, settings=SMALL, **options)


@pytest.mark.parametrize("game", [Lock, Shuffle])
def test_a_run_that_is_never_rewarded_says_so_and_shows_no_empty_grade(tmp_path, game):
    status = train(game(), tmp_path)
    assert "No game has ever been rewarded" in status.advice
    assert "0 of 0" not in status.summary
    assert sparring.resume(tmp_path, steps=1, game=game()).advice == status.advice
    moves = sparring.evaluate("random", game=game(), seconds=0.05).moves
    assert moves is None or moves.decisions


def test_rewards_that_only_exploring_finds_are_named(tmp_path):
    rewards = Rewards(sparring.load_game(Lock()), tmp_path)
    for rewarded in 0, 0.2, 0, 0:
        rewards.see({"first_seat_return": rewarded, "undecided": 1 - rewarded})
    assert "only 5.0% of those in training" in rewards.advice({"mean_score": 0.0})
    assert rewards.advice({"mean_score": 1.0}) is None


def test_a_game_for_one_is_graded_by_its_score(tmp_path):
    score = sparring.evaluate("random", game=Code(), seconds=0.1).score
    assert abs(score.merit() - 4 / 3) < 2 * score.luck() < 1
    status = train(Code(), tmp_path)
    assert status.summary.startswith("mean score")
    assert "elo" not in status.grade
    assert "rewarded" not in (status.advice or "")


def test_the_method_gives_the_advice_whatever_its_metrics_are_called(tmp_path, monkeypatch):
    monkeypatch.setattr(CfrPlus, "learn", lambda *_: {"period": 1, "passes": 1})
    monkeypatch.setattr(CfrPlus, "advice", lambda _, metrics: str(sorted(metrics)))
    advice = sparring.train("kuhn", steps=60, out=tmp_path).advice
    assert advice.endswith("Likely cause: ['passes', 'period'].")


@pytest.mark.parametrize("odd", [None, "0.9", [], 10**400, math.nan])
def test_a_strangers_first_grade_gives_no_verdict(odd):
    grade = EquilibriumGrade([0], [0.4], "")
    assert course_of_grade(grade, {"nash_conv": odd}, 0).improved is None
    assert [course_of_grade(grade, {"nash_conv": x}, 0).improved for x in (0.5, 0.9)] == [
        False,
        True,
    ]


def test_unsolved_positions_widen_the_interval():
    low, high = MoveQuality(10**8, None, 0.9, 0.1, 0, 0, "", unsolved=10**8).interval(0.9)
    assert (low, high) == pytest.approx((0.45, 0.95), abs=1e-3)


def test_ctrl_c_ends_a_grade_at_once_and_the_run_is_saved(tmp_path, monkeypatch):
    grade_strategy, seen = choose.grade_strategy, []

    def endless(*arguments):
        if seen:
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(60)
            pytest.fail("The grade went on.")
        return grade_strategy(*arguments)

    monkeypatch.setattr(choose, "grade_strategy", endless)
    with pytest.raises(KeyboardInterrupt) as stop:
        sparring.train("kuhn", steps=5, out=tmp_path, watch=seen.append)
    assert load_checkpoint(tmp_path).progress.steps == stop.value.status.steps > 0


def test_ctrl_c_during_the_first_save_does_not_wait_for_the_judges(tmp_path, monkeypatch):
    save = Loop.save

    def interrupted(loop):
        os.kill(os.getpid(), signal.SIGINT)
        save(loop)

    monkeypatch.setattr(Loop, "save", interrupted)
    monkeypatch.setattr(grading, "choose_judges", lambda *_, **__: pytest.fail("It went on."))
    with pytest.raises(KeyboardInterrupt) as stop:
        sparring.train("kuhn", steps=5, out=tmp_path)
    assert load_checkpoint(tmp_path).progress.steps == stop.value.status.steps == 0


def test_a_grade_that_would_eat_the_budget_is_given_up(tmp_path, monkeypatch):
    def endless(agent, tree, rng):
        while True:
            agent.think(tree.positions(tree.examples), rng)

    monkeypatch.setattr(choose, "grade_strategy", endless)
    monkeypatch.setattr(grading, "LEAST_PATIENCE", 0.1)
    status = sparring.train("kuhn", minutes=0.01, out=tmp_path)
    assert status.steps > 1
    assert "too much of the budget" in status.graded_on


def test_an_old_grade_raises_no_alarm_beside_a_new_one(tmp_path, monkeypatch):
    monkeypatch.setitem(grading.FRACTIONS, "score", 0)
    monkeypatch.setitem(grading.FRACTIONS, "moves", math.inf)
    monkeypatch.setattr(Rewards, "advice", lambda *_: "A verdict.")
    seen = []
    train(Code(), tmp_path, steps=10, watch=seen.append)
    assert [bool(status.advice) for status in seen] == [False] * 10 + [True]


def test_an_old_grade_is_shown_with_its_step(tmp_path, monkeypatch):
    monkeypatch.setitem(grading.FRACTIONS, "equilibrium", 0)
    seen = []
    sparring.train("kuhn", steps=10, out=tmp_path, watch=seen.append)
    assert [status.summary.endswith("at step 0") for status in seen[::5]] == [False, True, False]
