"""Dots and Boxes."""

import numpy as np
import pytest
from support import command

from sparring.games import Positions, load_game
from sparring.games.notation import Notation


@pytest.mark.parametrize(("rows", "cols"), [(3, 3), (2, 2), (2, 3)])
def test_random_games_agree_with_openspiel(rows, cols):
    pyspiel = pytest.importorskip("pyspiel")
    theirs = pyspiel.load_game("dots_and_boxes", {"num_rows": rows, "num_cols": cols})
    game, rng = load_game(f"dots-and-boxes:rows={rows},cols={cols}"), np.random.default_rng(0)
    for _ in range(100):
        state, ours = theirs.new_initial_state(), Positions.start(game)
        while not state.is_terminal():
            assert ours.players[0] == state.current_player()
            assert np.flatnonzero(ours.legal()[0]).tolist() == state.legal_actions()
            action = rng.choice(state.legal_actions())
            state.apply_action(action)
            ours.play([action])
        assert ours.finished[0]
        assert ours.returns[0].tolist() == state.returns()


def test_a_box_earns_another_move_and_shows_as_a_lead():
    game = load_game("dots-and-boxes:rows=2,cols=2")
    position = Notation(game).positions(["a1b1 A1A2 b1b2a2b2"])
    assert position.players[0] == 1
    assert [position.observe(np.array([seat]))[0, 4].sum() for seat in (0, 1)] == [-1, 1]
    assert game.picture(position.states[0]).splitlines()[:4] == [
        "   a   b   c",
        " 1 +---+   +",
        "   |   |",
        " 2 +---+   +",
    ]


@pytest.mark.parametrize(("size", "symmetries"), [("rows=3,cols=3", 7), ("rows=2,cols=3", 3)])
def test_it_conforms(size, symmetries):
    assert len(load_game(f"dots-and-boxes:{size}").symmetries()) == symmetries
    assert command("check", f"dots-and-boxes:{size}", "--quick", "--json").json["ok"]
