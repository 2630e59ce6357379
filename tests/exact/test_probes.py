"""Probe sets and their cache."""

import math
import time

import numpy as np
import pytest
from exact.toys import Coins, Hidden

from sparring.exact.solver.limits import Deadline
from sparring.exact.solver.solver import Solver
from sparring.exact.test_sets import probes as probing
from sparring.exact.test_sets.probes import compile_probes, probe_set
from sparring.games import load_game


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARRING_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_tictactoe_is_solved_whole():
    probes = probe_set(load_game("tictactoe"), seconds=0.01)
    assert (probes.whole_game, len(probes), probes.decisions.sum()) == (True, 4520, 3191)
    assert "all 4,520" in probes.description


def test_a_game_with_chance_and_cycles_is_solved_whole():
    probes = probe_set(load_game("pig:target=20"), seconds=10)
    assert probes.whole_game
    assert (probes.positions.players >= 0).all()
    assert np.nanmax(probes.values[0]) == pytest.approx(2 * 0.615559 - 1, abs=1e-6)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_game_gets_late_positions_in_about_the_time_allowed(threads):
    game = load_game("dots-and-boxes")
    compile_probes(game)
    began = time.monotonic()
    probes = probe_set(game, seconds=2, threads=threads)
    assert time.monotonic() - began < 6
    assert not probes.whole_game
    assert "late positions" in probes.description
    assert probes.decisions.all()
    assert len(np.unique(probes.positions.states, axis=0)) == len(probes)
    _, values = Solver(game).move_scores(probes.positions, Deadline(math.inf))
    np.testing.assert_array_equal(values, probes.values)


def test_hidden_information_or_no_time_gives_nothing():
    compile_probes(Hidden())
    assert probe_set(Hidden(), seconds=1) is None
    assert probe_set(load_game("othello"), seconds=0) is None


def test_the_shipped_connect4_boards_are_distinct_and_right():
    game = load_game("connect4")
    probes = probe_set(game, seconds=0)
    assert len(np.unique(probes.positions.states, axis=0)) == len(probes) == 2000
    assert (np.isnan(probes.scores) == (probes.positions.legal() == 0)).all()
    late = probes.positions.lengths >= 22
    scores, values = Solver(game).move_scores(probes.positions[late], Deadline(math.inf))
    np.testing.assert_array_equal(values, probes.values[late])
    assert (np.nanargmax(scores, axis=1) == np.nanargmax(probes.scores[late], axis=1)).all()


def test_a_second_call_reads_the_cache(monkeypatch):
    first = probe_set(Coins(), seconds=1)
    monkeypatch.setattr(probing, "_solve_some", None)
    second = probe_set(Coins(), seconds=1.1)
    assert (second.description, second.whole_game) == (first.description, True)
    for before, after in zip(first.positions.columns, second.positions.columns, strict=True):
        np.testing.assert_array_equal(before, after)
    np.testing.assert_array_equal(first.values, second.values)


def test_changed_rules_are_solved_afresh():
    assert probe_set(Coins(scale=0.25), seconds=1).values == pytest.approx(
        probe_set(Coins(), seconds=1).values / 4
    )


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-99] + b"?" + data[-98:]])
def test_a_damaged_cache_is_replaced(cache, damage):
    first = probe_set(Coins(), seconds=1)
    (path,) = cache.glob("probes/*")
    sound = path.read_bytes()
    path.write_bytes(damage(sound))
    np.testing.assert_array_equal(probe_set(Coins(), seconds=1).values, first.values)
    assert path.read_bytes() == sound


def test_a_cache_that_cannot_be_written_is_harmless(cache):
    cache.write_text("a file, where a folder should be")
    assert probe_set(Coins(), seconds=1).whole_game
