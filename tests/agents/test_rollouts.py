"""The rollouts agent, and limits on an agent's search."""

import numpy as np
import pytest
from support import refusal

import sparring
from sparring.games.notation import Notation


def think(agent, *lines):
    positions = Notation(agent.game).positions(lines)
    return agent.think(positions, np.random.default_rng(0))


def test_it_wins_blocks_and_sees_a_double_threat():
    agent = sparring.load_agent("rollouts:sims=3000", "connect4", threads=1)
    thoughts = think(agent, "121212", "12121", "3344")
    assert thoughts.best[:2].tolist() == [0, 0]
    assert thoughts.best[2] in (1, 4)
    assert thoughts.values[[0, 2]].tolist() == [[1, -1], [1, -1]]
    np.testing.assert_allclose(thoughts.policy.sum(axis=1), 1, rtol=1e-6)


def test_it_holds_out_in_a_lost_position():
    agent = sparring.load_agent("rollouts:sims=5000", "tictactoe", threads=1)
    thoughts = think(agent, "a1 b1 b2")
    assert (thoughts.best[0], thoughts.values[0, 1]) == (8, -1)


def test_the_seed_decides_and_the_threads_do_not():
    one, two = (sparring.load_agent("rollouts:sims=50", "connect4", threads=k) for k in (1, 2))
    np.testing.assert_array_equal(think(one, *"1234567").policy, think(two, *"1234567").policy)


@pytest.mark.parametrize("sims", ["0", "-5", "many", "100000001"])
def test_bad_simulations_are_refused(sims):
    assert "sims" in refusal("arena", f"rollouts:sims={sims}", "random", "--game", "connect4")


def test_a_limit_makes_a_renamed_copy():
    agent = sparring.load_agent("rollouts", "connect4", threads=1)
    assert agent.limited(seconds=0.5).name == "rollouts:seconds=0.5"
    assert agent.limited(sims=7).name == "rollouts:sims=7"
    np.testing.assert_allclose(think(agent.limited(sims=7), "-").policy, np.full((1, 7), 1 / 7))
    assert agent.search.settings.simulations == 1000
