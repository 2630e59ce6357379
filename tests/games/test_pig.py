"""Pig."""

import numpy as np
import pytest
from support import command, refusal

from sparring.games import CHANCE, Positions, load_game
from sparring.games.notation import Notation


@pytest.mark.parametrize(("target", "players"), [(100, 2), (20, 2), (30, 3)])
def test_random_games_agree_with_openspiel(target, players):
    pyspiel = pytest.importorskip("pyspiel")
    theirs = pyspiel.load_game("pig", {"winscore": target, "players": players})
    game, rng = load_game(f"pig:target={target},players={players}"), np.random.default_rng(0)
    for _ in range(30):
        state, ours = theirs.new_initial_state(), Positions.start(game)
        while not state.is_terminal():
            assert ours.players[0] == (CHANCE if state.is_chance_node() else state.current_player())
            if state.is_chance_node():
                assert ours.legal()[0] == pytest.approx([p for _, p in state.chance_outcomes()])
            else:  # OpenSpiel forbids a roll that is not needed to win. We allow it.
                assert ours.legal()[0].tolist() == [1, 1, 0, 0, 0, 0]
            action = rng.choice(state.legal_actions())
            state.apply_action(action)
            ours.play([action])
        assert ours.finished[0]
        assert ours.returns[0] == pytest.approx(state.returns())


def test_a_winning_total_must_be_held_and_can_still_be_lost():
    lines = ["roll 6 roll 6 roll 6", "roll 6 roll 6 hold", "roll 6 roll 6 roll 1", "hold"]
    positions = Notation(load_game("pig:target=10")).positions(lines)
    assert positions.finished.tolist() == [False, True, False, False]
    assert positions.returns[1].tolist() == [1, -1]
    assert (positions.states[2] == positions.states[3]).all()


def test_the_picture_shows_scores_and_the_total():
    game = load_game("pig")
    position = Notation(game).positions(["roll 5 hold roll 3"])
    assert game.picture(position.states[0]).startswith("Player 1: 5\nPlayer 2: 0 + 3 this turn")


@pytest.mark.parametrize("name", ["pig", "pig:target=2", "pig:target=30,players=3"])
def test_it_conforms(name):
    assert command("check", name, "--quick", "--json").json["ok"]


def test_bad_parameters():
    assert "players" in refusal("check", "pig:players=1")
