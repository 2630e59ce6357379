"""Games in plain Python on several cores, by real processes."""

import inspect
import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from support import ROOT, is_running, wait_until
from worker_support import pool_in_process

import sparring
from sparring import FINISHED, PythonGame
from sparring.store.checkpoints import load_checkpoint
from sparring.workers import actors, cores, processes
from sparring.workers.cluster import Cluster

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="they fork, and read /proc")

NIM = ROOT / "examples/nim.py"


class Countdown(PythonGame):
    """Take one or two of seven. Who takes the last wins."""

    actions, longest = 2, 7

    def start(self):
        return 7, 0

    def player(self, state):
        return state[1] if state[0] else FINISHED

    def legal(self, state):
        return range(min(2, state[0]))

    def step(self, state, action):
        left, sign = state[0] - 1 - action, 1 - 2 * state[1]
        return (left, 1 - state[1]), None if left else [sign, -sign]

    def observe(self, state, seat):
        return [state[0] == count for count in range(8)]


@pytest.fixture
def rows(monkeypatch):
    """Workers start before the first step, which waits for them. Gives each step's metrics."""

    def start(pool, job, start=processes.Processes.start):
        start(pool, job)
        wait_until(lambda: pool.are_ready() or pool.failure)

    def plan_play(self, threads, plan=cores.Cores.plan_play):
        if not self._pool and self._lives:
            self._hire(threads)
        return plan(self, threads)

    logged = []
    monkeypatch.setattr(processes.Processes, "start", start)
    monkeypatch.setattr(cores.Cores, "plan_play", plan_play)
    monkeypatch.setattr(cores.Cores, "_useful_workers", lambda self: 8)
    monkeypatch.setattr("sparring.store.metrics.Metrics.collect", lambda _, row: logged.append(row))
    yield logged
    assert not multiprocessing.active_children()


def train(game, out, steps=4, method=None, **options):
    options = {"threads": 2, "settings": {"games": 8}} | options
    return sparring.train(game, method=method, out=out, steps=steps, **options)


def stored(run):
    return load_checkpoint(run, "weights", "state").parts


@pytest.mark.parametrize("method", ["alphazero", "rnad", "reinforce-v"])
def test_processes_play_as_any_workers_do_and_a_death_loses_nothing(
    method, rows, tmp_path, monkeypatch
):
    def kill(status):
        if status.steps == 2:
            multiprocessing.active_children()[0].kill()

    here = train(NIM, tmp_path / "here", 3, method, watch=kill).run
    assert [row["workers"] for row in rows] == [2, 2, 2]
    monkeypatch.setattr(actors, "pool_of", pool_in_process)
    monkeypatch.setattr("sparring.training.start.cluster_of", lambda *_: Cluster(2, None))
    np.testing.assert_equal(stored(here), stored(train(NIM, tmp_path / "ray", 3, method).run))


def test_workers_that_keep_dying_are_given_up(rows, tmp_path, caplog):
    def kill(status):
        for child in multiprocessing.active_children():
            child.kill()

    assert train(Countdown(), tmp_path, 11, watch=kill).steps == 11
    assert caplog.text.count("New ones will start") == 2
    assert caplog.text.count("on one core from now on") == 1
    assert "workers" not in rows[-1]


def test_an_exception_in_a_workers_rules_shows_the_users_line(rows, tmp_path):
    (file := tmp_path / "nim.py").write_text(
        NIM.read_text().replace(
            "    def step(self, state, action):\n",
            "    def step(self, state, action):\n"
            f"        assert not __import__('os').path.exists({str(tmp_path / 'fault')!r})\n",
        )
    )

    def spoil(status):
        if status.steps:
            (tmp_path / "fault").touch()

    with pytest.raises(sparring.InputError, match=r'(?s)AssertionError.*nim.py", line \d+, in st'):
        train(file, tmp_path / "run", watch=spoil)


def test_a_game_that_cannot_be_copied_plays_on_one_core_and_says_so(rows, tmp_path, caplog):
    game = Countdown()
    game.lock = threading.Lock()
    with caplog.at_level(logging.WARNING):
        assert train(game, tmp_path).steps == 4
    assert caplog.text.count("Playing on one core") == 1
    assert "lock" in caplog.text


@pytest.mark.parametrize(("game", "threads"), [(NIM, 1), ("tictactoe", 2)])
def test_one_thread_and_compiled_rules_start_no_process(game, threads, rows, tmp_path):
    train(game, tmp_path, 2, threads=threads)
    assert "workers" not in rows[-1]


def test_a_short_run_starts_no_process(tmp_path, monkeypatch):
    monkeypatch.setattr(cores, "Processes", None)
    assert train(Countdown(), tmp_path).steps == 4


SCRIPT = """
import multiprocessing, sys
import sparring
from sparring import FINISHED, PythonGame
from sparring.workers import processes

print("The script runs.", flush=True)
{game}
def watch(status, told=[]):
    metrics = status.run / "metrics.jsonl"
    if not told and metrics.exists() and '"workers": 2' in metrics.read_text():
        told.append(print(*(p.pid for p in multiprocessing.active_children()), flush=True))

processes.START_METHOD = sys.argv[1]
sparring.train(Countdown(), steps=10**6, threads=2, out=sys.argv[2], watch=watch)
"""


@pytest.mark.parametrize(
    ("start", "number"),
    [
        ("fork", signal.SIGINT),
        pytest.param("fork", signal.SIGKILL, marks=pytest.mark.slow),
        pytest.param("spawn", signal.SIGINT, marks=pytest.mark.slow),
        ("spawn", signal.SIGKILL),
    ],
)
def test_a_script_with_no_guard_uses_workers_and_leaves_none(start, number, tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT.format(game=inspect.getsource(Countdown)))
    line, run = [sys.executable, script, start, tmp_path / "run"], tmp_path / "run"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, start_new_session=True, **pipes) as learner:
        watchdog = threading.Timer(240, learner.kill)
        watchdog.start()
        try:
            assert learner.stdout.readline() == "The script runs.\n"
            workers = [int(word) for word in learner.stdout.readline().split()]
            (os.killpg if number == signal.SIGINT else os.kill)(learner.pid, number)
            out, err = learner.communicate()
        finally:
            watchdog.cancel()
            learner.kill()
    assert len(workers) == 2, err
    wait_until(lambda: not any(map(is_running, workers)))
    assert "worker" not in err
    assert "The script runs" not in out + err
    saved = load_checkpoint(run).progress.steps
    assert saved > 0 or number == signal.SIGKILL
    assert sparring.resume(run, game=Countdown(), steps=1).steps == saved + 1
