"""The defaults for games in plain Python, for counts, and for a score built over many moves."""

import numpy as np
import pytest
import torch

from sparring import CHANCE, FINISHED, Positions, PythonGame, load_game
from sparring.judge.arena.matches import play_out
from sparring.learning.method import training_step
from sparring.methods.alphazero.method import AlphaZero
from sparring.nets.mlp import by_level


class Walk(PythonGame):
    """Twenty moves of no use. `seen` makes an observation of how many there have been."""

    actions, longest = 3, 20

    def __init__(self, seen):
        self.seen = seen

    def start(self):
        return 0

    def player(self, count):
        return FINISHED if count == 20 else count % 2

    def legal(self, count):
        return range(3)

    def step(self, count, action):
        return count + 1, None

    def observe(self, count, seat):
        return self.seen(count)


def chosen(seen, seconds=None):
    return AlphaZero.choose_settings(load_game(Walk(seen)), {}, seconds).network


def stones(count):
    return (np.arange(25) + count).reshape(5, 5) % 3


def test_a_board_keeps_a_board_network_whatever_its_planes_hold():
    for clock in (lambda count: count / 20, lambda count: 7 * count):
        assert chosen(lambda n, c=clock: [stones(n), np.full((5, 5), c(n))]).kind == "deep"
    assert [chosen(stones, seconds).kind for seconds in (5, 600)] == ["pattern", "deep"]


def test_search_and_learning_read_a_large_clock_alike_and_it_drowns_nothing():
    game = load_game(Walk(lambda count: [stones(count), np.full((5, 5), -90 * count)]))
    settings = AlphaZero.choose_settings(game, {"blocks": 1}, None)
    network, games = AlphaZero.new_network(game, settings), Positions.from_actions(game, [[0] * 9])
    with torch.no_grad():
        network.head.normal_(std=0.1, generator=torch.Generator().manual_seed(0))
        learned = network.predict(torch.from_numpy(games.observe()))
    searched = AlphaZero.make_agent(game, settings, network, 0, 1).think(
        games, np.random.default_rng(0)
    )
    assert searched.policy == pytest.approx(learned.logits.softmax(dim=1).numpy(), abs=1e-4)
    assert learned.features.max() < 50


@pytest.mark.parametrize(
    ("seen", "unit"),
    [
        (lambda count: [count, 1], 1),
        (lambda count: [count / 48, 1], 1 / 48),
        (lambda count: [0.5 + 0.017 * count, 1], 1 / 16),
    ],
)
def test_counts_are_read_by_level_in_their_own_unit(seen, unit):
    network = chosen(seen)
    assert network.levels > 16
    assert network.count_unit == pytest.approx(unit)


def test_marks_alone_get_no_levels():
    assert chosen(lambda count: [count % 2, -(count % 3 == 0)]).levels == 0


def test_counts_and_doublings_each_have_a_level_and_no_input_is_large():
    inputs = by_level(torch.tensor([[0.0], [5], [16], [32], [2048], [2.25], [-3], [1e9]]), 32)
    assert torch.equal(inputs[:5, 1:], torch.eye(32)[[0, 5, 16, 18, 30]])
    assert inputs[5, 3:5].tolist() == [0.75, 0.25]
    assert inputs[6, 0] < 0
    assert inputs.abs().max() < 10


class Harvest(PythonGame):
    """On each of forty days a die is thrown, and shown in thousands. Naming it earns 100."""

    players, actions, outcomes, longest = 1, 4, 4, 80
    zero_sum, early_rewards, min_return, max_return = False, True, 0, 10**6

    def start(self):
        return 0, None

    def player(self, state):
        return FINISHED if state[0] == 40 else CHANCE if state[1] is None else 0

    def legal(self, state):
        return dict.fromkeys(range(4), 0.25) if state[1] is None else range(4)

    def step(self, state, action):
        day, die = state
        return ((day, action), None) if die is None else ((day + 1, None), [100 * (action == die)])

    def observe(self, state, seat):
        return [state[0], 1000 * 2 ** (state[1] or 0)]


def test_a_long_game_for_a_score_is_learned_in_spite_of_its_scales():
    def mean_score():
        games = Positions.start(game, 16)
        play_out([method.agent(1)], np.zeros((16, 1), int), games, np.random.default_rng(0))
        return games.returns.mean()

    game, small = load_game(Harvest()), {"games": 16, "batch": 64, "width": 32}
    method = AlphaZero(game, AlphaZero.choose_settings(game, small, None), np.random.default_rng(0))
    assert mean_score() < 1300  # Luck alone gives 1,000.
    for step in range(120):
        training_step(method, step / 120)
    assert mean_score() > 3600
