"""The `alphabeta` agent against plain recursion."""

import numba
import numpy as np
import pytest
from exact.toys import Coins, Hidden, Shuffle, Stuck, plain_moves, random_positions

from sparring.agents.alphabeta import AlphaBetaAgent
from sparring.agents.rollouts import random_playouts
from sparring.base.errors import InputError, SparringError
from sparring.exact.test_sets.finding import solved_set
from sparring.games import Positions, load_game
from sparring.games.notation import Notation
from sparring.judge.grades.quality import grade_moves
from sparring.native.freezing import freeze
from sparring.nets.evaluators import BatchEvaluator


def rng():
    return np.random.default_rng(0)


def assert_like_plain_recursion(agent, positions, leaf):
    thoughts = agent.think(positions, rng())
    for row, mover in enumerate(positions.players):
        moves = plain_moves(positions[row], agent.depth, leaf)
        top = max(value[mover] for value in moves.values())
        for action in np.flatnonzero(thoughts.policy[row]):
            assert moves[action][mover] == pytest.approx(top, abs=1e-5)
        assert thoughts.values[row] == pytest.approx(moves[thoughts.best[row]], abs=1e-5)


def made_up_network(game, sizes):
    """An evaluator of arbitrary values that notes its batch sizes, and the same by seat."""
    weights = rng().normal(size=(np.prod(game.observation_shape), game.players)) / 8

    def evaluate(observations):
        sizes.append(len(observations))
        values = np.tanh(observations @ weights) / 2
        return np.zeros((len(values), game.actions)), values - values.mean(axis=1, keepdims=True)

    def leaf(position):
        return np.roll(evaluate(position.observe().reshape(1, -1))[1][0], position.players[0])

    return BatchEvaluator(evaluate), leaf


@pytest.mark.parametrize(
    "game",
    ["connect4", "dots-and-boxes:rows=2,cols=2", "pig:target=20", Coins(), Coins(players=3)],
    ids=str,
)
@pytest.mark.parametrize("depth", [1, 3])
def test_with_a_network_it_finds_what_plain_recursion_does(game, depth):
    game = load_game(game)
    evaluator, leaf = made_up_network(game, [])
    agent = AlphaBetaAgent(game, depth, evaluator)
    assert_like_plain_recursion(agent, random_positions(game, 10, 3, 8), leaf)


@pytest.mark.parametrize("name", ["connect4", "othello", "dots-and-boxes:rows=2,cols=2"])
def test_it_uses_the_games_own_estimate(name):
    game = load_game(name)
    own, (estimate,) = freeze(game, "estimate")
    guess = numba.njit(lambda state, seat: estimate(own, state, seat))

    def leaf(position):
        return np.array([guess(position.states[0], seat) for seat in range(2)])

    assert_like_plain_recursion(AlphaBetaAgent(game, 3), random_positions(game, 6, 4, 10), leaf)


def test_a_network_is_called_in_batches_and_most_leaves_are_pruned():
    game, sizes = load_game("connect4"), []
    agent = AlphaBetaAgent(game, 5, made_up_network(game, sizes)[0])
    agent.think(Positions.start(game, 40), rng())
    assert np.mean(sizes) > 50
    assert sum(sizes) < 40 * 7**5 / 4


def test_it_takes_a_compiled_evaluator():
    game = load_game("connect4")
    agent = AlphaBetaAgent(game, 2, random_playouts(game))
    assert agent.think(Notation(game).positions(["121212"]), rng()).best == [0]


def test_deep_enough_it_is_perfect_and_shallow_it_is_not():
    game = load_game("tictactoe")
    solved = solved_set(game, seconds=10)
    assert grade_moves(AlphaBetaAgent(game, 9), solved, rng()).optimal == 1
    assert grade_moves(AlphaBetaAgent(game, 2), solved, rng()).bad_decisions > 0


def test_ties_are_broken_by_the_generator():
    game = load_game("tictactoe")
    agent, starts = AlphaBetaAgent(game, 4), Positions.start(game, 100)
    assert set(agent.think(starts, rng()).best) == set(range(9))
    assert (agent.think(starts, rng()).best == agent.think(starts, rng()).best).all()


def test_it_does_not_look_past_the_longest_game():
    game = Shuffle(heap=4, waits=False)
    game.longest = 2
    assert AlphaBetaAgent(game, 5).think(Positions.start(game), rng()).values.tolist() == [[0, 0]]


def test_what_it_refuses():
    with pytest.raises(InputError, match="depth 0"):
        AlphaBetaAgent(load_game("connect4"), 0)
    with pytest.raises(InputError, match="hides information"):
        AlphaBetaAgent(Hidden(), 2)
    with pytest.raises(SparringError, match="no legal move"):
        AlphaBetaAgent(Stuck(), 9).think(Positions.start(Stuck()), rng())
