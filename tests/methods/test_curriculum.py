"""AlphaZero with the deep network, on small boards first."""

import every_method
import numpy as np
import pytest

import sparring
from sparring import InputError, load_game
from sparring.learning.method import training_step
from sparring.methods.alphazero.settings import smaller_boards
from sparring.methods.registry import method_class
from sparring.nets.settings import NetworkSettings

DEEP = {"network.kind": "deep", "network.blocks": 2}


def new_method(spec, **changes):
    kind, game = method_class("alphazero"), load_game(spec)
    settings = kind.choose_settings(game, DEEP | {"games": 16, "batch": 32} | changes, None)
    return kind(game, settings, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("spec", "sides"),
    [("hex:size=11", [5, 7, 9]), ("hex:size=6", [5]), ("gomoku", [9, 12]), ("othello", [])],
)
def test_smaller_boards(spec, sides):
    boards = smaller_boards(load_game(spec), NetworkSettings(kind="deep", width=32))
    assert [board.observation_shape[-1] for board in boards] == sides


def test_openspiel_games_with_a_board_size_have_smaller_boards():
    pytest.importorskip("pyspiel")
    game = load_game("openspiel:go(board_size=9,komi=5.5)")
    boards = smaller_boards(game, NetworkSettings(kind="deep", width=32))
    assert [board.actions for board in boards] == [26, 50]
    assert "komi=5.5" in boards[0].spec


def test_a_network_that_is_tied_to_its_board_is_refused_small_boards():
    with pytest.raises(InputError, match=r"small_boards.*network\.kind=deep"):
        method_class("alphazero").choose_settings(load_game("hex"), {"small_boards": 0.2}, None)


def test_boards_grow_with_the_budget_and_never_shrink():
    method, sides = new_method("hex:size=7", small_boards=0.5), []
    for progress in (0, 0.4, 0.5, 0.1):
        training_step(method, progress)
        sides.append(method.self_play.game.size)
    assert sides == [5, 5, 7, 7]


def test_what_is_learned_on_the_small_board_wins_on_the_large_one():
    method = new_method("hex:size=7", small_boards=0.9)

    def wins():
        agents = [method.agent(1), "rollouts:sims=20"]
        players = sparring.arena(agents, games=100, seed=0, threads=1).as_json()["players"]
        return next(player["score"] for player in players if player["name"] == "alphazero")

    assert wins() < 0.5
    for _ in range(300):
        training_step(method, 0.3)
    assert method.self_play.game.size == 5
    assert wins() > 0.8


@pytest.mark.parametrize("first", [3, 8])
def test_a_run_resumes_exactly_on_either_board(tmp_path, first):
    options = {"game": "hex:size=7", "settings": DEEP | {"small_boards": 0.5}, "steps": 12}
    every_method.train("alphazero", tmp_path / "whole", **options)

    def stop(status):
        if status.steps == first:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        every_method.train("alphazero", tmp_path / "cut", watch=stop, **options)
    sparring.resume(tmp_path / "cut")
    assert every_method.differences(tmp_path / "whole", tmp_path / "cut") == []


@pytest.mark.parametrize(
    ("spec", "core_seconds", "kind"),
    [("hex:size=9", 600, "deep"), ("hex:size=9", 10, "pattern"), ("hex:size=5", 600, "pattern")],
)
def test_the_default_follows_the_budget_and_the_game(spec, core_seconds, kind):
    settings = method_class("alphazero").choose_settings(load_game(spec), {}, core_seconds)
    assert settings.network.kind == kind
    assert (settings.small_boards > 0) == (kind == "deep")
