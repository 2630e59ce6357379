"""Exact flows, against published values and the paper's recursion over whole histories."""

import math

import numpy as np
import pytest
from exact.toys import Coins

import sparring
from sparring.exact.flows import FlowRewards, solve_flows
from sparring.exact.solver.limits import Deadline, NotSolvedError
from sparring.exact.solver.solver import Solver
from sparring.games import CHANCE, FINISHED, Positions, PythonGame, load_game


class Figure1(PythonGame):
    """One move, and then chance picks one of two scores."""

    players, actions, outcomes, longest, zero_sum = 1, 3, 2, 2, False
    min_return, max_return, scores = 0, 8, ((1, 2), (4, 8), (0, 0))

    def start(self):
        return ()

    def player(self, state):
        return (0, CHANCE, FINISHED)[len(state)]

    def legal(self, state):
        return {0: 0.25, 1: 0.75} if state else [0, 1, 2]

    def step(self, state, action):
        return (*state, action), [self.scores[state[0]][action]] if state else None

    def observe(self, state, seat):
        return [len(state)]


def by_recursion(position, scale, uniform_others, branches):
    """Eqs. 9, 13 and 14 as printed: each seat's flow F, and the policy."""
    if position.finished[0]:
        return np.exp(scale * position.returns[0].astype(float)) / branches, None
    mover, weights = position.players[0], position.legal()[0].astype(float)
    moves, own = np.flatnonzero(weights), np.arange(len(branches)) == mover
    after = position[[0] * len(moves)]
    after.play(moves)
    branches = branches * np.where(own, len(moves), 1)
    flows = np.array(
        [by_recursion(after[n], scale, uniform_others, branches)[0] for n in range(len(moves))]
    )
    given = weights[moves] / weights.sum()
    policy = given if mover == CHANCE else flows[:, mover] / flows[:, mover].sum()
    return np.where(own, flows.sum(axis=0), (given if uniform_others else policy) @ flows), policy


@pytest.mark.parametrize(
    ("scale", "log_z", "corner", "edge", "centre"),
    [(10, 2.140596, 0.124981, 0.062628, 0.249562), (2, 0.592175, 0.120466, 0.088505, 0.164116)],
)
def test_tic_tac_toe(scale, log_z, corner, edge, centre):
    found = sparring.exact_flows("tictactoe", reward_scale=scale)
    assert found.log_flows == pytest.approx([log_z, -log_z], abs=1e-6)
    expected = [corner, edge, corner, edge, centre, edge, corner, edge, corner]
    assert [*found.policy.values()] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("scale", "wrong"), [(1, 24), (2, 8), (10, 0)])
def test_the_likeliest_move_is_not_always_minimax(scale, wrong):
    game = load_game("tictactoe")
    flows = solve_flows(Positions.start(game), FlowRewards(scale), Deadline(60))
    _, values = Solver(game).move_scores(Positions.from_states(game, flows.states), Deadline(60))
    chosen = values[np.arange(4520), flows.policy().argmax(axis=1)]
    assert (chosen < np.nanmax(values, axis=1)).sum() == wrong


@pytest.mark.parametrize("opponent", [None, "random"])
@pytest.mark.parametrize(
    ("game", "moves"), [(Coins(3), [1]), ("tictactoe", [4, 0, 1]), (Figure1(), [])]
)
def test_it_agrees_with_the_recursion_over_histories(game, moves, opponent):
    game = load_game(game)
    position = Positions.from_actions(game, [moves])
    flows, policy = by_recursion(position, 0.5, opponent, np.ones(game.players))
    names = " ".join(game.move_names()[move] for move in moves)
    found = sparring.exact_flows(game, names, reward_scale=0.5, opponent=opponent)
    assert found.log_flows == pytest.approx(np.log(flows))
    assert [*found.policy.values()] == pytest.approx(policy)


def test_powers_of_scores_with_zeros_and_huge_exponents():
    found = sparring.exact_flows(Figure1(), reward_exponent=2)
    assert found.log_flows == pytest.approx([math.log(3.25 + 52)])
    assert found.policy == pytest.approx({"0": 3.25 / 55.25, "1": 52 / 55.25, "2": 0})
    assert sparring.exact_flows(Figure1(), reward_exponent=1e5).policy["1"] == 1
    hopeless = sparring.exact_flows(Figure1(), "2", reward_exponent=2)
    assert (hopeless.log_flows, hopeless.policy) == ([-math.inf], {"0": 0.25, "1": 0.75})
    finished = sparring.exact_flows(Figure1(), "1 1", reward_exponent=2)
    assert (finished.log_flows, finished.policy) == (pytest.approx([math.log(64)]), {})


def test_a_game_with_cycles_settles_on_its_own_equations():
    start, rolled, held = (
        sparring.exact_flows("pig:target=6", moves, reward_scale=2)
        for moves in ("", "roll", "hold")
    )
    assert held.log_flows == pytest.approx(start.log_flows[::-1])
    mean = (math.exp(rolled.log_flows[0]) + math.exp(held.log_flows[0])) / 2
    assert start.log_flows[0] == pytest.approx(math.log(mean))


@pytest.mark.parametrize(
    ("game", "options", "words"),
    [
        ("kuhn", {}, "hides information"),
        ("tictactoe", {"reward_exponent": 2}, "can be negative"),
        ("tictactoe", {"reward_exponent": 2, "reward_scale": 2}, "Give one"),
        ("tictactoe", {"reward_scale": math.nan}, "cannot be nan"),
        ("tictactoe", {"moves": "a1 a1"}, "a1"),
    ],
)
def test_bad_input(game, options, words):
    with pytest.raises(sparring.InputError, match=words):
        sparring.exact_flows(game, **options)


def test_a_large_game_is_not_solved():
    with pytest.raises(NotSolvedError, match="not solved"):
        sparring.exact_flows("connect4", seconds=0.05)
