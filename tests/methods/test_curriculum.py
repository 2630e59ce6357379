"""AlphaZero with the deep network, on small boards first."""

import every_method
import numpy as np
import pytest

import sparring
from sparring import InputError, load_game
from sparring.games.boards import smaller_boards
from sparring.games.builtin.hex import Hex
from sparring.games.builtin.in_a_row import Gomoku
from sparring.learning.method import training_step
from sparring.methods.registry import method_class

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
    boards = smaller_boards(load_game(spec))
    assert [board.observation_shape[-1] for board in boards] == sides


def test_openspiel_games_with_a_board_size_have_smaller_boards():
    pytest.importorskip("pyspiel")
    game = load_game("openspiel:go(board_size=9,komi=5.5)")
    boards = smaller_boards(game)
    assert [board.actions for board in boards] == [26, 50]
    assert "komi=5.5" in boards[0].spec


@pytest.mark.parametrize(
    ("spec", "actions"),
    [
        ("hex(board_size=9)", [25, 49]),
        ("hex(num_rows=7,num_cols=9)", []),
        ("go(board_size=19,handicap=4)", [290]),
        ("kriegspiel", []),
        ("twixt", []),
    ],
)
def test_openspiel_boards_shrink_as_far_as_their_other_parameters_allow(spec, actions):
    pytest.importorskip("pyspiel")
    assert [board.actions for board in smaller_boards(load_game(f"openspiel:{spec}"))] == actions


def test_a_variant_of_hex_does_not_learn_on_plain_hex():
    class Variant(Hex):
        pass

    assert smaller_boards(load_game(Variant(7))) == []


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


def test_a_large_board_of_stones_in_lines_needs_no_declaration_to_get_the_deep_network():
    class Variant(Gomoku):
        pass

    def network(game, core_seconds):
        return method_class("alphazero").choose_settings(load_game(game), {}, core_seconds).network

    assert network(Variant(11), 100).kind == "pattern"
    assert (network(Variant(11), 600).kind, network(Variant(11), 600).reach) == ("deep", 4)
    assert network("hex:size=9", 600).reach == 0


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"line": 4}, "pattern"),
        ({"pattern_rate": 0.05}, "pattern"),
        ({"network.shared": False}, "pattern"),
        ({"search.candidates": 8}, "deep"),
        ({"search.noise_alpha": 0.3}, "deep"),
    ],
)
def test_a_setting_of_the_users_gets_the_defaults_that_give_it_an_effect(changes, kind):
    game = load_game("hex:size=11" if "search.candidates" in changes else "hex:size=7")
    assert method_class("alphazero").choose_settings(game, changes, 600).network.kind == kind


@pytest.fixture(scope="module")
def early_run(tmp_path_factory):
    """A run that was stopped on the small board."""
    run = tmp_path_factory.mktemp("curriculum") / "run"

    def stop(status):
        if status.steps == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        every_method.train("alphazero", run, game="hex:size=7", settings=DEEP, steps=99, watch=stop)
    return run


def test_a_method_without_stakes_starts_from_its_policy(early_run, tmp_path):
    options = {"game": "hex:size=7", "settings": {"learning_rate": 1e-9}, "init": early_run}
    every_method.train("amcpg-a", tmp_path / "child", steps=1, **options)
    start, rng = sparring.Positions.start(load_game("hex:size=7"), 1), np.random.default_rng(0)
    parent, child = (
        sparring.load_agent(f"{run}:sims=0").think(start, rng).policy
        for run in (early_run, tmp_path / "child")
    )
    assert np.ptp(parent) > 1e-5
    assert np.allclose(parent, child, atol=1e-6)


def test_what_a_run_cannot_serve_for_is_named(early_run, tmp_path):
    with pytest.raises(InputError, match="same rule on swaps"):
        sparring.load_agent(early_run, "hex:size=7,swap=true")
    with pytest.raises(InputError, match="only on smaller boards"):
        sparring.train("hex:size=7", records=early_run, steps=1, out=tmp_path / "child")


def test_a_worker_follows_the_learner_from_board_to_board():
    learner, worker = (new_method("hex:size=7", small_boards=0.5) for _ in range(2))
    for progress, actions in (0, 25), (0.6, 25), (0.7, 49):
        played = [worker.play_share(share) for share in learner.plan_shares(2)]
        assert played[0].policy.shape == (8, actions)
        learner.learn(progress)
        learner.take_shares(played)
        learner.finish_play()


def test_the_list_of_methods_names_the_network_of_a_timed_run():
    alphazero, *_ = sparring.list_methods("hex:size=7")
    (kind,) = (setting for setting in alphazero.settings if setting.name == "network.kind")
    assert "in minutes it is deep" in kind.reason


def test_self_play_uses_a_running_mean_of_the_weights_on_every_board():
    method = new_method("hex:size=7", small_boards=0.5, averaging=0.5)
    for progress in (0, 0, 0, 0, 0.6, 0.6, 0.6):
        mean, updates = method.playing_weights()["first"].copy(), method.optimizer.updates
        training_step(method, progress)
        new = method.optimizer.updates - updates
        rate = new / (new + 0.5 * method.optimizer.updates) if new else 0
        expected = mean + rate * (method.weights()["first"] - mean)
        np.testing.assert_allclose(method.playing_weights()["first"], expected, atol=1e-6)
    assert not np.allclose(expected, method.weights()["first"], atol=1e-4)
