"""How hard the default for large hidden games is to exploit: python benchmarks/hidden.py [ROW ...]

The rows are exact (NashConv after 10 minutes), stall (after 5 and 20), judge (the learned response
beside the exact answer) and large (a response's bound on --game). All of them take about two hours.
"""

import argparse
import tempfile

import sparring

SMALL = "leduc", "openspiel:liars_dice"


def train(game, minutes, folder):
    options = {"method": arguments.method, "threads": arguments.threads, "seed": arguments.seed}
    status = sparring.train(game, minutes=minutes, out=tempfile.mkdtemp(dir=folder), **options)
    print(f"{game}, {minutes:g} minutes, {status.games:,} games: {status.summary}", flush=True)
    return status.run


def exact(folder):
    for game in SMALL:
        train(game, 10, folder)


def stall(folder):
    for game in SMALL:
        train(game, 5, folder)
        train(game, 20, folder)


def judge(folder):
    for game in SMALL:
        grade = sparring.evaluate(train(game, 0.5, folder), seconds=120, response=True)
        least, truth = grade.exploitation.nash_conv_at_least, grade.equilibrium.nash_conv
        print(f"  a response shows {least:.3f} of {truth:.3f}: {least / truth:.0%}", flush=True)


def large(folder):
    grade = sparring.evaluate(train(arguments.game, 10, folder), seconds=120)
    print(f"  by a response of 2 minutes, {grade.exploitation.summary()}", flush=True)


ROWS = {row.__name__: row for row in (exact, stall, judge, large)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=list(ROWS), metavar="ROW")
    parser.add_argument("--game", default="liars-dice", help="for the row large")
    parser.add_argument("--method", default="mmd")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.rows:
            ROWS[name](folder)
