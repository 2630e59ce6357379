"""Workers on Ray: python benchmarks/workers.py speed|nodes|costs

speed  trains Connect-4 for the same steps with threads and with workers, and grades both
nodes  trains it on two Ray nodes on loopback, and kills a worker halfway
costs  measures processor time for each position, in the worker and in the learner
"""

import argparse
import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import ray  # noqa: F401  It brings psutil.

# isort: split
import psutil

import sparring
from sparring.methods.registry import method_class
from sparring.nets.device import one_torch_thread
from sparring.store.loading import Loader
from sparring.store.metrics import read_metrics
from sparring.workers.actors import actors_for
from sparring.workers.cluster import Cluster
from sparring.workers.local import local_node

WIDE = {"games": 1024, "batch": 1024}
"""What a run of five minutes on two cores chooses."""

COSTS = {  # The game, the method, its settings, steps to warm up, and steps to time.
    "connect4": ("connect4", "alphazero", WIDE, 200, 120),
    "connect4-resnet": ("connect4", "alphazero", {"kind": "resnet", "simulations": 200}, 1, 1),
    "python": ("openspiel:breakthrough(rows=6,columns=6)", "alphazero", {}, 8, 8),
    "muzero": ("connect4", "muzero", {}, 20, 40),
    "aflownet": ("connect4", "aflownet", {}, 8, 16),
    "amcpg-a": ("hex:size=7", "amcpg-a", {}, 1, 4),
    "rnad": ("leduc", "rnad", {}, 5, 40),
    "hex13": ("hex:size=13", "pczero", {"games": 64, "simulations": 400}, 16, 16),
    "hex13-paper": ("hex:size=13", "pczero", {"preset": "paper", "games": 8, "batch": 8}, 1, 1),
}


def speed(arguments, folder):
    """Each run is the command itself, in a process of its own."""
    options = ["--steps", arguments.steps, *(f"--set={key}={value}" for key, value in WIDE.items())]
    for seed in arguments.seeds:
        rates = []
        for way in ("--threads", "--workers"):
            run = folder / f"{seed}{way}"
            command = [
                "train",
                "connect4",
                way,
                2,
                "--seed",
                seed,
                "--out",
                run,
                "--json",
                *options,
            ]
            command = [sys.executable, "-m", "sparring", *map(str, command)]
            began = time.monotonic()
            totals = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
            rates.append(totals["games"] / totals["seconds"])
            print(
                f"seed {seed}, {way} 2: {totals['games']:,} games in {totals['seconds']:.1f} s "
                f"({time.monotonic() - began:.1f} s in all), {rates[-1]:,.0f} a second; "
                f"{totals['summary']}",
                flush=True,
            )
        print(f"seed {seed}: workers make {rates[1] / rates[0]:.0%} as many games a second")


def nodes(arguments, folder):
    def watch(status):
        if status.steps == arguments.steps // 2:
            started = psutil.Process().children(recursive=True)
            next(p for p in started if p.name().startswith("ray::_Host")).kill()
            print(f"A worker is killed at {status.seconds:.1f} s.")

    with local_node(1) as head, local_node(1, head):
        options = {"steps": arguments.steps, "seed": arguments.seeds[0], "settings": WIDE}
        status = sparring.train(
            "connect4", workers=2, ray_address=head, out=folder / "run", watch=watch, **options
        )
    rows = [row for row in read_metrics(status.run) if "workers" in row]
    short = [row["seconds"] for row in rows if row["workers"] < 2]
    print(f"One worker until {short[-1]:.1f} s; {rows[-1]['workers']:g} at the end.")
    print(f"{status.games:,} games in {status.seconds:.1f} s; {status.summary}")


def costs(arguments, folder):
    print("Milliseconds of processor time a step. The learner's include its calls of Ray.")
    with local_node(1) as address:
        for name in arguments.names or COSTS:
            spec, kind, changes, warming, steps = COSTS[name]
            game, kind = sparring.load_game(spec), method_class(kind)
            method = kind(game, kind.choose_settings(game, changes, None), np.random.default_rng(0))
            with actors_for(method, Loader(), Cluster(1, address)) as actors, one_torch_thread():
                play(method, actors, warming)
                before = processor_seconds()
                playing = play(method, actors, steps) / steps
                learner, others = (processor_seconds() - before) / steps
            size = sum(array.nbytes for array in method.playing_weights().values())
            print(
                f"{name}: {method.settings.games} games side by side, {size / 1e6:.1f} MB of "
                f"weights; worker {1e3 * playing:,.1f}, learner {1e3 * learner:,.1f}, "
                f"the rest of Ray {1e3 * (others - playing):,.1f}",
                flush=True,
            )


def play(method, actors, steps):
    """The loop's steps, with no grades and no saves. Returns the workers' seconds."""
    seconds = 0.0
    for _ in range(steps):
        actors.plan_play(1)
        method.learn(0.5)
        seconds += actors.finish_play()["worker_seconds"]
    return seconds


def processor_seconds():
    """Of this thread; and of the other threads and all the processes that it has started."""
    others = time.process_time() - time.thread_time()
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            others += sum(process.cpu_times()[:2])
    return np.array([time.thread_time(), others])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["speed", "nodes", "costs"])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"costs of {', '.join(COSTS)}")
    parser.add_argument("--steps", type=int, default=800)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        globals()[arguments.what](arguments, Path(folder))
