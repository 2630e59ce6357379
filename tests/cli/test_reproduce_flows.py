"""The flow networks' experiments, at a tiny size."""

import dataclasses
import itertools

import numpy as np
import pytest
from support import command

from sparring.experiments.experiment import Case, Lab
from sparring.experiments.papers import flow_connect4, flow_games, flow_tfbind, flow_tictactoe
from sparring.games import load_game
from sparring.methods.registry import method_class
from sparring.store.checkpoints import load_checkpoint

TINY = "--seeds", 2, "--minutes", 0.004, "--threads", 1, "--json"


def reproduce(module, name, arms, folder, monkeypatch, *more):
    key = name.removeprefix("flow-").upper()
    experiment = getattr(module, key)
    cases = [case for case in experiment.cases_in(Lab(folder, 1)) if case.arm in arms]
    monkeypatch.setattr(module, key, dataclasses.replace(experiment, cases=cases))
    monkeypatch.setattr("sparring.experiments.running.draw", lambda *_: b"")
    monkeypatch.setattr(flow_games, "FEWEST_GAMES", 20)
    report = command("reproduce", name, *TINY, *more, "--out", folder).json
    assert command("reproduce", name, *TINY, *more, "--out", folder).json == report
    return {(row["arm"], row["figure"]): row["mean"] for row in report["rows"]}, report["claims"]


def test_convergence(tmp_path, monkeypatch):
    arms = ["eflownet-both", "aflownet"]
    rows, claims = reproduce(flow_tictactoe, "flow-convergence", arms, tmp_path, monkeypatch)
    assert all(rows[arm, "Error in log flows"] > 0 for arm in arms)
    assert len(claims) == 3
    assert claims[0]["verdict"] == "still open"


def test_tictactoe_ends_with_a_tournament(tmp_path, monkeypatch):
    arms = ["tb-10", "alphazero"]
    rows, claims = reproduce(flow_tictactoe, "flow-tictactoe", arms, tmp_path, monkeypatch)
    assert rows["uniform", "Elo"] == 0
    assert rows["tree-search", "Elo"] > 100
    assert rows["tree-search", flow_games.first_against("uniform")] > 40
    assert rows["uniform", flow_games.first_against("tree-search")] < 20
    assert rows["uniform", flow_games.against("alphazero+search")] < 40
    assert claims[0]["mean"] == pytest.approx(
        rows["tb-10", "Elo"] - rows["alphazero+search", "Elo"]
    )


@pytest.mark.slow
def test_connect4s_alphazero_is_plain_and_gets_aflownets_time(tmp_path, monkeypatch):
    (boards := tmp_path / "boards.txt").write_text("4\t0 0 0 0 0 0 0\n")  # Any move is optimal.
    arms, out = ["aflownet-15", "alphazero-timed"], tmp_path / "out"
    given = "--positions", boards
    rows, claims = reproduce(flow_connect4, "flow-connect4", arms, out, monkeypatch, *given)
    assert claims[0]["mean"] == rows["aflownet-15", flow_connect4.GIVEN] == 100
    assert claims[2]["claim"] == "aflownet-15 beats alphazero-timed+search, in %"
    labs = [Lab(out, 1, Case("connect4", arm)) for arm in arms]
    flows, timed = (load_checkpoint(lab.run).progress for lab in labs)
    assert timed.budget[0] == "seconds"
    assert timed.budget[1] <= flows.seconds * 1.001
    search = flow_games.plain_search(load_game("connect4"), labs[1]).search.settings
    assert (search.simulations, search.prior_scale, search.transpositions) == (25, 1, False)


def test_looking_leaves_the_weights_as_they_would_be(tmp_path):
    game, lab = load_game("tictactoe"), Lab(tmp_path, 1)
    options = {"method": "dqn", "steps": 6, "settings": {"batch": 64, "games": 128}}
    found = lab.follow(game, lambda agent: {"lost": flow_tictactoe.games_lost(agent)}, 2, **options)
    percents, lost = zip(*found.curves["lost"], strict=True)
    assert percents == (0, 50, 100)
    assert lost[-1] < lost[0]
    runs = lab.run, lab.train("whole", game, **options).run
    one, other = (load_checkpoint(each, "weights").parts["weights"] for each in runs)
    assert all(np.array_equal(one[name], other[name]) for name in one)


@pytest.mark.parametrize("scale", [1, None])
def test_connect4s_arms_have_one_network_and_as_many_updates(scale, tmp_path):
    game, networks, updates = load_game("connect4"), set(), []
    for arm in [*flow_connect4.ARMS.values(), *flow_connect4.ADJUSTMENT_ARMS.values()]:
        options = flow_connect4.training(game, Lab(tmp_path, scale), arm)
        it = method_class(arm[0]).choose_settings(game, options["settings"], None)
        a_step = it.games * it.reuse / it.batch if arm[0] == "alphazero" else it.updates
        updates.append((options["steps"] - 1) * a_step)
        networks.add(it.network)
        assert (it.optimizer.rule, it.optimizer.learning_rate) == ("adam", 1e-3)
        if arm[0] == "alphazero":
            assert not (it.exploring_moves or it.random_moves or it.search_share)
            assert (it.search.discount, it.search.prior_scale, it.search.lookahead) == (1, 1, False)
    assert len(networks) == 1
    assert max(updates) < 1.01 * min(updates)


@pytest.mark.parametrize("scale", [1, None])
def test_the_other_arms_have_valid_settings(scale, tmp_path):
    game, lab = load_game("tictactoe"), Lab(tmp_path, scale)
    for arm in [*flow_tictactoe.ARMS.values(), *flow_tictactoe.CONVERGENCE_ARMS.values()]:
        changes = flow_games.training(game, lab, arm, 100, flow_tictactoe.SMALLER)["settings"]
        network = method_class(arm[0]).choose_settings(game, changes, None).network
        assert network.kind == ("mlp" if scale else "resnet")


def test_tfbind_judges_eflownet_against_each_baseline(tmp_path, monkeypatch):
    words = map("".join, itertools.product("ACG", repeat=3))
    (table := tmp_path / "scores.csv").write_text("\n".join(f"{w},{w.count('A')}" for w in words))
    monkeypatch.setattr(flow_tfbind, "TASKS", {"peaked": (0.5, 10)})
    monkeypatch.setattr("sparring.experiments.running.draw", lambda *_: b"")
    report = command("reproduce", "flow-tfbind", "--table", table, *TINY, "--out", tmp_path / "o")
    assert len(report.json["claims"]) == 6
    paper = Lab(tmp_path, None, Case("peaked", "gflownet"))
    game = load_game(f"sequence:table={table},noise=0.5")
    it = method_class("gflownet").choose_settings(game, flow_tfbind.settings_of(paper, game), None)
    assert (it.network.width, it.optimizer.learning_rate, it.fixed_targets) == (2048, 1e-5, False)
