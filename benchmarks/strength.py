"""Train with default settings, then grade: python benchmarks/strength.py [NAME...] [--seed=S]

Options that it does not know, written as --name=value, go to `sparring train`. All the runs take
over two hours. Each is a process of its own, so that its memory is known. Solved files
are read from --data, and left out where they are absent.
"""

import argparse
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import sparring

ROOT = Path(__file__).resolve().parents[1]


def solved(sims, file=None):
    def grade(run, data):
        if file and not (data / file).exists():
            return f"{data / file} is absent"
        agent = f"{run}:sims={sims}"
        moves = sparring.evaluate(agent, positions=file and data / file).moves
        return f"sims={sims}: {moves.summary()}, on {moves.description}"

    return grade


def against(sims, *others, games=1000):
    def grade(run, data):
        us = sparring.arena([f"{run}:sims={sims}", *others], games=games).as_json()["players"][0]
        shares = f"scores {us['score']:.1%} and wins {us['wins']:.1%}"
        return f"sims={sims}: {shares} of {us['games']:,} games against {' and '.join(others)}"

    return grade


def rising(run, data):
    """A run soon beats every reference agent, so it meets its earlier selves."""
    selves = [*sorted(run.parent.glob("quarter-*")), run]
    players = sparring.arena([f"{self}:sims=0" for self in selves], games=400).as_json()["players"]
    gains = (f"{player['elo'] - players[0]['elo']:+.0f}" for player in players[1:])
    return f"Elo gained since the first quarter, bare: {', '.join(gains)}"


def keep_quarters(child, run, minutes):
    """Copy the run after each of its first three quarters, while it stands still."""
    for quarter in 1, 2, 3:
        time.sleep(15 * minutes)
        child.send_signal(signal.SIGSTOP)
        try:
            shutil.copytree(run, run.with_name(f"quarter-{quarter}"))
        finally:
            child.send_signal(signal.SIGCONT)


PONS, RHINO = "connect4/Test_L2_R2", "gtp:/usr/games/gtp-rhino --level=2"
BOARDS, HEX = "connect4/random-boards.tsv", "hex/solved-7x7.tsv"
BREAKTHROUGH = "openspiel:breakthrough(rows=6,columns=6)"
CONNECT4 = [solved(0, BOARDS), solved(200, BOARDS), solved(600, PONS), solved(0), solved(200)]
RUNS = {
    "connect4": ("connect4", 5, CONNECT4),
    "connect4-long": ("connect4", 30, CONNECT4),
    "othello": ("othello", 30, [against(400, RHINO, games=200)]),
    "hex-13": ("hex:size=13", 20, [rising]),
    "gomoku": ("gomoku", 20, [rising]),
    "draughts": ("draughts", 10, [against(200, "rollouts:sims=1000", games=100)]),
    "dots-and-boxes": ("dots-and-boxes", 5, [solved(0), solved(200)]),
    "hex": ("hex:size=7", 10, [solved(0, HEX), solved(200, HEX)]),
    "tictactoe": ("tictactoe", 0.25, [solved(0), solved(200)]),
    "pig": ("pig:target=20", 3, [solved(0), against(200, "perfect", games=10_000)]),
    "pig-3": ("pig:target=30,players=3", 3, [against(200, "random", "random", games=3000)]),
    "template": (None, 1, [against(200, "random", games=200)]),
    "breakthrough": (BREAKTHROUGH, 5, [against(0, "random"), against(200, "random", games=40)]),
}


def train(game, minutes, run, others, *, quarters):
    """The run's totals, and its peak memory in MB."""
    options = ["--minutes", str(minutes), "--out", str(run), "--json", *others]
    command = [sys.executable, "-m", "sparring", "train", str(game), *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        if quarters:
            keep_quarters(child, run, minutes)
        totals = json.load(child.stdout)
        return totals, os.wait4(child.pid, 0)[2].ru_maxrss / 1000  # Kilobytes, on Linux.


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(RUNS))
    parser.add_argument("--minutes", type=float, help="in place of each run's own")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data")
    arguments, for_train = parser.parse_known_args()
    for name in arguments.names or RUNS:
        game, minutes, grades = RUNS[name]
        minutes = arguments.minutes or minutes
        with tempfile.TemporaryDirectory() as folder:
            run, game = Path(folder, "run"), game or sparring.new_game(Path(folder, "template"))
            totals, memory = train(game, minutes, run, for_train, quarters=rising in grades)
            disk = sum(path.stat().st_size for path in run.rglob("*")) / 1e6
            print(
                f"{name}: {totals['games']:,} games in {totals['seconds']:.0f} s, "
                f"{memory:,.0f} MB of memory, {disk:,.0f} MB on disk; {totals['summary']}"
            )
            for grade in grades:
                print(f"  {grade(run, arguments.data)}", flush=True)
