"""OpenSpiel's games."""

import sys

import numpy as np
import pytest
from support import refusal

from sparring import CHANCE, Positions, check_game, load_game
from sparring.games.conformance import require_sound
from sparring.games.conformance.perft import perft

pyspiel = pytest.importorskip("pyspiel")

PASSING = """
    amazons backgammon bargaining blotto breakthrough catch chess cliff_walking clobber
    connect_four dots_and_boxes euchre first_sealed_auction go(board_size=5) goofspiel hanabi
    havannah hex kuhn_poker latent_ttt leduc_poker lewis_signaling liars_dice mancala markov_soccer
    matching_pennies_3p matrix_pd matrix_rps nim oshi_zumo othello pentago phantom_ttt pig sheriff
    tic_tac_toe tiny_bridge_2p tiny_hanabi trade_comm twixt universal_poker
"""


@pytest.mark.parametrize("name", PASSING.split())
def test_it_passes_the_check(name):
    assert check_game(f"openspiel:{name}", quick=True).findings == ()


@pytest.mark.parametrize("name", ["pig(winscore=10)", "leduc_poker", "2048", "catch"])
def test_games_replay_in_openspiel_to_the_same_returns(name):
    positions = Positions.start(load_game(f"openspiel:{name}"), 10)
    positions.play_random(np.random.default_rng(0), 10_000)
    for row in range(len(positions)):
        state = pyspiel.load_game(name).new_initial_state()
        for action in positions.history(row):
            state.apply_action(action)
        assert state.is_terminal()
        assert positions.returns[row].tolist() == state.returns()


def test_an_ambiguous_observation_is_reported_but_does_not_stop_training():
    game = load_game("openspiel:quoridor(board_size=3)")
    findings = check_game(game, quick=True).findings
    assert [finding.kind for finding in findings] == ["observation-ambiguous"]
    require_sound(game)


def test_perft_counts_openspiels_moves():
    assert perft("openspiel:othello", 4) == [4, 12, 56, 244]


def test_a_board_keeps_its_shape_and_gains_a_plane_for_the_seat():
    game = load_game("openspiel:breakthrough(rows=6, columns=5)")
    assert game.observation_shape == (4, 6, 5)
    assert load_game(game.spec).spec == "openspiel:breakthrough(columns=5,rows=6)"
    assert load_game("openspiel:breakthrough:rows=6,columns=5").spec == game.spec
    seen = Positions.start(game, 2).observe(np.array([0, 1]))
    assert seen[:, -1].mean(axis=(1, 2)).tolist() == [0, 1]


def test_simultaneous_moves_are_hidden_turns():
    game = load_game("openspiel:matrix_rps")
    positions = Positions.from_actions(game, [[0], [1], [2]])
    assert game.hidden_information
    assert positions.players.tolist() == [1, 1, 1]
    assert len(np.unique(positions.observe(), axis=0)) == 1
    assert len({game.information_key(state, 1) for state in positions.states}) == 1
    assert positions.play([1, 1, 1])[:, 1].tolist() == [1, 0, -1]


def test_leduc_has_936_information_states():
    game = load_game("openspiel:leduc_poker")
    positions, keys = Positions.start(game), set()
    while len(positions):
        for state, seat in zip(positions.states, positions.players.tolist(), strict=True):
            if seat > CHANCE:
                keys.add(game.information_key(state, seat))
        rows, actions = positions.legal().nonzero()
        positions = positions[rows]
        positions.play(actions)
    assert len(keys) == 936


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("chees", "Did you mean 'chess'?"),
        ("hex(sides=3)", "Available parameters are"),
        ("hex(", "closing bracket"),
        ("mfg_garnet", "mean-field"),
        ("tarok", "its own random numbers"),
        ("cribbage", "no tensor"),
        ("colored_trails", "the limit is 32,000"),
    ],
)
def test_what_cannot_be_used_says_why_once(name, message, capfd):
    assert message in refusal("check", f"openspiel:{name}")
    assert not capfd.readouterr().err


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "sparring.games.hosting.openspiel", raising=False)
    monkeypatch.setitem(sys.modules, "pyspiel", None)
    assert "pip install 'open-spiel>=" in refusal("check", "openspiel:chess")
