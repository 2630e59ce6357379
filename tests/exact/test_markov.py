"""Alternating Markov games, against values found in other ways."""

import itertools

import numpy as np
import pytest

import sparring
from sparring import InputError, MarkovGame
from sparring.exact.markov import game as markov
from sparring.exact.solver.limits import NotSolvedError
from sparring.experiments.papers.policy_iteration import cycling_game

OPTIMAL = [-15.263, -10.263, -9.013, -12.237, -15.737, -14.737]


def random_arrays(seed, states=5, actions=2):
    rng = np.random.default_rng(seed)
    transitions = rng.dirichlet(np.full(states, 0.2), (states, actions))
    return transitions, rng.normal(size=(states, actions)), rng.integers(2, size=states)


@pytest.mark.parametrize(("form", "period"), [(1, 2), (2, 3), (3, None), (4, None)])
def test_the_cycling_game(form, period):
    found = cycling_game().policy_iteration(form)
    assert (found.period, found.converged) == (period, period is None)
    if period:
        np.testing.assert_allclose(found.history[-1], found.history[-1 - period])
    else:
        np.testing.assert_allclose(found.values, OPTIMAL, atol=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_every_solver_finds_the_best_worst_case_of_all_policies(seed):
    transitions, rewards, players = random_arrays(seed)
    game, states, worst = MarkovGame(transitions, rewards, players, 0.9), np.arange(5), {}
    for policy in map(np.array, itertools.product(range(2), repeat=5)):
        values = (
            np.linalg.inv(np.eye(5) - 0.9 * transitions[states, policy]) @ rewards[states, policy]
        )
        np.testing.assert_allclose(game.evaluate(policy), values)
        own = tuple(policy[players == 0])
        worst[own] = np.minimum(worst.get(own, np.inf), values)
    np.testing.assert_allclose(game.evaluate(game.best_response(policy, 1)), worst[own])
    best = np.max(list(worst.values()), axis=0)
    for found in (game.value_iteration(), game.policy_iteration(3), game.policy_iteration(4)):
        np.testing.assert_allclose(found.values, best)
        np.testing.assert_allclose(game.evaluate(found.policy), best)


@pytest.mark.parametrize("most_dense", [500, 0])
def test_forms_3_and_4_agree_with_value_iteration_from_any_start(most_dense, monkeypatch):
    monkeypatch.setattr(markov, "MOST_DENSE", most_dense)
    for seed in range(8):
        game = MarkovGame(*random_arrays(seed, 30, 4), 0.8)
        start, best = np.random.default_rng(seed).integers(4, size=30), game.value_iteration()
        for form in (3, 4):
            np.testing.assert_allclose(game.policy_iteration(form, start).values, best.values)


def test_a_mixed_policy_satisfies_its_bellman_equation():
    transitions, _, players = random_arrays(0)
    rewards = np.random.default_rng(1).normal(size=transitions.shape)
    game, policy = MarkovGame(transitions, rewards, players, 0.9), np.tile([0.3, 0.7], (5, 1))
    values = game.evaluate(policy)
    q = (transitions * (rewards + 0.9 * values)).sum(axis=2)
    np.testing.assert_allclose(game.action_values(values), q)
    np.testing.assert_allclose((policy * q).sum(axis=1), values)


@pytest.mark.parametrize("legal", [None, [[1, 1], [1, 1], [0, 0]]])
def test_a_game_that_ends_needs_no_discount(legal):
    transitions = np.eye(3)[[[1, 2], [2, 2], [2, 2]]]
    game = MarkovGame(transitions, [[5, 1], [0, -3], [0, 0]], [0, 1, 0], 1, legal)
    for form in (1, 2, 3, 4):
        assert game.policy_iteration(form).values.tolist() == [2, -3, 0]


def test_tictactoe_has_the_solvers_values_under_every_form():
    game = MarkovGame.from_game("tictactoe")
    values = game.value_iteration().values
    assert (len(values), values[0]) == (4520, 0)  # Of 5,478 positions, 958 are finished.
    for form in (1, 2, 3, 4):
        assert np.array_equal(game.policy_iteration(form).values, values)
    legal = game.positions.legal()
    first_players_lead = game.evaluate(legal / legal.sum(axis=1, keepdims=True))[0]
    assert first_players_lead == pytest.approx((737 - 363) / 1260)  # Known for random play.


def test_dice_are_averaged_and_a_game_that_can_cycle_needs_a_discount():
    with pytest.raises(InputError, match=r"can cycle.*discount below 1"):
        MarkovGame.from_game("pig:target=6")
    value = MarkovGame.from_game("pig:target=6", 1 - 1e-9).value_iteration().values[0]
    assert value == pytest.approx(sparring.solve("pig:target=6").value[0], abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"transitions": [[[0.5, 0.4]], [[0, 1]]]}, "action 0 in state 0 sum to 0.9, not 1"),
        ({"transitions": [[[0, 1]], [[0, 0]]]}, "say so in legal"),
        ({"transitions": [[[1.5, -0.5]], [[0, 1]]]}, r"transitions\[0, 0, 1\] is -0.5"),
        ({"transitions": [[0, 1], [1, 0]]}, "states, actions, states"),
        ({"transitions": [[[0, 1]], [[1]]]}, "equal length"),
        ({"rewards": [[np.nan], [0]]}, r"rewards\[0, 0\] is nan"),
        ({"rewards": [1, 2, 3]}, r"Give \(2, 1\) or \(2, 1, 2\)"),
        ({"players": [1, 2]}, "players holds 2"),
        ({"discount": 1}, "can cycle"),
        ({"discount": 1.1}, "Give 0 to 1"),
    ],
)
def test_bad_tables_name_the_cause(changes, words):
    good = {"transitions": [[[0, 1]], [[1, 0]]], "rewards": [[1], [0]], "players": [0, 1]}
    with pytest.raises(InputError, match=words):
        MarkovGame(**good | {"discount": 0.5} | changes)


def test_bad_questions_name_the_cause():
    game = cycling_game()
    for ask, words in [
        (lambda: game.policy_iteration(5), "no form '5'"),
        (lambda: game.evaluate([0, 0, 2, 0, 0, 0]), "Action 2 is not legal in state 2"),
        (lambda: game.evaluate(np.ones((6, 2))), "no distribution"),
        (lambda: game.best_response([0] * 6, 2), "no player"),
        (lambda: MarkovGame.from_game("kuhn"), "nothing hidden"),
    ]:
        with pytest.raises(InputError, match=words):
            ask()
    with pytest.raises(NotSolvedError, match="lower the discount"):
        MarkovGame([[[1]]], [[1]], [0], 1 - 1e-9).value_iteration(seconds=0.01)
