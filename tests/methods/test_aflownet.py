"""aflownet, dqn and soft-dqn as users meet them: learning, resuming, playing and refusing."""

import os
import signal
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from support import command, refusal
from toys import Code, Gamble, Picks

import sparring
from sparring.exact.flows import FlowRewards, solve_flows
from sparring.exact.solver.limits import Deadline, NotSolvedError
from sparring.games import Positions
from sparring.learning import flow_errors
from sparring.learning.flow_errors import FlowErrors
from sparring.learning.method import training_step
from sparring.methods.aflownet.method import AFlowNet
from sparring.methods.registry import method_class
from sparring.store.checkpoints import load_checkpoint
from sparring.store.metrics import read_metrics
from sparring.store.stored import StoredRun

EXAMPLES = Path(__file__).parents[2] / "examples"

SMALL = {"batch": 64, "games": 128, "buffer": 1024, "network.width": 64, "network.hidden": 32}


def train(game, out, steps, method="aflownet", watch=None, threads=1, **settings):
    options = {"steps": steps, "threads": threads, "out": out, "settings": SMALL | settings}
    return sparring.train(game, method=method, watch=watch, **options)


def logged(run, name):
    rows = (row | row.get("grade", {}) for row in read_metrics(run))
    return [row[name] for row in rows if name in row]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return train("tictactoe", tmp_path_factory.mktemp("tb"), 40).run


def test_trajectory_balance_learns_tic_tac_toe(run):
    bad = logged(run, "bad_decisions")
    assert bad[0] > 1000
    assert bad[-1] < 250
    assert logged(run, "log_flow_error")[-1] < 3.5  # It is 7 at the start.


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("aflownet", {"objective": "edb"}),
        ("aflownet", {"whole_games": True}),
        ("dqn", {}),
        ("soft-dqn", {}),
    ],
)
def test_the_others_learn_it_too_on_two_threads(method, settings, tmp_path):
    train("tictactoe", tmp_path, 20, method, threads=2, **settings)
    bad = logged(tmp_path, "bad_decisions")
    assert bad[0] > 1000
    assert bad[-1] < 500


@pytest.mark.parametrize(
    ("game", "settings"),
    [(Code(), {}), (Code(), {"whole_games": True}), (Gamble(), {"objective": "edb"})],
)
def test_it_finds_the_exact_solution(game, settings, tmp_path):
    small = {"network.width": 32, "batch": 16, "games": 16, "learning_rate": 0.01}
    train(game, tmp_path, 50, reward_scale=2, opening_moves=0, **small, **settings)
    exact = sparring.exact_flows(game, reward_scale=2)
    (found,) = sparring.analyze(tmp_path, game=game)
    assert found.policy == pytest.approx(exact.policy, abs=0.03)
    assert found.value == pytest.approx(np.array(exact.log_flows) / 2, rel=0.1)
    assert np.ptp([*exact.policy.values()]) > 0.1
    if "objective" not in settings:
        log_z = load_checkpoint(tmp_path, "state").parts["state"]["log_z"]
        assert log_z == pytest.approx(exact.log_flows[0], abs=0.1)


def test_edb_nears_the_flows_of_three_players():
    changes = {"objective": "edb", "reward_scale": 0.5, "batch": 16, "games": 16}
    method = AFlowNet(
        Picks(), AFlowNet.choose_settings(Picks(), changes, None), np.random.default_rng(0)
    )
    errors = FlowErrors(solve_flows(Positions.start(method.game), FlowRewards(0.5), Deadline(60)))
    before = errors.measure(method.read_flows)["log_flow_error"]
    for step in range(40):
        training_step(method, step / 40)
    assert errors.measure(method.read_flows)["log_flow_error"] < before / 3


def test_without_the_adjustment_edb_finds_the_other_solution():
    changes = {"objective": "edb", "reward_scale": 0.5, "batch": 16, "games": 16}
    changes |= {"branch_adjusted": False}
    method = AFlowNet(
        Picks(), AFlowNet.choose_settings(Picks(), changes, None), np.random.default_rng(0)
    )
    for step in range(160):
        training_step(method, step / 160)
    start = Positions.start(method.game)
    own, other = (
        solve_flows(start, FlowRewards(0.5, None, adjusted), Deadline(60)).log_flows[0, 0]
        for adjusted in (False, True)
    )
    assert abs(method.read_flows(start)[0][0] - own) < (own - other) / 3


