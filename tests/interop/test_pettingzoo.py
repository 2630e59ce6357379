"""PettingZoo's games in Sparring, and ours in PettingZoo."""

import sys

import numpy as np
import pytest
from support import ROOT, refusal

import sparring
from sparring import InputError, Positions, check_game, load_game
from sparring.games.conformance.perft import perft
from sparring.games.hosting.pettingzoo import CLASSICS

theirs = pytest.importorskip("pettingzoo.test")


@pytest.mark.parametrize("name", CLASSICS)
def test_a_classic_game_passes_the_check(name):
    spec = f"pettingzoo:{name}" + "(board_size=5)" * (name == "go")
    assert check_game(spec, quick=True).findings == ()


@pytest.mark.parametrize(
    ("name", "counts"),
    [("tictactoe_v3", [9, 72, 504]), ("classic/connect_four_v3", [7, 49]), ("chess", [20, 400])],
)
def test_copies_of_an_environment_go_their_own_ways(name, counts):
    assert perft(f"pettingzoo:{name}", len(counts)) == counts


def test_a_board_has_its_planes_first_and_a_win_is_paid():
    game = load_game("pettingzoo:connect_four")
    assert game.observation_shape == (3, 6, 7)
    positions = Positions.from_actions(game, [[0, 1, 0, 1, 0, 1, 0]])
    assert (positions.finished[0], positions.returns[0].tolist()) == (True, [1, -1])


def test_a_deal_depends_only_on_chances_moves():
    deals = [[0, 0, digit] for digit in range(20)]
    one, other = (
        Positions.from_actions(load_game("pettingzoo:leduc_holdem"), deals).observe() for _ in "ab"
    )
    assert np.array_equal(one, other)
    assert len(np.unique(one, axis=0)) > 2


def test_go_boards_of_two_sizes_do_not_disturb_each_other():
    small, large = (load_game(f"pettingzoo:go(board_size={size})") for size in (3, 5))
    assert (perft(small, 2), perft(large, 2)) == ([10, 91], [26, 651])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("pong_v3", "Only the classic"),
        ("tictactoe_v2", "has tictactoe_v3"),
        ("hanabi_v5", "Use openspiel:hanabi"),
        ("go(size=5)", "unexpected keyword argument 'size'"),
        ("go(board_size=big)", "Give a number"),
        ("rps(num_actions=4)", "odd number"),
    ],
)
def test_what_cannot_be_used_says_why(name, message):
    assert message in refusal("check", f"pettingzoo:{name}")


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "pettingzoo.classic.chess.chess", raising=False)
    monkeypatch.setitem(sys.modules, "chess", None)
    assert "pip install 'pettingzoo[classic]>=" in refusal("check", "pettingzoo:chess")


@pytest.mark.filterwarnings("ignore::UserWarning")  # Advice about dicts and empty boards.
@pytest.mark.parametrize(
    "spec",
    ["tictactoe", "connect4", "othello", "hex", "pig", ROOT / "examples" / "shut_the_box.py"],
    ids=lambda spec: getattr(spec, "stem", spec),
)
def test_our_games_pass_pettingzoos_tests(spec):
    theirs.api_test(sparring.pettingzoo_env(spec), num_cycles=200)
    theirs.seed_test(lambda: sparring.pettingzoo_env(spec), num_cycles=20)


def test_an_exported_game_pays_the_winner_and_refuses_illegal_moves():
    env = sparring.pettingzoo_env("tictactoe", render_mode="ansi")
    env.reset()
    for action in (0, 3, 1, 4):
        env.step(action)
    for action in (0, -1, None):
        with pytest.raises(InputError):
            env.step(action)
    env.step(2)
    assert env.rewards == {"player_0": 1, "player_1": -1}
    assert all(env.terminations.values())
    assert "X X X" in env.render()
