"""The losses of aflownet and dqn vanish at the exact solution, and nowhere near it."""

import numpy as np
import pytest
import torch
from exact.toys import Coins
from toys import ManyDice

from sparring.exact.flows import FlowRewards, solve_flows
from sparring.exact.solver.limits import Deadline
from sparring.exact.solver.solver import Solver
from sparring.games import Positions, load_game
from sparring.learning.episodes.trajectories import Episodes, unroll
from sparring.learning.flow_errors import FlowErrors
from sparring.methods.aflownet.losses import subtrajectory_balance, successors
from sparring.methods.aflownet.method import AFlowNet
from sparring.methods.dqn.losses import q_loss, q_targets, state_values

SCALE = 0.5


def random_steps(game, opening=0):
    games = Positions.start(game, 50)
    games.play_random(np.random.default_rng(0), game.longest)
    return unroll(game, Episodes.of(games, opening))


def exact_learner(game, settings):
    """An AFlowNet whose network is a table of the exact solution, and that table."""
    changes = {"reward_scale": SCALE, "network.kind": "mlp", **settings}
    method = AFlowNet(game, AFlowNet.choose_settings(game, changes, None), np.random.default_rng(0))
    flows = solve_flows(Positions.start(game), FlowRewards(SCALE), Deadline(60))
    rows = np.flatnonzero(flows.movers >= 0)
    positions, policy = Positions.from_states(game, flows.states[rows]), flows.policy()[rows]
    seats = (positions.players[:, None] + np.arange(game.players)) % game.players
    log_flows = np.take_along_axis(flows.log_flows[rows], seats, axis=1)
    shares = policy[:, : game.actions] * np.count_nonzero(policy, axis=1, keepdims=True)
    table = np.hstack([log_flows[:, :1] + np.log(shares + 1e-300), log_flows / SCALE])
    places = {seen.tobytes(): n for n, seen in enumerate(positions.observe())}

    def outputs(observations):
        found = table[[places[seen.tobytes()] for seen in observations]]
        return torch.tensor(found).float().split([game.actions, game.players], dim=1)

    method.outputs, method.log_z = outputs, float(flows.log_flows[0, 0])
    return method, table, flows


@pytest.mark.parametrize("opening", [0, 2])
@pytest.mark.parametrize(
    ("game", "settings"),
    [
        ("tictactoe", {"whole_games": True}),
        ("tictactoe", {"whole_games": False}),
        ("tictactoe", {"objective": "edb"}),
        (Coins(), {"whole_games": True}),  # Extra turns, and rewards on the way.
        (Coins(), {"whole_games": False}),
        (Coins(3), {"objective": "edb"}),
        ("pig:target=6", {"objective": "edb"}),
    ],
)
def test_aflownet(game, settings, opening):
    game = load_game(game)
    (method, table, flows), steps = exact_learner(game, settings), random_steps(game, opening)
    assert method.loss(steps)[0] < 1e-9
    assert max(FlowErrors(flows).measure(method.read_flows).values()) < 1e-5
    table[:, 0] += 0.3
    assert method.loss(steps)[1]["balance_loss"] > 1e-3
    assert FlowErrors(flows).measure(method.read_flows)["policy_error"] > 0.01


def test_whole_games_teach_log_z():
    settings = {"whole_games": True, "log_z_rate": 0.5}
    method, _, flows = exact_learner(load_game("tictactoe"), settings)
    method.log_z += 2
    metrics = method.loss(random_steps(method.game))[1]
    assert metrics["balance_loss"] == pytest.approx(4)
    assert metrics["log_z"] == pytest.approx(flows.log_flows[0, 0] + 1)


def test_parts_are_weighted_by_their_length():
    flows, changes = torch.tensor([1.0, 2, 4, 8]), torch.tensor([0.5, -1, 3, 1])
    found = subtrajectory_balance(flows, changes, torch.tensor([0, 0, 1, 1]).bool(), decay=0.25)
    one, two, three = 1 + 0.5 - 2, 1 + 0.5 - 1 - 4, 1 + 0.5 - 1 + 3
    assert found[0] == pytest.approx(0.75 * one + 0.75 * 0.25 * two + 0.25**2 * three)
    assert found[2:].tolist() == [7, 9]


def test_long_chains_of_chance_are_drawn_in_the_end():
    game = load_game(ManyDice())
    steps = random_steps(game)
    found = successors(game, steps, np.array([0]), np.random.default_rng(0))
    assert len(found.rows) == 2 * 36
    assert (found.positions.lengths == 21).all()
    assert np.bincount(found.actions, np.exp(found.log_probs)) == pytest.approx([1, 1])


@pytest.mark.parametrize("game", ["tictactoe", Coins()])
def test_dqns_targets_from_exact_values_are_the_exact_values_of_moves(game):
    game = load_game(game)
    steps = random_steps(game)
    positions = Positions.from_states(game, steps.states)
    moves = Solver(game).move_scores(positions, Deadline(60))[1]
    best = state_values(torch.tensor(moves), torch.tensor(steps.legal > 0), None)
    played = moves[np.arange(len(moves)), steps.actions]
    assert q_targets(steps, best, 1.0).numpy() == pytest.approx(played)
    assert q_targets(steps, best + 0.5, 1.0).numpy() != pytest.approx(played)


def test_dqns_targets_skip_chance_and_keep_the_sign_of_a_second_turn():
    game = load_game("pig:target=6")
    games = Positions.from_actions(game, [[0, 0, 0, 5, 1]])  # A 1; then the other's 6, and holds.
    targets = q_targets(unroll(game, Episodes.of(games)), torch.tensor([9, 0.25, 0.5]), 0.5)
    assert targets.tolist() == [-0.125, 0.25, 1]
    soft = state_values(torch.tensor([[1.0, 1, 5]]), torch.tensor([[True, True, False]]), 2)
    assert soft.item() == pytest.approx(1 + np.log(2) / 2)


def test_the_q_loss_fits_only_the_move_played():
    q = torch.tensor([[7.0, 1.0]], requires_grad=True)
    (loss := q_loss(q, torch.tensor([1]), torch.tensor([4.0]), unit=2)).backward()
    assert (loss.item(), q.grad.tolist()) == (2.25, [[0, -1.5]])  # (3 / 2)^2, and -2 * 3 / 2^2.
