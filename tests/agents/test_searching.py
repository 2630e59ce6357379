"""Search never does worse than the network that guides it, and does not dawdle."""

import time

import numpy as np
import pytest

from sparring import FINISHED, Positions, PythonGame, load_game
from sparring.agents.searching import SearchAgent
from sparring.nets.evaluators import BatchEvaluator
from sparring.search import SearchSettings

CELLS = 12


class Ladder(PythonGame):
    """Wait, or climb down or up. Only the top is rewarded."""

    players, actions, longest, zero_sum, min_return = 1, 3, 30, False, 0

    def start(self):
        return 0, 0

    def player(self, state):
        return FINISHED if state[0] == CELLS or state[1] == self.longest else 0

    def legal(self, state):
        return [0, 1, 2]

    def step(self, state, action):
        rung = max(0, state[0] + (0, -1, 1)[action])
        return (rung, state[1] + 1), [1] if rung == CELLS else None

    def observe(self, state, seat):
        return [state[0]]


GAME = load_game(Ladder())


def play(logits, values, sims, start=()):
    """A game by a network that is given as tables, with a row for each rung."""

    def evaluate(observations):
        rungs = observations[:, 0].astype(int)
        return logits[rungs], values[rungs]

    agent = SearchAgent(GAME, "a", BatchEvaluator(evaluate), SearchSettings(simulations=sims), 1)
    game, rng = Positions.from_actions(GAME, [start]), np.random.default_rng(0)
    while not game.finished[0]:
        game.play(agent.think(game, rng).best)
    return game.returns[0, 0], game.lengths[0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("sims", [4, 50])
def test_noisy_values_do_not_lead_search_off_the_networks_line(seed, sims):
    logits = np.tile([0, 0, 0.05], (CELLS, 1))
    values = np.random.default_rng(seed).uniform(0.7, 1, (CELLS, 1))
    assert play(logits, values, sims) == play(logits, values, 0) == (1, CELLS)


def test_of_two_proven_wins_search_takes_the_quicker_though_the_network_would_wait():
    logits, values, near_top = np.tile([0.5, 0, 0], (CELLS, 1)), np.ones((CELLS, 1)), [2] * 9
    assert play(logits, values, 0, near_top) == (0, GAME.longest)
    assert play(logits, values, 200, near_top) == (1, CELLS)


def test_on_a_clock_the_networks_move_stands_if_the_lines_cannot_be_played_out():
    def evaluate(observations):
        """It would climb, but takes the bottom rung for the best. Each answer is slow."""
        time.sleep(0.04)
        return np.tile([0, 0, 0.05], (len(observations), 1)), 1 - observations / CELLS

    agent = SearchAgent(GAME, "a", BatchEvaluator(evaluate), SearchSettings(), 1).limited(
        seconds=0.3
    )
    began = time.perf_counter()
    assert agent.think(Positions.start(GAME), np.random.default_rng(0)).best[0] == 2
    assert time.perf_counter() - began < 0.7
