"""The built-in board games, against published counts, OpenSpiel, and faults seen elsewhere."""

import numpy as np
import pytest
from support import command, refusal

from sparring.games import FINISHED, Positions, load_game
from sparring.games.conformance.perft import perft
from sparring.games.notation import Notation

PERFT = {
    "tictactoe": [9, 72, 504, 3024, 15120, 54720, 148176, 200448, 127872, 0],
    "hex:size=3": [9, 72, 504, 3024, 15120, 54720, 146880, 207360, 120960],
    "connect4": [7, 49, 343, 2401, 16807, 117649, 823536, 5673234],
    "othello": [4, 12, 56, 244, 1396, 8200, 55092, 390216],
}


@pytest.mark.parametrize("spec", PERFT)
def test_perft_equals_openspiels(spec):
    assert perft(spec, len(PERFT[spec])) == PERFT[spec]


def test_check_counts_when_asked():
    report = command("check", "connect4", "--quick", "--perft", 3, "--json").json
    assert (report["ok"], report["path"], report["perft"]) == (True, "compiled", [7, 49, 343])


@pytest.mark.parametrize(("depth", "cure"), [(0, "from 1 to"), (40, "or less")])
def test_a_hopeless_perft_is_refused(depth, cure):
    assert cure in refusal("check", "connect4", "--quick", "--perft", depth)


@pytest.mark.parametrize(
    ("spec", "theirs", "games"),
    [
        ("tictactoe", "tic_tac_toe", 200),
        ("connect4", "connect_four", 500),
        ("hex", "hex", 50),
        ("hex:size=5,swap=true", "hex(board_size=5,swap=True)", 500),
        ("othello", "othello", 200),
        ("gomoku", "gomoku", 50),
    ],
)
def test_random_games_agree_with_openspiel_at_every_move(spec, theirs, games):
    referee = pytest.importorskip("pyspiel").load_game(theirs)
    rng, ours = np.random.default_rng(0), Positions.start(load_game(spec), games)
    states = [referee.new_initial_state() for _ in range(games)]
    while not ours.finished.all():
        actions = np.full(games, -1)
        for row, mask in enumerate(ours.legal()):
            assert np.flatnonzero(mask).tolist() == sorted(states[row].legal_actions())
            if not states[row].is_terminal():
                assert ours.players[row] == states[row].current_player()
                actions[row] = rng.choice(states[row].legal_actions())
                states[row].apply_action(actions[row])
        ours.play(actions)
        assert ours.finished.tolist() == [state.is_terminal() for state in states]
    assert ours.returns.tolist() == [state.returns() for state in states]


def after(spec, moves):
    return Notation(load_game(spec)).positions([moves])


DRAWN_OTHELLO = (
    "d3c3b3d6f6f4g4g7c7b2e6b4c4c6a4a5a1g3a6b8d7g5h2e3f2b5h4e7d2d1c5c2d8f5b7a8e2g1g2b6f3e8h8c8g6b1"
    "a2h5h6h7a7h1f7e1f1f8g8a3h3c1"
)


@pytest.mark.parametrize(
    ("spec", "moves", "returns"),
    [
        ("othello", DRAWN_OTHELLO, [0, 0]),
        ("connect4", "211131416572345677654327654322345677654321", [-1, 1]),
        ("othello", "e6 f4 e3 f6 g5 d6 e7 f5 c5", [1, -1]),
    ],
    ids=["a draw", "a win on the last cell", "an end before the board is full"],
)
def test_endings(spec, moves, returns):
    position = after(spec, moves)
    assert position.players[0] == FINISHED
    assert position.returns[0].tolist() == returns


def test_a_forced_pass_is_the_only_move_and_the_game_goes_on():
    position = after("othello", "c4 c3 e6 b4 a4 a5 b2 a3")
    names = position.game.move_names()
    assert position.players[0] == 0
    assert [names[action] for action in np.flatnonzero(position.legal())] == ["pass"]
    position.play([names.index("pass")])
    assert position.players[0] == 1


@pytest.mark.parametrize(("rule", "wins"), [("freestyle", True), ("standard", False)])
def test_six_in_a_row_wins_only_in_freestyle(rule, wins):
    position = after(f"gomoku:rule={rule}", "a1 a9 b1 c9 c1 e9 e1 g9 f1 i9 d1")
    assert position.finished[0] == wins
