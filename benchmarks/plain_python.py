"""Games in plain Python: python benchmarks/plain_python.py strength|cores|alone [GAME...]

strength  trains each game here and with --against, a checkout of another commit, and plays a match
cores     trains each on one core and on two, and compares the games that they finish
alone     trains a game for one player, and compares its score with a random player's
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import sparring

ROOT = Path(__file__).resolve().parents[1]
USERS = ROOT.parent / "shared" / "user-games"
DUELS = [USERS / "draughts.py", USERS / "kalah.py", "openspiel:breakthrough"]


def train(game, minutes, run, *options, checkout=ROOT, cores=None):
    """The totals of a run, in a process of its own."""
    line = ["train", game, "--minutes", minutes, "--out", run, "--json", *options]
    printed = subprocess.check_output(
        [sys.executable, "-m", "sparring", *map(str, line)],
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": str(checkout / "src")},
        preexec_fn=cores and (lambda: os.sched_setaffinity(0, cores)),
    )
    return json.loads(printed)


def strength(game, arguments, folder):
    minutes, ours, theirs = arguments.minutes or 5, folder / "ours", folder / "theirs"
    totals = train(game, minutes, ours), train(game, minutes, theirs, checkout=arguments.against)
    print(f"{game}: {totals[0]['games']:,} games here, and {totals[1]['games']:,} there")
    for sims in 0, arguments.sims:
        agents = [f"{run}:sims={sims}" for run in (ours, theirs)]
        us = sparring.arena(agents, str(game), games=arguments.games).as_json()["players"][0]
        print(f"  sims={sims}: scores {us['score']:.1%} of {us['games']:,} games", flush=True)


def cores(game, arguments, folder):
    minutes, allowed = arguments.minutes or 1, sorted(os.sched_getaffinity(0))
    one, two = (train(game, minutes, folder / str(n), cores=allowed[:n])["games"] for n in (1, 2))
    print(f"{game}: {one:,} games on one core, and {two:,} on two: {two / one:.2f} times")


def alone(game, arguments, folder):
    totals = train(game, arguments.minutes or 5, run := folder / "run")
    print(f"{game}: {totals['games']:,} games")
    for agent in "random", f"{run}:sims=0", f"{run}:sims={arguments.sims}":
        score = sparring.evaluate(agent, game=str(game), seconds=10).score
        print(f"  {Path(agent).name}: {score.summary()}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["strength", "cores", "alone"])
    parser.add_argument("specs", nargs="*", metavar="GAME")
    parser.add_argument("--against", type=Path, metavar="DIR")
    parser.add_argument("--minutes", type=float)
    parser.add_argument("--games", type=int, default=100, help="in a match")
    parser.add_argument("--sims", type=int, default=200)
    arguments = parser.parse_args()
    if arguments.what == "strength" and not arguments.against:
        parser.error("strength needs --against.")
    for spec in arguments.specs or (["openspiel:2048"] if arguments.what == "alone" else DUELS):
        with tempfile.TemporaryDirectory() as temporary:
            globals()[arguments.what](spec, arguments, Path(temporary))
