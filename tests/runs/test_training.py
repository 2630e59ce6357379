"""Training and resuming: the same weights, whatever happens on the way."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support import command

import sparring
from sparring.store.checkpoints import load_checkpoint
from sparring.store.loading import Loader
from sparring.store.metrics import read_metrics
from sparring.training.budget import running_clock

SMALL = {"games": 32, "batch": 32, "buffer": 500}


def train(out, game="tictactoe", steps=40, settings=None, **options):
    settings = SMALL | (settings or {})
    return sparring.train(game, steps=steps, threads=1, out=out, settings=settings, **options)


def weights(run):
    return load_checkpoint(run, "weights").parts["weights"]


def same_weights(first, second):
    first, second = weights(first), weights(second)
    return first.keys() == second.keys() and all(np.array_equal(first[k], second[k]) for k in first)


def interrupt_at(step, number=signal.SIGINT):
    return lambda status: status.steps == step and os.kill(os.getpid(), number)


@pytest.mark.parametrize(
    ("game", "settings"),
    [
        ("connect4", {}),
        ("tictactoe", {"kind": "resnet", "blocks": 1, "search.algorithm": "gumbel"}),
        ("pig:target=10", {}),
    ],
)
def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path, game, settings):
    whole, parts = tmp_path / "whole", tmp_path / "parts"
    straight = train(whole, game, settings=settings, seed=5)
    with pytest.raises(KeyboardInterrupt):
        train(parts, game, settings=settings, seed=5, watch=interrupt_at(6))
    assert not same_weights(whole, parts)
    moved = parts.rename(tmp_path / "moved")
    with pytest.raises(KeyboardInterrupt):
        sparring.resume(moved, threads=1, watch=interrupt_at(24, signal.SIGTERM))
    resumed = sparring.resume(moved, threads=1)
    assert (resumed.steps, resumed.games) == (40, straight.games)
    assert same_weights(whole, moved)
    steps = [row["step"] for row in read_metrics(moved)]
    assert steps == sorted(set(steps))
    assert (steps[0], steps[-1]) == (0, 40)


@pytest.mark.parametrize("progress", [0.5, 1])
def test_an_error_between_steps_loses_nothing(tmp_path, progress):
    with pytest.raises(ZeroDivisionError):
        train(tmp_path, steps=10, watch=lambda status: 1 / (status.progress - progress))
    assert load_checkpoint(tmp_path).progress.steps == 10 * progress


def test_learning_stops_when_the_time_is_up(tmp_path):
    endless = {"games": 1024, "batch": 1, "reuse": 1000}  # A million updates a step.
    sparring.train("tictactoe", minutes=0.02, out=tmp_path, settings=endless)
    assert load_checkpoint(tmp_path, "state").parts["state"]["optimizer.updates"] < 100_000


def test_another_seed_gives_other_weights(tmp_path):
    for seed in (1, 2):
        train(tmp_path / str(seed), steps=5, seed=seed)
    assert not same_weights(tmp_path / "1", tmp_path / "2")


def test_resume_adds_to_the_totals_and_a_spent_budget_changes_nothing(tmp_path):
    run = tmp_path / "run"
    first = command("train", "tictactoe", "--steps", 10, "--out", run, "--json").json
    assert (first["run"], first["steps"]) == (str(run), 10)
    before = shutil.copytree(run, tmp_path / "before")
    again = command("resume", run, "--json").json
    assert (again["steps"], again["grade"], again["summary"]) == (
        10,
        first["grade"],
        first["summary"],
    )
    assert same_weights(before, run)
    more = command("resume", run, "--steps", 5, "--json").json
    assert more["steps"] == 15
    assert more["games"] > first["games"] > 0
    assert more["seconds"] > first["seconds"]
    timed = command("resume", run, "--minutes", 0.01, "--json").json
    assert timed["steps"] > 15
    assert command("resume", run, "--json").json["steps"] == timed["steps"]


def test_a_run_ends_with_its_grade_its_folder_and_what_to_try(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("train", "tictactoe", "--steps", 2)
    finished = command("train", "tictactoe", "--steps", 60, "--threads", 2)
    assert "of 3,191 decisions bad" in finished.out
    assert "sparring play runs/tictactoe-2\n" in finished.out
    assert "\x1b" not in finished.err
    grades = [row["grade"] for row in read_metrics(tmp_path / "runs/tictactoe-2") if "grade" in row]
    assert grades[-1]["bad_decisions"] < grades[0]["bad_decisions"] / 2
    assert "Likely cause" not in finished.out


def test_a_run_that_does_not_improve_says_why(tmp_path):
    stuck = train(tmp_path / "a", steps=100, settings={"learning_rate": 1e-9, "pattern_rate": 1e-9})
    assert "no better than at the start" in stuck.advice
    assert "learning_rate" in stuck.advice
    assert "Train for longer" in train(tmp_path / "b", steps=1).advice


def test_no_verdict_is_given_on_the_first_grade_alone(tmp_path):
    seen = []
    train(tmp_path, steps=100, watch=seen.append)
    assert not any(status.advice for status in seen if status.grade is seen[0].grade)


def test_set_overrides_the_config_file_and_all_settings_are_recorded(tmp_path):
    config = tmp_path / "my.toml"
    config.write_bytes(b"\xef\xbb\xbfgames = 9\r\nbatch = 7\r\n[search]\r\nsimulations = 5\r\n")
    args = "--config", config, "--set", "Simulations=3", "--out", tmp_path / "run"
    assert command("train", "tictactoe", "--steps", 1, *args).status == 0
    settings = json.loads((tmp_path / "run/run.json").read_text())["settings"]
    assert (settings["games"], settings["batch"], settings["search"]["simulations"]) == (9, 7, 3)
    assert settings["network"]["kind"] == "pattern"


@pytest.mark.parametrize("method", ["aflownet", "eflownet", "dqn", "reinforce-v"])
def test_a_method_without_stakes_takes_the_policy_of_a_run_with_them(tmp_path, method):
    first = train(tmp_path / "first", steps=60).run
    still = {"learning_rate": 1e-12, "pattern_rate": 1e-12}
    options = {"method": method, "steps": 1, "threads": 1}
    sparring.train("tictactoe", init=first, out=tmp_path / "next", settings=still, **options)
    runs = Loader().run(first, None), Loader().run(tmp_path / "next", None)
    before, after = (run.weights()["head.weight"] for run in runs)
    assert (len(before), len(after)) == (9 + 3, 9 + 2)
    assert after[:9] == pytest.approx(before[:9], abs=1e-6)
    with pytest.raises(sparring.InputError, match="stakes would have no effect"):
        sparring.train("tictactoe", out=tmp_path / "no", settings={"stakes": True}, **options)


@pytest.mark.parametrize(("kind", "method"), [("mlp", "aflownet"), ("pattern", "muzero")])
def test_stakes_never_keep_a_run_from_being_a_start(tmp_path, kind, method):
    first = train(tmp_path / "first", steps=1, settings={"kind": kind}).run
    sparring.train("tictactoe", method=method, init=first, steps=1, out=tmp_path / "next")
    assert not Loader().run(tmp_path / "next", None).settings.network.stakes


def test_init_starts_from_another_runs_weights_and_network(tmp_path):
    first = train(tmp_path / "first", steps=100, settings={"kind": "mlp", "width": 48})
    train(tmp_path / "second", steps=1, init=first.run, seed=1)
    assert same_weights(first.run, tmp_path / "second")  # One step only plays.
    with pytest.raises(sparring.InputError, match=r"need network\.width=48"):
        train(tmp_path / "third", init=first.run, settings={"width": 64})
    with pytest.raises(sparring.InputError, match="trained on tictactoe, not connect4"):
        train(tmp_path / "third", "connect4", init=first.run)
    assert not (tmp_path / "third").exists()


def test_the_clock_stands_still_during_compilation(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    with running_clock(10) as clock:
        for event in (clock.on_start, clock.on_start, clock.on_end, clock.on_end):
            now[0] += 1
            event(None)
        now[0] += 2
        assert clock() == 13


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signalled_process_leaves_a_run_that_resumes(tmp_path, number):
    run = tmp_path / "my run"
    args = [sys.executable, "-m", "sparring", "train", "tictactoe", "--out", run, "--threads", "1"]
    with subprocess.Popen(args, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        next(line for line in child.stderr if "Graded" in line)
        assert "Another process is training" in command("resume", run).err
        assert command("analyze", run).status == 0
        child.send_signal(number)
        out, err = child.communicate()
    assert "Traceback" not in err
    if number == signal.SIGINT:
        assert child.returncode == 130
        assert f"sparring resume '{run}'" in out
    assert command("resume", run, "--steps", 3, "--json").json["steps"] >= 3
    steps = [row["step"] for row in read_metrics(run)]
    assert steps == sorted(set(steps))
