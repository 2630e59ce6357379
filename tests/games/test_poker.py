"""Kuhn and Leduc poker against OpenSpiel, and what their pictures show."""

import numpy as np
import pytest

from sparring.games import CHANCE, Positions, load_game
from sparring.games.conformance import check_game
from sparring.games.keys import information_keys
from sparring.games.notation import Notation

TABLES = [("kuhn", 2), ("kuhn", 3), ("kuhn", 4), ("leduc", 2), ("leduc", 3)]


@pytest.mark.parametrize(("name", "players"), TABLES)
def test_random_hands_agree_with_openspiel_at_every_move(name, players):
    referee = pytest.importorskip("pyspiel").load_game(f"{name}_poker(players={players})")
    game = load_game(f"{name}:players={players}")
    assert (game.min_return, game.max_return) == (referee.min_utility(), referee.max_utility())
    rng, ours, sets = np.random.default_rng(0), Positions.start(game, 600), set()
    states = [referee.new_initial_state() for _ in range(len(ours))]
    while not ours.finished.all():
        actions, keys, views = np.full(len(ours), -1), information_keys(ours), ours.observe()
        for row, (state, mask) in enumerate(zip(states, ours.legal(), strict=True)):
            assert np.flatnonzero(mask).tolist() == state.legal_actions()
            if state.is_terminal():
                continue
            assert ours.players[row] == state.current_player()
            if ours.players[row] == CHANCE:
                assert np.allclose(mask[mask > 0], [p for _, p in state.chance_outcomes()])
            else:
                assert views[row].tolist() == state.information_state_tensor()
                sets.add((keys[row], state.information_state_string()))
            actions[row] = rng.choice(state.legal_actions())
            state.apply_action(actions[row])
        ours.play(actions)
    assert ours.returns.tolist() == [state.returns() for state in states]
    assert len(sets) == len({key for key, _ in sets}) == len({text for _, text in sets})


@pytest.mark.parametrize(("name", "players"), TABLES)
def test_they_pass_the_check(name, players):
    assert check_game(f"{name}:players={players}", quick=True).findings == ()


def after(spec, moves):
    return Notation(load_game(spec)).positions([moves])


@pytest.mark.parametrize(
    ("spec", "moves", "returns"),
    [
        ("kuhn", "0 2 pass BET pass", [-1, 1]),
        ("kuhn", "20betbet", [2, -2]),
        ("leduc", "0 5 raise raise call 1 raise raise call", [13, -13]),
        ("leduc:players=3", "0 1 7 raise call fold 4 call call", [0.5, 0.5, -1]),
    ],
)
def test_notation(spec, moves, returns):
    assert after(spec, moves).returns[0].tolist() == returns


@pytest.mark.parametrize(
    ("spec", "betting", "shown"),
    [
        ("kuhn", "pass bet", False),
        ("kuhn", "bet pass", False),
        ("kuhn", "bet bet", True),
        ("leduc", "raise fold", False),
        ("leduc", "call call 4 raise", False),
        ("leduc", "call call 4 call call", True),
    ],
)
def test_the_other_card_is_shown_only_at_a_showdown(spec, betting, shown):
    one, other = (after(spec, f"2 {card} {betting}") for card in (0, 1))
    assert (one.picture(0, seat=0) != other.picture(0, seat=0)) == shown
    assert "card 2" in one.picture(0, seat=0)
    assert one.game.picture(one.states[0]) != one.game.picture(other.states[0])
