"""EFlowNet and its baselines: each loss against exact answers, and each learner on its task."""

import os
import signal

import numpy as np
import pytest
import torch
from support import refusal
from toys import Gamble

import sparring
from sparring.agents.rollouts import RandomAgent
from sparring.exact.designs import all_scores, exact_results, results_of
from sparring.exact.flows import solve_flows
from sparring.exact.solver.backups import END
from sparring.exact.solver.limits import Deadline
from sparring.games import Positions, load_game
from sparring.judge.grades.designs import DesignJudge, DesignQuestions
from sparring.judge.grades.seat_returns import seat_returns
from sparring.learning.episodes.trajectories import Episodes, unroll
from sparring.learning.method import training_step
from sparring.methods.eflownet.losses import sampled_loss, traced
from sparring.methods.registry import method_class
from sparring.methods.sac import losses as sac
from sparring.store.checkpoints import load_checkpoint
from sparring.store.loading import Loader

CLEAN, NOISY, GAMBLE = "sequence", "sequence:noise=0.5", load_game(Gamble())

SMALL = {"blocks": 0, "network.width": 32, "learning_rate": 0.01}


def learner(name, game, **changes):
    kind, game = method_class(name), load_game(game)
    changes = {"precision": "float32"} | changes
    if kind.choose_settings(game, changes, None).network.kind == "pattern":
        changes = {"patterns": 40_000} | changes
    method = kind(game, kind.choose_settings(game, changes, None), np.random.default_rng(0))
    method.take_opponents(Loader().opponent)
    return method


def trained(name, game, steps, **changes):
    method = learner(name, game, **changes)
    for step in range(steps):
        method.metrics, _ = training_step(method, step / steps)
    return method


def uniform(positions):
    return positions.legal()[:, : positions.game.actions]


def exact_flows(method):
    start, rewards = Positions.start(method.game), method.settings.flow_rewards()
    return solve_flows(start, rewards, Deadline(60), uniform)


def answer_from(method, flows, wrong=0.0, own_policy=None):
    """Put tables of the exact solution, with some noise, in place of the method's networks."""
    game, rng, tables = method.game, np.random.default_rng(1), {}
    positions = Positions.from_states(game, flows.states)
    after = positions[flows.sources]
    rewards, ends = after.play(flows.actions), flows.targets == END
    for seat in range(game.players):
        edges = np.zeros((len(positions), game.width))
        edges[flows.sources, flows.actions] = method.settings.log_rewards(rewards[:, seat], ends)
        edges[flows.sources, flows.actions] += np.where(
            ends, 0, flows.log_flows[flows.targets, seat]
        )
        if own_policy:
            edges[flows.movers == seat] = own_policy(edges[flows.movers == seat])
        rows = np.column_stack([edges, *[flows.log_flows[:, seat]] * game.players])
        rows = torch.tensor(rows + rng.normal(0, wrong, rows.shape), dtype=torch.float32)
        seen = positions.observe(np.full(len(positions), seat))
        for mover, observation, row in zip(flows.movers, seen, rows, strict=True):
            tables["policy" if mover == seat else "others", observation.tobytes()] = row

    def look(part, observations):
        rows = [tables[part, observation.tobytes()] for observation in observations]
        rows = torch.stack(rows) if rows else torch.zeros(0, game.width + game.players)
        return rows[:, : game.actions if part == "policy" else game.width], rows[:, game.width :]

    method.look = look


def loss_of(method, count=200):
    rng, games = np.random.default_rng(0), Positions.start(method.game, count)
    games.play_random(rng, method.game.longest)
    seats = rng.integers(method.game.players, size=count)
    return method.loss(unroll(method.game, Episodes.of(games, 0, seats)))[0].item()


@pytest.mark.parametrize(
    ("name", "game", "changes"),
    [
        *(
            ("eflownet", game, {"expectation": expectation})
            for game in (NOISY, "tictactoe", GAMBLE)
            for expectation in ("sum", "ratio")
        ),
        ("eflownet", "tictactoe", {"branch_adjusted": False, "trace": 0}),
        ("eflownet", CLEAN, {"expectation": "sampled"}),
        ("gflownet", CLEAN, {"branch_adjusted": False}),
        ("stochastic-gflownet", CLEAN, {"merged": True}),
        ("stochastic-gflownet", CLEAN, {"merged": False}),
    ],
)
def test_a_loss_is_zero_at_the_exact_solution_and_positive_near_it(name, game, changes):
    method = learner(name, game, **changes)
    flows = exact_flows(method)
    answer_from(method, flows)
    assert loss_of(method) < 1e-7
    answer_from(method, flows, wrong=0.1)
    assert loss_of(method) > 1e-4


