"""Is the strength curve true, and is its advice earned? python benchmarks/curve.py truth|alarms

truth   trains each game, and plays pairs of its snapshots off in arenas of their own. With the
        three default games it takes about 17 minutes.
alarms  trains seeded runs that learn, and runs whose learning rate is next to nothing. They are
        short, since few games are the hard case. By default it takes about 10 minutes.

The exit status is 1 if a check fails. A game whose file is absent is left out.
"""

import argparse
import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np

import sparring
from sparring.judge.grades.members import USUAL_STRAYS
from sparring.judge.grades.strengths import Strengths, Tally
from sparring.store.metrics import read_metrics
from sparring.training.curve import SIMULATIONS, member_of

KALAH = Path(__file__).resolve().parents[2] / "shared/user-games/kalah.py"
GAMES = ["gomoku", "hex:size=9", *[str(KALAH)] * KALAH.exists()]

WIDEST, LEAST_SCORE = 300, 0.45
"""For compiled games: the last interval's width, and the best weights' score against the latest."""


def elo(score):
    score = min(max(score, 1e-4), 1 - 1e-4)
    return 400 * math.log10(score / (1 - score))


def match(one, other, games):
    """The first agent's score, and the ends of its 95% interval."""
    score = sparring.arena([one, other], games=games, seed=1).scores[0][1]
    return score.mean, score.low, score.high


def fit_of(run):
    """The fit behind the curve, and each step's place in it. A gap's own interval is narrower."""
    stored = json.loads((run / "snapshots/games.json").read_text())
    _, parents, steps = zip(*stored["members"], strict=True)
    tallies = {(first, second): Tally(*sums) for first, second, sums in stored["tallies"]}
    styles = np.array([member_of(*member).style for member in stored["members"]])
    return Strengths.fit(np.array(parents), tallies, 2, styles, USUAL_STRAYS), steps.index


def check(is_met, words):
    print(f"  {'ok  ' if is_met else 'FAIL'} {words}", flush=True)
    return bool(is_met)


def truth(game, folder, args):
    status = sparring.train(game, minutes=args.minutes or 5, seed=args.seed, out=folder)
    curve = {point["step"]: point for point in json.loads((folder / "curve.json").read_text())}
    kept = [step for step in curve if (folder / f"snapshots/{step:09d}").exists()]
    grading = sum(row["time"].get("grading", 0) for row in read_metrics(folder)) / status.seconds
    print(f"{game}: {status.summary}; {len(curve)} snapshots", *status.remarks, sep="\n  ")
    results = [check(grading <= 0.1, f"grading took {grading:.1%} of the run")]
    # Neighbours at the foot, the middle and the top of the curve, and a wider gap at the top.
    sims = SIMULATIONS if "simulations" in status.graded_on else 0
    middle, (fit, place) = len(kept) // 2, fit_of(folder)
    pairs = {
        *(tuple(kept[at : at + 2]) for at in (1, middle, len(kept) - 2)),
        (kept[middle], kept[-1]),
    }
    for early, late in sorted(pair for pair in pairs if len(set(pair)) == 2):
        names = (f"{folder}:checkpoint={step},sims={sims}" for step in (late, early))
        played, low, high = map(elo, match(*names, args.games))
        gap = curve[late]["elo"] - curve[early]["elo"]
        margin = math.hypot(*(curve[step]["high"] - curve[step]["elo"] for step in (early, late)))
        own = fit.gap(place(late), place(early)).high - gap
        words = f"steps {early} to {late}: curve {gap:+.0f} (±{margin:.0f} by its two points,"
        words += f" ±{own:.0f} by the fit), arena {played:+.0f}"
        results.append(
            check(low - margin <= gap <= high + margin, f"{words} ({low:+.0f} to {high:+.0f})")
        )
    if sparring.load_game(game).compiled:
        width = curve[max(curve)]["high"] - curve[max(curve)]["low"]
        results.append(check(width < WIDEST, f"the last interval is {width:.0f} Elo wide"))
        best = int(next((folder / "best").iterdir()).name)
        is_latest = best == status.steps
        score = 0.5 if is_latest else match(f"{folder}:checkpoint=best", str(folder), 200)[0]
        words = "is the latest" if is_latest else f"scores {score:.1%} against the latest"
        results.append(check(score >= LEAST_SCORE, f"best, of step {best}, {words}"))
    return all(results)


def advice_of(game, folder, minutes, seed, settings):
    """All the advice that a run is given on the way, and its last status."""
    given = []
    options = {"minutes": minutes, "seed": seed, "out": folder, "settings": settings}
    status = sparring.train(game, watch=lambda now: given.append(now.advice), **options)
    return next(filter(None, given), None), status


def alarms(games, folder, args):
    minutes, results = args.minutes or 0.75, []
    for seed in range(args.seed, args.seed + args.runs):
        game = games[seed % len(games)]
        advice, status = advice_of(game, folder / f"learns-{seed}", minutes, seed, {})
        said = advice or " ".join(status.remarks)
        results.append(check(not advice, f"{game}, seed {seed}: {status.summary}. {said}"))
    for number, game in enumerate(games):
        still = {"learning_rate": 1e-9}
        if sparring.load_game(game).compiled:
            still |= {"network.kind": "pattern", "pattern_rate": 1e-9}
        _, status = advice_of(game, folder / f"still-{number}", minutes, args.seed, still)
        results.append(
            check(status.advice, f"{game}, rate 1e-9: {status.summary}. {status.advice}")
        )
    return all(results)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["truth", "alarms"])
    parser.add_argument("game", nargs="*", default=GAMES)
    parser.add_argument("--minutes", type=float, help="for each run")
    parser.add_argument("--games", type=int, default=1000, help="in each arena")
    parser.add_argument("--runs", type=int, default=10, help="that learn, taking the games in turn")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.what == "alarms":
            return alarms(args.game, Path(folder), args)
        return all([truth(game, Path(folder) / str(n), args) for n, game in enumerate(args.game)])  # noqa: C419


if __name__ == "__main__":
    sys.exit(not main())