@pytest.mark.parametrize("method", ["aflownet", "dqn", "soft-dqn", "eflownet"])
@pytest.mark.parametrize(
    ("game", "table_2"),
    [("tictactoe", (512, 500, 10_240, 10)), ("connect4", (1024, 250, 250_000, 15))],
)
def test_the_preset_is_the_papers_table_2(method, game, table_2):
    it = method_class(method).choose_settings(sparring.load_game(game), {"preset": "paper"}, None)
    assert (it.batch, it.updates, it.buffer, it.network.blocks) == table_2
    assert (it.games, it.network.width, it.opening_moves) == (10_240, 128, 0)
    update = it.optimizer
    assert (update.rule, update.learning_rate, update.final_rate) == ("adam", 1e-3, 1)


def test_it_searches_only_when_told_to(run):
    default, bare, searching = (
        command("analyze", f"{run}{options}", "--moves", "a1 b1 a2 b2", "--json").json
        for options in ("", ":sims=0", ":sims=50")
    )
    assert default == bare
    assert bare["best"] == searching["best"] == "a3"
    assert searching["value"] == [1, -1]
    assert searching["policy"] != bare["policy"]


def test_the_exported_network_has_the_agents_policy(run):
    stored, agent = StoredRun(run, None), sparring.load_agent(run)
    weights = load_checkpoint(run, "weights").parts["weights"]
    start = Positions.start(agent.game)
    network = stored.method.load_network(agent.game, stored.settings, weights)
    with torch.no_grad():
        logits, values = network(torch.from_numpy(start.observe()))
    thoughts = agent.think(start, np.random.default_rng(0))
    assert thoughts.policy == pytest.approx(logits.softmax(dim=1).numpy(), abs=1e-4)
    assert thoughts.values == pytest.approx(values.numpy(), abs=1e-4)


@pytest.mark.parametrize(
    ("game", "method", "settings"),
    [
        ("tictactoe", "aflownet", {}),
        ("pig:target=6", "aflownet", {"objective": "edb", "network.width": 32, "batch": 8}),
        ("tictactoe", "dqn", {"target_every": 7}),
    ],
)
def test_an_interrupted_run_resumes_to_the_same_weights(game, method, settings, tmp_path):
    def interrupt(status):
        if status.steps == 3:
            os.kill(os.getpid(), signal.SIGINT)

    settings = settings | {"buffer": 300}
    whole = train(game, tmp_path / "whole", 6, method, **settings)
    with pytest.raises(KeyboardInterrupt):
        train(game, tmp_path / "parts", 6, method, interrupt, **settings)
    parts = sparring.resume(tmp_path / "parts", threads=1)
    assert parts.games == whole.games == 6 * 128
    for part in ("weights", "state"):
        one, other = (load_checkpoint(s.run, part).parts[part] for s in (whole, parts))
        assert all(np.array_equal(one[name], other[name]) for name in one)


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ("kuhn --method aflownet", "hides information"),
        ("kuhn --method dqn", "hides information"),
        ("pig:target=6 --method aflownet", "chance moves in it"),
        ("pig:target=6,players=3 --method soft-dqn", "minimax needs"),
        ("tictactoe --method aflownet --set reward_scale=0", "reward_scale"),
        ("tictactoe --method aflownet --set objective=db", "edb"),
        ("tictactoe --method dqn --set buffer=1000000000 --set batch=1000000", "of memory"),
    ],
)
def test_bad_input(args, words, tmp_path, monkeypatch):
    monkeypatch.setattr("sparring.base.machine.total_memory", lambda: 8e9)
    assert words in refusal("train", *args.split(), "--out", tmp_path / "run")
    assert not any(tmp_path.iterdir())


def test_the_defaults_are_listed_for_a_game_that_only_edb_fits():
    listed = command("methods", "--game", "pig:target=6", "--json").json
    assert next(method for method in listed if method["name"] == "aflownet")["fits"] == ["pig"]


def test_trajectory_balance_refuses_three_players(tmp_path):
    with pytest.raises(sparring.InputError, match=r"3 players.*objective=edb"):
        train(Picks(), tmp_path, 1)


def test_exact_flows_take_little_of_a_short_run_with_rules_in_python(monkeypatch):
    allowed, clock = [], [1000.0]

    def too_slow(start, rewards, deadline, *_):
        allowed.append(deadline.seconds)
        raise NotSolvedError("out of time")

    monkeypatch.setattr(flow_errors, "solve_flows", too_slow)
    monkeypatch.setattr(flow_errors, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    log = flow_errors.ErrorLog(sparring.load_game(EXAMPLES / "nim.py"), FlowRewards(), read=None)
    for second in range(300):
        clock[0] += 1
        assert log.metrics(second / 300) == {}
        assert sum(allowed) <= 0.5 + second / 10
    assert max(allowed) == flow_errors.SECONDS
