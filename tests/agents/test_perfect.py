"""The `perfect` agent."""

import numpy as np
import pytest
from exact.toys import Hidden

from sparring.agents.perfect import PerfectAgent
from sparring.base.errors import InputError
from sparring.exact.solver.limits import NotSolvedError
from sparring.exact.test_sets.finding import solved_set
from sparring.games import Positions, load_game
from sparring.games.positions import NO_MOVE
from sparring.judge.grades.quality import grade_moves


@pytest.mark.parametrize("name", ["tictactoe", "pig:target=10"])
def test_it_is_optimal_everywhere(name):
    game = load_game(name)
    grade = grade_moves(PerfectAgent(game), solved_set(game, seconds=10), np.random.default_rng(0))
    assert (grade.optimal, grade.bad_decisions) == (1, 0)


def test_it_varies_among_equal_moves_by_the_generator_alone():
    game = load_game("tictactoe")
    agent, starts = PerfectAgent(game), Positions.start(game, 100)
    first, second = (agent.think(starts, np.random.default_rng(0)) for _ in range(2))
    assert set(first.best) == set(range(9))
    assert (first.best == second.best).all()
    assert first.policy == pytest.approx(1 / 9)


def test_its_games_of_pig_end_and_earn_what_it_expects():
    game, rng = load_game("pig:target=10"), np.random.default_rng(0)
    agent, games = PerfectAgent(game), Positions.start(game, 1000)
    expected = agent.think(games[0], rng).values[0]
    while not games.finished.all():
        moves = np.full(len(games), NO_MOVE)
        moves[~games.finished] = agent.think(games[~games.finished], rng).best
        games.play(moves)
        games.play_chance(rng)
    assert games.lengths.max() < game.longest
    assert games.returns.mean(axis=0) == pytest.approx(expected, abs=0.1)


def test_it_says_so_when_it_cannot_be_perfect():
    game = load_game("othello")
    with pytest.raises(NotSolvedError, match="perfect cannot play othello after 0 moves"):
        PerfectAgent(game, seconds=0.01).think(Positions.start(game), np.random.default_rng(0))
    with pytest.raises(InputError, match="hides information"):
        PerfectAgent(Hidden())
