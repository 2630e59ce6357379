"""Verdicts, the turning point and the better line."""

import numpy as np
import pytest
from web_support import Tab, server

import sparring


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr("sparring.web.play.review.referee.Referee.work", lambda *_: False)


def words(review):
    return [verdict and verdict["word"] for verdict in review["verdicts"][1:]]


def test_a_game_that_was_thrown_away():
    # An edge loses to a corner opening. X later passes over a win in one.
    tab = Tab(server("tictactoe", "perfect"), moves="a1 b1 b2 c1 a2 a3 b3")
    review = tab.review(at=4)
    assert words(review)[:5] == ["optimal", "blunder", "optimal", "inaccuracy", "inaccuracy"]
    assert all(verdict["exact"] for verdict in review["verdicts"][1:])
    assert review["truths"][4] == {"values": [1, -1], "best": ["c3"], "moves_left": 1}
    assert review["policy"] == [{"action": 8, "probability": 1}]
    assert [move["name"] for move in review["line"]] == ["c3"]
    assert review["values"][:5] == [0, 0, 1, 1, 1]
    turning = review["turning"]
    assert (turning["at"], turning["played"]["name"]) == (2, "b1")
    actions = [move["action"] for move in turning["line"]]
    ahead = tab.get(at=1, ahead=actions).json
    assert (ahead["ahead"][0], ahead["board"]["winning"], len(actions)) == ("b2", [], 8)
    assert tab.get(at=1, ahead=[0]).status_code == 400
    assert tab.get().json == tab.view


def test_the_turning_point_is_the_last_chance_that_was_missed():
    # O's b1 loses, X's c1 gives that back, and O's a2 loses again.
    tab = Tab(server("tictactoe", "perfect"), moves="a1 b1 c1 a2", seat=1)
    review = tab.review()
    assert (words(review)[1:], review["turning"]["at"]) == (["blunder"] * 3, 4)


@pytest.mark.usefixtures("no_solver")
def test_beyond_the_solver_the_agent_finds_the_turning_point():
    # BitBully: Red has a win until move 5, and is lost from then on.
    tab = Tab(server("connect4", "pretrained"), moves="4 4 4 4 3 2 5 6 2 6 6 5 1 3")
    review = tab.review()
    assert words(review)[:5] == [*["sound"] * 4, "blunder"]
    assert all(verdict and not verdict["exact"] for verdict in review["verdicts"][1:])
    assert (review["turning"]["at"], review["turning"]["line"][0]["name"]) == (5, "4")
    deeper = tab.review(depth=1)
    assert deeper["turning"]["at"] == 5
    assert deeper["values"] != review["values"]


@pytest.mark.usefixtures("no_solver")
def test_rollouts_stand_in_for_an_agent_with_no_values():
    review = Tab(server("tictactoe"), moves="a1 b2 c3 b1 a2").review()
    assert (review["estimator"], review["turning"]["at"]) == ("rollouts:sims=1000", 5)
    assert [move["probability"] for move in review["policy"]] == [0.25] * 4


@pytest.mark.usefixtures("no_solver")
def test_a_move_is_not_blamed_for_its_luck():
    client = server("pig:target=10", "perfect")
    start = "roll 6 roll 4 roll"  # Holding would win.
    lucky, unlucky = (Tab(client, moves=f"{start} {die}").review() for die in (6, 1))
    assert lucky["verdicts"][:6] == unlucky["verdicts"][:6]
    assert (words(lucky)[4], lucky["turning"]["at"]) == ("inaccuracy", 5)
    truth = sparring.solve("pig:target=10", start).value[0]
    np.testing.assert_allclose(lucky["verdicts"][5]["values"], [1, truth], atol=1e-3)


def test_with_hidden_information_only_ones_own_moves_are_judged():
    # No equilibrium folds a king.
    review = Tab(server("kuhn", "pretrained"), moves="2 0 pass bet pass").review()
    assert words(review)[3:] == [None, "inaccuracy"]
    assert review["turning"] is None


def test_the_solver_gives_up_on_what_is_too_hard(monkeypatch):
    monkeypatch.setattr("sparring.web.play.review.referee.ALLOWANCES", (0.01,))
    review = Tab(server("othello", "rollouts:sims=20"), moves="f5 d6").review()
    assert review["truths"] == [None] * 3
    assert [verdict["exact"] for verdict in review["verdicts"][1:]] == [False, False]
