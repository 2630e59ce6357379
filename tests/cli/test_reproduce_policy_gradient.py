"""The adversarial policy gradient paper's experiments, at a tiny size."""

import json
import os
import signal

import pytest
from support import command, refusal

import sparring
from sparring.experiments.papers import adversarial_pg, policy_iteration


def test_policy_iteration_reports_the_cycles(tmp_path, monkeypatch):
    monkeypatch.setattr(policy_iteration, "QUICK_GAMES", 2)
    found = command("reproduce", "policy-iteration", "--seeds", 2, "--out", tmp_path, "--json").json
    rows = {(row["task"], row["arm"], row["figure"]): row["mean"] for row in found["rows"]}
    assert [rows["cycling", f"form-{n}", "Longest period"] for n in (1, 2, 3, 4)] == [2, 3, 0, 0]
    for task in policy_iteration.TASKS:
        assert rows[task, "form-3", policy_iteration.OPTIMAL] == 100


def test_adversarial_pg_makes_its_own_start_and_goes_on_after_ctrl_c(tmp_path, monkeypatch):
    arms = {arm: adversarial_pg.ARMS[arm] for arm in ("reinforce-b-k1", "amcpg-a-k1")}
    monkeypatch.setattr(adversarial_pg, "ARMS", arms)
    monkeypatch.setattr(adversarial_pg, "RIVALS", ["reinforce"])
    monkeypatch.setattr(adversarial_pg, "BOARDS", {"hex-9": "hex:size=5,swap=true"})
    options = {"seeds": 2, "minutes": 0.01, "threads": 1, "out": tmp_path}

    def interrupt(status):
        if status.method == "amcpg-a" and status.steps == 2:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        sparring.reproduce("adversarial-pg", watch=interrupt, **options)
    report = sparring.reproduce("adversarial-pg", **options)
    rows = {(row["arm"], row["figure"]): row["mean"] for row in report.rows}
    wins = adversarial_pg.OPPONENT
    lead = rows["amcpg-a-k1", wins] - rows["reinforce-b-k1", wins]
    assert rows["amcpg less reinforce", f"{wins}, on hex-9"] == pytest.approx(lead)
    for arm in arms:
        curves = json.loads((tmp_path / "hex-9" / arm / "seed-0/result.json").read_text())["curves"]
        assert [step for step, _ in curves[adversarial_pg.OWN_START]] == [0, 1, 2, 3, 4]
        assert curves[wins + adversarial_pg.BY_TIME][-1][0] > 0


def test_adversarial_pg_refuses_records_of_another_game(tmp_path):
    (file := tmp_path / "games.txt").write_text("# game: tictactoe\na1 b1 a2 b2 a3\n")
    args = "reproduce", "adversarial-pg", "--records", file, "--out", tmp_path / "out"
    assert "no game of Hex" in refusal(*args)