def test_a_stochastic_gflownet_balances_where_a_policy_can_undo_the_noise():
    """Its flows are the noise-free ones, and a symbol must land in proportion to them."""

    def undone(edges):
        shares = torch.tensor(edges).softmax(dim=1).numpy()
        noise_free = (shares - 0.5 / 4) / 0.5  # An EFlowNet's policy is blurred once.
        return np.log((noise_free - 0.5 / 4) / 0.5)

    for name, changes, balanced in [
        ("stochastic-gflownet", {"merged": True}, True),
        ("stochastic-gflownet", {"merged": False}, False),  # The paper's Figure 1a.
        ("gflownet", {}, False),
    ]:
        method = learner(name, NOISY, reward_scale=1, **changes)
        answer_from(method, exact_flows(method), own_policy=undone)
        assert (loss_of(method) < 1e-7) if balanced else (loss_of(method) > 1e-4), name


def test_the_two_exact_solutions_agree():
    method = learner("eflownet", NOISY, branch_adjusted=False)
    game, flows, scores = method.game, exact_flows(method), all_scores(method.game, 1)
    assert flows.log_flows[0, 0] == pytest.approx(np.log((scores**10).sum()))  # For any noise.
    policy = dict(zip(map(bytes, flows.states), flows.policy(), strict=True))
    results = results_of(game, lambda at: np.array([policy[bytes(s)] for s in at.states]))
    assert results == pytest.approx(exact_results(game, scores, 10))


def test_a_trace_stays_within_its_game():
    found = traced(torch.tensor([1.0, 2.0, 4.0, 8.0, 16.0]), np.isin(range(5), (2, 4)), 0.5)
    assert found.tolist() == [1 + 1 + 1, 2 + 2, 4, 8 + 8, 16]


def test_the_sampled_loss_is_least_at_the_log_of_the_mean():
    after = torch.tensor([0.0, 0.0, 0.0, 3.0])
    guess = after.exp().mean().log().requires_grad_()
    sampled_loss(guess - after).sum().backward()
    assert guess.grad == pytest.approx(0, abs=1e-5)
    assert sampled_loss(torch.tensor([-1e4, 1e4])).isfinite().all()


def test_sacs_losses_are_zero_at_the_soft_optimum():
    q, alpha = torch.tensor([[1.0, 2.0, 9.0]]), 0.5
    legal = torch.tensor([[True, True, False]])
    best = torch.where(legal, q / alpha, -torch.inf).log_softmax(dim=1)
    value = sac.soft_value(best, q, alpha)
    assert value.item() == pytest.approx(alpha * np.logaddexp(2, 4))
    assert sac.actor_loss(best, q, alpha).item() == pytest.approx(0, abs=1e-6)
    even = torch.where(legal, 0.0, -torch.inf).log_softmax(dim=1)
    assert sac.actor_loss(even, q, alpha).item() == pytest.approx(np.log(np.cosh(1)))
    assert sac.critic_loss(value + torch.tensor([1, 3]), torch.ones(2), value).tolist() == (
        pytest.approx([0, 4], abs=1e-5)
    )


def grade(method):
    judge = DesignJudge(method.game, 1, DesignQuestions())
    return judge.grade(method.agent(1), np.random.default_rng(0))


@pytest.mark.parametrize(
    ("name", "game", "changes"),
    [
        ("eflownet", NOISY, {"transitions": "learned", "model_width": 16}),
        ("gflownet", CLEAN, {}),
    ],
)
def test_it_learns_the_exact_distribution(name, game, changes):
    before = grade(learner(name, game, **changes)).distances.distance
    after = grade(trained(name, game, 20, batch=64, **changes))
    assert after.distances.distance < before / 3
    assert after.mean_score == pytest.approx(after.distances.exact_mean_score, abs=0.02)


@pytest.mark.parametrize(
    ("name", "changes"),
    [("stochastic-gflownet", {"transitions": "learned"}), ("sac", {"reward_exponent": 2})],
)
def test_a_baseline_beats_uniform_play(name, changes):
    before = grade(learner(name, NOISY, **changes)).mean_score
    assert grade(trained(name, NOISY, 12, batch=32, **changes)).mean_score > before + 0.06


