"""CFR and CFR+ against OpenSpiel's traces, and FoReL against exact fixed points."""

import numpy as np
import pytest

from sparring.games import load_game
from sparring.games.notation import Notation
from sparring.judge.grades.equilibrium import grade_strategy
from sparring.methods.registry import method_class

TRACES = {
    ("kuhn", "cfr"): (0.541666666667, 0.137397587634, 0.0164519546318, 0.00187523329399),
    ("kuhn", "cfr-plus"): (0.527777777778, 0.0653741813367, 0.00238880820222, 0.000174730645042),
    ("kuhn:players=3", "cfr"): (1.359375, 0.31248120593, 0.0370156241674, 0.00392233543386),
    ("kuhn:players=3", "cfr-plus"): (1.22453703704, 0.149330175605, 0.00295499363534, 3.2028e-5),
    ("leduc", "cfr"): (4.12263888889, 1.77715796634, 0.191432706009, 0.0236356205196),
    ("leduc", "cfr-plus"): (4.11583333333, 1.22087780318, 0.0268319899418, 0.000514303232313),
}
"""OpenSpiel's NashConv of the average policy after 2, 10, 100 and 1,000 iterations."""


def learner(spec, name, **changes):
    kind, game = method_class(name), load_game(spec)
    return kind(game, kind.choose_settings(game, changes, None), np.random.default_rng(0))


def grade_after(method, iterations):
    while method.iterations < iterations:
        method.learn(0.0)
    return grade_strategy(method.agent(1), method.tree, method.rng)


def first_moves(method):
    """The policy of each seat in a matrix game."""
    positions = Notation(method.game).positions(["-", "rock"])
    return method.agent(1).think(positions, method.rng).policy


@pytest.mark.parametrize(("spec", "name"), TRACES)
def test_traces_equal_openspiels(spec, name):
    method = learner(spec, name)
    trace = [grade_after(method, n).nash_conv for n in (2, 10, 100, 1000)]
    assert trace[:3] == pytest.approx(TRACES[spec, name][:3], abs=1e-8)
    # Rounding errors grow, in Leduc to several percent.
    assert trace[3] == pytest.approx(TRACES[spec, name][3], rel=0.1 if spec == "leduc" else 1e-4)


@pytest.mark.parametrize(
    ("spec", "returns"),
    [
        ("kuhn", [-1 / 18, 1 / 18]),
        ("leduc", [-0.085606424078, 0.085606424078]),
        ("pursuit:board=small", [0, 0]),
        ("pursuit:board=small3", [-0.2, -0.2, -0.1]),
    ],
)
def test_cfr_plus_finds_the_value_of_the_game(spec, returns):
    grade = grade_after(learner(spec, "cfr-plus"), 1000)
    assert grade.returns == pytest.approx(returns, abs=1e-4)
    assert grade.nash_conv < 0.001


def test_forel_goes_from_fixed_point_to_fixed_point():
    method = learner("rps", "forel", period=800)
    for periods, point in [(1, (0.4237, 0.3710, 0.2053)), (2, (0.4050, 0.3998, 0.1952))]:
        grade_after(method, 800 * periods)
        assert first_moves(method) == pytest.approx(np.array([point, point]), abs=6e-5)


def test_forel_circles_without_the_transformation_and_converges_with_it():
    plain, equilibrium = learner("rps", "forel", eta=0), np.array([0.4, 0.4, 0.2])
    distances = []
    for steps in range(0, 2000, 50):
        assert grade_after(plain, steps).nash_conv > 0.2
        distances.append((equilibrium * np.log(equilibrium / first_moves(plain))).sum())
    assert distances == pytest.approx([distances[0]] * 40, rel=0.1)  # The orbit is closed.
    assert grade_after(learner("rps", "forel"), 2000).nash_conv < 1e-4


def test_forel_solves_kuhn():
    assert grade_after(learner("kuhn", "forel"), 3000).nash_conv < 0.005


def test_forels_fixed_point_solves_the_transformed_game():
    """Where the other seat's toll depends on my move, it must be in my values too.

    With a single period and a game that hides nothing, the fixed point is known backward: each
    mover plays softmax(Q / eta), and the state is worth eta * log mean exp(Q / eta) to it.
    """
    eta = 0.5
    method = learner("pursuit:board=small", "forel", eta=eta, period=10**6, learning_rate=1.0)
    grade_after(method, 100)
    nodes = method.tree.nodes
    values = np.zeros(len(nodes.parents))  # For the first seat.
    for node in np.flatnonzero(nodes.players >= 0)[::-1]:
        children, sign = np.flatnonzero(nodes.parents == node), 1 - 2 * nodes.players[node]
        weights = np.exp(sign * (nodes.rewards[children, 0] + values[children]) / eta)
        values[node] = sign * eta * np.log(weights.mean())
        policy = method.strategy()[method.tree.moves[children]]
        assert policy == pytest.approx(weights / weights.sum(), abs=1e-6)
