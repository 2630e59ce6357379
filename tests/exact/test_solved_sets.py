"""Solved sets and their cache."""

import math
import time

import numpy as np
import pytest
from exact.toys import Coins, Hidden

from sparring.exact.solver.limits import Deadline
from sparring.exact.solver.solver import Solver
from sparring.exact.test_sets import finding
from sparring.exact.test_sets.finding import compile_solving, solved_set
from sparring.games import load_game


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARRING_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_tictactoe_is_solved_whole():
    solved = solved_set(load_game("tictactoe"), seconds=0.01)
    assert (solved.whole_game, len(solved), solved.decisions.sum()) == (True, 4520, 3191)
    assert "all 4,520" in solved.description


def test_a_game_with_chance_and_cycles_is_solved_whole():
    solved = solved_set(load_game("pig:target=20"), seconds=10)
    assert solved.whole_game
    assert (solved.positions.players >= 0).all()
    assert np.nanmax(solved.values[0]) == pytest.approx(2 * 0.615559 - 1, abs=1e-6)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_game_gets_late_positions_in_about_the_time_allowed(threads):
    game = load_game("dots-and-boxes")
    compile_solving(game)
    began = time.monotonic()
    solved = solved_set(game, seconds=2, threads=threads)
    assert time.monotonic() - began < 6
    assert not solved.whole_game
    assert "late positions" in solved.description
    assert solved.decisions.all()
    assert len(np.unique(solved.positions.states, axis=0)) == len(solved)
    _, values = Solver(game).move_scores(solved.positions, Deadline(math.inf))
    np.testing.assert_array_equal(values, solved.values)


def test_hidden_information_or_no_time_gives_nothing():
    compile_solving(Hidden())
    assert solved_set(Hidden(), seconds=1) is None
    assert solved_set(load_game("othello"), seconds=0) is None


def test_the_shipped_connect4_boards_are_distinct_and_right():
    game = load_game("connect4")
    solved = solved_set(game, seconds=0)
    assert len(np.unique(solved.positions.states, axis=0)) == len(solved) == 2000
    assert (np.isnan(solved.scores) == (solved.positions.legal() == 0)).all()
    late = solved.positions.lengths >= 22
    scores, values = Solver(game).move_scores(solved.positions[late], Deadline(math.inf))
    np.testing.assert_array_equal(values, solved.values[late])
    assert (np.nanargmax(scores, axis=1) == np.nanargmax(solved.scores[late], axis=1)).all()


def test_a_second_call_reads_the_cache(monkeypatch):
    first = solved_set(Coins(), seconds=1)
    monkeypatch.setattr(finding, "_solve_some", None)
    second = solved_set(Coins(), seconds=1.1)
    assert (second.description, second.whole_game) == (first.description, True)
    for before, after in zip(first.positions.columns, second.positions.columns, strict=True):
        np.testing.assert_array_equal(before, after)
    np.testing.assert_array_equal(first.values, second.values)


def test_changed_rules_are_solved_afresh():
    assert solved_set(Coins(scale=0.25), seconds=1).values == pytest.approx(
        solved_set(Coins(), seconds=1).values / 4
    )


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-99] + b"?" + data[-98:]])
def test_a_damaged_cache_is_replaced(cache, damage):
    first = solved_set(Coins(), seconds=1)
    (path,) = cache.glob("solved/*")
    sound = path.read_bytes()
    path.write_bytes(damage(sound))
    np.testing.assert_array_equal(solved_set(Coins(), seconds=1).values, first.values)
    assert path.read_bytes() == sound


def test_a_cache_that_cannot_be_written_is_harmless(cache):
    cache.write_text("a file, where a folder should be")
    assert solved_set(Coins(), seconds=1).whole_game
