"""Liar's dice, against OpenSpiel's."""

import numpy as np
import pytest

import sparring
from sparring import Positions
from sparring.games.keys import information_keys


@pytest.mark.parametrize("dice", [3, pytest.param(1, marks=pytest.mark.slow)])
def test_random_games_agree_with_openspiel_at_every_move(dice):
    pyspiel = pytest.importorskip("pyspiel")
    theirs = pyspiel.load_game("liars_dice", {"numdice": dice})
    game = sparring.load_game(f"liars-dice:dice={dice}")
    rng, pairs = np.random.default_rng(0), set()
    for _ in range(150):
        state, ours = theirs.new_initial_state(), Positions.start(game)
        while not state.is_terminal():
            legal = state.legal_actions()
            assert ours.players[0] == state.current_player()
            assert np.flatnonzero(ours.legal()[0]).tolist() == legal
            if not state.is_chance_node():
                seen = state.current_player(), state.information_state_string()
                pairs.add((seen, information_keys(ours)[0], ours.observe().tobytes()))
            # Mostly low bids, or nearly every call would be right.
            action = rng.choice([*legal[:8], legal[-1]])
            state.apply_action(action)
            ours.play([action])
        assert ours.finished[0]
        assert ours.returns[0].tolist() == state.returns()
    assert {len(set(column)) for column in zip(*pairs, strict=True)} == {len(pairs)}


def test_no_seat_is_shown_anothers_dice_until_the_call():
    game = sparring.load_game("liars-dice:players=3")
    own, bids = [0, 5, 2], [3, 9]
    lines = [[1, 1, 1, *own, 4, 4, 3, *bids], [0, 2, 5, *own[::-1], 5, 5, 5, *bids]]
    games = Positions.from_actions(game, lines)
    assert np.array_equal(*games.observe(np.array([1, 1])))
    assert games.picture(0, 1) == games.picture(1, 1)
    assert games.picture(0, 1) == "Player 1: ? ? ?\nPlayer 2: 1 3 6\nPlayer 3: ? ? ?\nBids: 1x4 2x4"
    assert games.play([game.liar] * 2).tolist() == [[0, 1, -1]] * 2
    assert "Player 3: 4 5 5" in games.picture(0, 1)
