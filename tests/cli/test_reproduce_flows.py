"""The flow networks' experiments on games, at a tiny size."""

import dataclasses

import numpy as np
import pytest
from support import command

from sparring.experiments.experiment import Lab
from sparring.experiments.papers import flow_games
from sparring.games import load_game
from sparring.methods.registry import method_class
from sparring.store.checkpoints import load_checkpoint

TINY = "--seeds", 2, "--minutes", 0.01, "--threads", 1, "--json"


def reproduce(name, arms, folder, monkeypatch):
    key = name.removeprefix("flow-").upper()
    experiment = getattr(flow_games, key)
    cases = [case for case in experiment.cases if case.arm in arms]
    monkeypatch.setattr(flow_games, key, dataclasses.replace(experiment, cases=cases))
    monkeypatch.setattr("sparring.experiments.running.draw", lambda *_: b"")
    monkeypatch.setattr(flow_games, "MATCH_GAMES", 20)
    report = command("reproduce", name, *TINY, "--out", folder).json
    assert command("reproduce", name, *TINY, "--out", folder).json == report
    return {(row["arm"], row["figure"]): row["mean"] for row in report["rows"]}


def test_convergence(tmp_path, monkeypatch):
    def in_steps(game, lab, method, **settings):
        return {"method": method, "steps": 12, "settings": settings | {"batch": 64, "games": 256}}

    monkeypatch.setattr(flow_games, "training", in_steps)
    arms = ["eflownet-first", "aflownet"]
    rows = reproduce("flow-convergence", arms, tmp_path, monkeypatch)
    for arm in arms:
        assert rows[arm, flow_games.LOSS_RATE] < 0.1  # Untrained, 0.25 or more.
        assert rows[arm, "Error in log flows"] > 0


def test_tictactoe_ends_with_a_tournament(tmp_path, monkeypatch):
    rows = reproduce("flow-tictactoe", ["tb-10", "alphazero"], tmp_path, monkeypatch)
    assert rows["uniform", "Elo"] == 0
    assert rows["tree-search", "Elo"] > 100
    assert rows["tree-search", flow_games.first_against("uniform")] > 40
    assert rows["uniform", flow_games.first_against("tree-search")] < 20


def test_pauses_to_look_leave_the_weights_as_they_would_be(tmp_path, monkeypatch):
    monkeypatch.setattr(flow_games, "STAGES", 2)
    game, lab = load_game("tictactoe"), Lab(tmp_path, 0, 1, None, minutes=None)
    options = {"method": "dqn", "steps": 6, "settings": {"batch": 64, "games": 128}}
    run, points = flow_games.train_in_stages(lab, game, flow_games.loss_rate, options)
    assert len(points) == 3
    assert points[-1][1] < points[0][1]
    runs = run, lab.train("whole", game, **options).run
    one, other = (load_checkpoint(each, "weights").parts["weights"] for each in runs)
    assert all(np.array_equal(one[name], other[name]) for name in one)


@pytest.mark.parametrize(
    ("game", "arms"),
    [
        ("tictactoe", flow_games.CONVERGENCE_ARMS),
        ("tictactoe", flow_games.TICTACTOE_ARMS),
        ("connect4", flow_games.CONNECT4_ARMS),
    ],
)
def test_every_arm_has_valid_settings_at_the_papers_size(game, arms, tmp_path):
    for method, settings in arms.values():
        lab = Lab(tmp_path, 0, 1, None, minutes=None)
        changes = flow_games.training(load_game(game), lab, method, **settings)["settings"]
        chosen = method_class(method).settings_type().changed(changes)
        assert (chosen.network.kind, chosen.optimizer.learning_rate) == ("resnet", 1e-3)
