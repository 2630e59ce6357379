"""The adversarial policy gradient paper's experiments, at a tiny size."""

import json
import os
import signal

import pytest
from support import command, refusal

import sparring
from sparring.experiments.papers import adversarial_pg, policy_iteration
from sparring.store.manifest import read_manifest


def test_policy_iteration_reports_the_cycles(tmp_path, monkeypatch):
    monkeypatch.setattr(policy_iteration, "GAMES", 2)
    found = command("reproduce", "policy-iteration", "--seeds", 2, "--out", tmp_path, "--json").json
    rows = {(row["task"], row["arm"], row["figure"]): row["mean"] for row in found["rows"]}
    assert [rows["cycling", f"form-{n}", "Longest period"] for n in (1, 2, 3, 4)] == [2, 3, 0, 0]
    for task in policy_iteration.TASKS:
        assert rows[task, "form-3", policy_iteration.OPTIMAL] == 100


@pytest.mark.slow
def test_adversarial_pg_makes_its_own_start_and_goes_on_after_ctrl_c(tmp_path, monkeypatch):
    monkeypatch.setattr(adversarial_pg, "ARMS", {"reinforce-b": {}, "amcpg-a": {}})
    monkeypatch.setattr(adversarial_pg, "AMCPG", ["amcpg-a"])
    monkeypatch.setattr(adversarial_pg, "TRIED_ON", ["reinforce-b"])
    monkeypatch.setattr(adversarial_pg, "RATES", [0.002])
    monkeypatch.setattr(adversarial_pg, "TEACHER_STEPS", 1000)
    monkeypatch.setattr(adversarial_pg, "START_STEPS", 100)
    monkeypatch.setattr(adversarial_pg, "BOARDS", {"hex-9": "hex:size=5,swap=true"})
    minutes = adversarial_pg.EXPERIMENT.minutes * 3 * 2 / 100  # Four iterations.
    options = {"seeds": 2, "minutes": minutes, "threads": 1, "out": tmp_path, "opponent": "random"}

    def interrupt(status):
        if status.method == "amcpg-a" and status.steps == 2:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        sparring.reproduce("adversarial-pg", watch=interrupt, **options)
    report = sparring.reproduce("adversarial-pg", **options)
    rows = {(row["arm"], row["figure"]): row["mean"] for row in report.rows}
    wins = adversarial_pg.OPPONENT
    lead = rows["amcpg-a", wins] - rows["reinforce-b", wins]
    assert report.claims[0]["mean"] == pytest.approx(lead)
    for arm in adversarial_pg.ARMS:
        folder = tmp_path / "hex-9" / arm / "seed-0"
        curve = json.loads((folder / "result.json").read_text())["curves"][adversarial_pg.OWN_START]
        assert [percent for percent, _ in curve] == [0, 25, 50, 75, 100]
        assert curve[0][1] == 50
        settings = read_manifest(folder / "run").settings
        assert not settings["baseline"]
        update = settings["optimizer"]
        assert (update["rule"], update["learning_rate"]) == ("sgd", 0.002)


def test_adversarial_pg_refuses_records_of_another_game(tmp_path):
    (file := tmp_path / "games.txt").write_text("# game: tictactoe\na1 b1 a2 b2 a3\n")
    args = "reproduce", "adversarial-pg", "--records", file, "--out", tmp_path / "out"
    assert "no game of Hex" in refusal(*args)