@pytest.mark.parametrize("expectation", ["sum", "ratio", "sampled"])
def test_it_weighs_a_gamble_by_its_expected_reward(expectation):
    method = trained("eflownet", GAMBLE, 20, reward_scale=1, expectation=expectation, **SMALL)
    sure, bet = np.exp(0.3), 0.7 * np.e + 0.3 / np.e  # By the mean of the logs, 0.525 would bet.
    policy = sparring.analyze(method.agent(1))[0].policy
    assert policy["1"] == pytest.approx(bet / (sure + bet), abs=0.015)


def test_it_learns_one_seat_against_a_fixed_opponent():
    first = learner("eflownet", "tictactoe", seat="second").learn(0)["log_flow_error"]
    method = trained("eflownet", "tictactoe", 20, seat="second", batch=64)
    assert method._errors.metrics(2)["log_flow_error"] < first / 2
    assert set(method.buffer.state()["seats"]) == {1}


def test_it_answers_an_opponent_whose_cards_are_hidden():
    method = trained("eflownet", "kuhn", 20, reward_scale=1, branch_adjusted=False, **SMALL)
    # A random opponent's bet says nothing. With the middle card, a call wins or loses 2.
    call, fold = np.cosh(2), np.exp(-1)
    policy = sparring.analyze(method.agent(1), "0 1 bet")[0].policy
    assert policy["bet"] == pytest.approx(call / (call + fold), abs=0.03)


def test_flows_that_are_their_own_targets_do_not_run_away():
    agent = trained("eflownet", "kuhn:players=3", 12, reward_scale=3).agent(1)
    returns = seat_returns(agent, RandomAgent(agent.game), 0.2, np.random.default_rng(0))
    assert np.mean([seat.mean for seat in returns]) > 0.1  # Running away, it always folded: -0.75.


@pytest.mark.parametrize("name", ["eflownet", "gflownet", "stochastic-gflownet", "sac"])
@pytest.mark.parametrize("exponent", [0, 10_000])
def test_zero_scores_and_large_exponents_give_no_nan(name, exponent):
    assert all_scores(load_game(CLEAN), 1).min() == 0
    method = trained(name, CLEAN, 3, reward_exponent=exponent, games=256, batch=256, updates=1)
    assert np.isfinite([*method.metrics.values(), *vars(grade(method).distances).values()]).all()


@pytest.mark.parametrize(
    ("name", "game", "changes"),
    [
        ("eflownet", "tictactoe", {"transitions": "learned"}),
        ("sac", NOISY, {"target_period": 5}),
    ],
)
def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path, name, game, changes):
    def train(out, watch=None):
        settings = {"batch": 8, "games": 8, "updates": 2, "patterns": 5000} | changes
        options = {"steps": 6, "threads": 1, "settings": settings, "watch": watch}
        return sparring.train(game, method=name, out=tmp_path / out, **options)

    train("whole")
    with pytest.raises(KeyboardInterrupt):
        train("parts", lambda status: status.steps == 4 and os.kill(os.getpid(), signal.SIGINT))
    sparring.resume(tmp_path / "parts", threads=1)
    whole, parts = (load_checkpoint(tmp_path / n, "weights").parts for n in ("whole", "parts"))
    np.testing.assert_equal(whole, parts)


@pytest.mark.parametrize(
    ("game", "method", "setting", "reason"),
    [
        ("tictactoe", "gflownet", "batch=8", "no notion of an opponent"),
        ("tictactoe", "eflownet", "reward_exponent=2", "returns can be negative"),
        ("tictactoe", "eflownet", "seat=3", "a number from 1 to 2"),
        ("tictactoe", "eflownet", "opponent= GTP :engine", "cannot be an outside engine"),
        ("tictactoe", "eflownet", "opponent=runs/No-Such", "runs/No-Such does not exist"),
        ("kuhn", "eflownet", "expectation=sum", "it hides information"),
        (CLEAN, "eflownet", "opponent=perfect", "several players"),
    ],
)
def test_what_does_not_fit_is_refused_with_the_reason(tmp_path, game, method, setting, reason):
    options = "--method", method, "--set", setting, "--steps", 1, "--out", tmp_path / "run"
    assert reason in refusal("train", game, *options)
    assert not (tmp_path / "run").exists()
