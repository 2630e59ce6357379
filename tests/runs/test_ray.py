"""Workers on a real Ray. Every address here is a loopback port that the test itself holds."""

import contextlib
import ipaddress
import os
import shlex
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, command, is_running, refusal, wait_until
from worker_support import pool_in_process

import sparring
from sparring.store.checkpoints import load_checkpoint
from sparring.store.metrics import read_metrics
from sparring.workers import actors, cluster, pool
from sparring.workers.cluster import Cluster
from sparring.workers.local import local_node

ray = pytest.importorskip("ray")
psutil = pytest.importorskip("psutil")  # Ray brings its own.


@pytest.fixture(scope="module")
def address():
    """Of a cluster of two nodes, with a CPU each."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RAY_AUTH_MODE", "disabled")  # A local Ray must pay no heed.
        with local_node(1) as head, local_node(1, head):
            yield head


@pytest.fixture(autouse=True)
def every_worker_is_waited_for(monkeypatch):
    monkeypatch.setattr(pool, "STRAGGLER_SECONDS", 600)


def descendants(pid=None):
    return psutil.Process(pid).children(recursive=True)


def assert_on_loopback(processes, *, listeners):
    """Of all their TCP and UDP sockets, at least so many listen, and none leaves the machine."""
    sockets = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            sockets += process.net_connections("inet")
    assert sum(one.status == psutil.CONN_LISTEN for one in sockets) >= listeners
    for one in sockets:
        for end in filter(None, (one.laddr, one.raddr)):
            host = ipaddress.ip_address(end.ip)
            assert str(getattr(host, "ipv4_mapped", host)) == "127.0.0.1", one


def test_on_two_nodes_a_killed_worker_changes_nothing(address, tmp_path, monkeypatch, caplog):
    def watch(status):
        if status.steps == 10:
            workers = [p for p in descendants() if p.name().startswith("ray::_Host")]
            assert len({worker.ppid() for worker in workers}) == len(workers) == 2
            assert_on_loopback(descendants(), listeners=7)
            workers[0].kill()

    def train(name, **options):
        options |= {"steps": 20, "workers": 2, "settings": {"games": 32}, "out": tmp_path / name}
        return load_checkpoint(sparring.train("connect4", **options).run, "weights", "state").parts

    handler = signal.getsignal(signal.SIGTERM)
    on_ray = train("ray", ray_address=address, watch=watch)
    assert caplog.text.count("A worker has died") == 1
    assert min(row.get("workers", 2) for row in read_metrics(tmp_path / "ray")) < 2
    assert not ray.is_initialized()
    assert signal.getsignal(signal.SIGTERM) == handler

    monkeypatch.setattr(actors, "pool_of", pool_in_process)
    np.testing.assert_equal(on_ray, train("here"))


def obedient():
    def make():  # A local function is sent whole, so workers need not import this file.
        def obey(order):
            if order == "die":
                os.kill(os.getpid(), signal.SIGKILL)
            if isinstance(order, tuple) and not order[1].exists():
                order[1].touch()
                if order[0] == "freeze":
                    os.kill(os.getpid(), signal.SIGSTOP)
                time.sleep(3 if order[0] == "dawdle" else 600)
            if order == "refuse":
                raise sparring.InputError("Refused.")
            return order, os.getpid()

        return obey

    return make


def test_a_dead_worker_is_replaced_but_not_for_ever(address, monkeypatch):
    monkeypatch.setattr(pool, "LIVES", 2)
    with pool.pool_of(Cluster(1, address), obedient()) as workers:
        workers.give("first")
        _, first = workers.take()
        os.kill(first, signal.SIGKILL)
        for order in range(3):
            workers.give(order)
        orders, pids = zip(*(workers.take() for _ in range(3)), strict=True)
        assert orders == (0, 1, 2)
        assert first not in pids
        workers.give("refuse")
        with pytest.raises(sparring.InputError, match="Refused"):
            workers.take()
        workers.give("die")
        with pytest.raises(sparring.SparringError, match="2 workers died in a row"):
            workers.take()


@pytest.mark.parametrize(
    ("how", "count", "replaced"), [("freeze", 1, True), ("hang", 2, True), ("dawdle", 1, False)]
)
def test_a_frozen_workers_order_goes_to_another(
    how, count, replaced, address, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(pool, "FROZEN_SECONDS", 1.5)
    with pool.pool_of(Cluster(count, address), obedient()) as workers:
        workers.give(order := (how, tmp_path / "once"))
        assert workers.take()[0] == order
    assert ("A worker has frozen" in caplog.text) == replaced


@pytest.mark.slow
def test_work_goes_on_where_only_some_workers_can_start(address, tmp_path, monkeypatch, caplog):
    def job():
        try:
            (tmp_path / "the only place").touch(exist_ok=False)
        except FileExistsError:
            os.kill(os.getpid(), signal.SIGKILL)
        return abs

    monkeypatch.setattr(pool, "LIVES", 1)
    with pool.pool_of(Cluster(2, address), job) as workers:
        workers.give(-3)
        assert (workers.take(), workers.ready) == (3, 1)
    assert caplog.text.count("is not replaced") == 1


def test_an_arena_runs_an_outside_engine_on_a_worker_and_stops_it(address, tmp_path):
    log, stand_in = tmp_path / "log", ROOT / "tests/interop/stand_in.py"
    engine = "gtp:" + shlex.join([sys.executable, "-S", str(stand_in), str(log)])
    options = "--game", "hex:size=5", "--games", 6, "--no-save", "--json"
    on_ray = "--workers", 1, "--ray-address", address
    players = command("arena", "rollouts", engine, *options, *on_ray).json["players"]
    assert players[0]["games"] == 6
    assert players[0]["score"] > 0.8
    assert log.read_text().splitlines()[-1] == "quit"


def test_a_local_ray_asks_for_a_token_whatever_the_environment_says(address):
    nodes = [process for process in descendants() if process.name() in ("gcs_server", "raylet")]
    assert {node.environ()["RAY_AUTH_MODE"] for node in nodes} == {"token"}


def test_another_version_of_ray_is_named(monkeypatch):
    monkeypatch.setattr(ray, "__version__", "2.49.0")
    message = refusal("train", "tictactoe", "--workers", 1)
    assert "needs ray>=2.61,<2.62, but version 2.49.0 is installed" in message


def test_more_workers_than_cpus_are_refused(address, tmp_path):
    options = "--workers", 3, "--ray-address", address, "--out", tmp_path / "run"
    assert "has 2 CPUs" in refusal("train", "tictactoe", *options)
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
@pytest.mark.parametrize("given", [{"RAY_AUTH_TOKEN": "0" * 64}, {"RAY_AUTH_MODE": "disabled"}])
def test_a_local_ray_lets_nobody_in_without_its_token(address, given):
    arguments = ["arena", "random", "random", "--game", "rps", "--no-save", "--workers", "1"]
    stranger = subprocess.run(
        [sys.executable, "-m", "sparring", *arguments, "--ray-address", address],
        env=os.environ | given,
        capture_output=True,
        text=True,
    )
    assert stranger.returncode == 2
    assert "the token is missing or wrong" in stranger.stderr


def test_a_local_ray_stays_on_loopback_and_ends_with_a_killed_learner(tmp_path):
    game, run = ROOT / "examples/nim.py", tmp_path / "run"
    arguments = ["train", game, "--workers", "1", "--steps", "1000000", "--set", "games=8"]
    with subprocess.Popen([sys.executable, "-m", "sparring", *arguments, "--out", run]) as learner:
        try:
            while not (run / "metrics.jsonl").exists() or len(read_metrics(run)) < 2:
                with pytest.raises(subprocess.TimeoutExpired):
                    learner.wait(0.2)
            started = descendants(learner.pid)
            assert_on_loopback([psutil.Process(learner.pid), *started], listeners=5)
            words = [word for process in started for word in process.cmdline()]
        finally:
            learner.kill()
    wait_until(lambda: not any(is_running(process.pid) for process in started))
    assert not any(word.endswith(("dashboard.py", "monitor.py")) for word in words)
    folder = next(word.partition("=")[2] for word in words if word.startswith("--temp_dir="))
    assert not Path(folder).exists()


@pytest.mark.parametrize(
    ("behaviour", "reason"),
    [("closed", "connection refused"), ("silent", "timed out"), ("web", "something else")],
)
def test_an_address_that_does_not_answer_is_refused(behaviour, reason, tmp_path, monkeypatch):
    def serve():
        with held.accept()[0] as line:
            line.recv(100)
            line.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if behaviour != "closed":
            held.listen()
        if behaviour == "silent":
            monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.2)
        if behaviour == "web":
            threading.Thread(target=serve, daemon=True).start()
        address = f"127.0.0.1:{held.getsockname()[1]}"
        options = "--workers", 1, "--ray-address", address, "--out", tmp_path / "run"
        assert f"No Ray answers at {address}: {reason}" in refusal("train", "tictactoe", *options)
    assert not (tmp_path / "run").exists()
