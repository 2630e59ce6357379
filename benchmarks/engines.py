"""Strength against training time, beside real engines.

    python benchmarks/engines.py "gtp:setup=mohex.txt mohex" --game hex:size=9 --minutes 2 10 30
    python benchmarks/engines.py "pbrain:./pbrain-rapfi" --run runs/gomoku --limit seconds=0.1

In Hex, every first move is played with both colours, and in Gomoku four random stones are. Games
run side by side, one on each core, so the agent has one thread, as the engine should. Options that
it does not know, written as --name=value, go to `sparring train`.
"""

import argparse
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import sparring
from sparring.games.notation import Notation
from sparring.judge.arena.openings import choose_openings, sample_games
from sparring.judge.intervals import score_interval
from sparring.native.threads import available_cores
from sparring.store.loading import Loader
from sparring.store.stored import PretrainedRun

OPENINGS = {"hex": "all", "gomoku": 4}
USUAL_GAMES = 100
FOR_RESUME = "--threads", "--device", "--workers", "--ray-address"
PACE = (
    "  The {network} network: {evaluations_a_second:,.0f} evaluations a second, of "
    "{multiply_adds:,} multiply-adds each. That is {share_of_peak:.1%} of the core's float32 peak, "
    "{peak_multiply_adds_a_second:.3g} a second."
)


def trained(game, minutes, out, options, *, afresh):
    """A run for each number of minutes. Unless `afresh`, each goes on from the one before."""
    last, done = None, 0
    for total in sorted(set(minutes)):
        run = out / f"{total:g}-minutes"
        if not run.exists():
            if last and not afresh:
                command = ["resume", shutil.copytree(last, run), "--minutes", total - done]
                command += [option for option in options if option.startswith(FOR_RESUME)]
            else:
                command = ["train", game, "--out", run, "--minutes", total, *options]
            words = [sys.executable, "-m", "sparring", *map(str, command)]
            if status := subprocess.run(words, stdout=sys.stderr, check=False).returncode:
                sys.exit(status)
        last, done = run, total
        yield str(run)


def opening_lines(game, games, seed):
    """The same openings for every agent and engine, each to be played with both colours."""
    rng, rounds = np.random.default_rng(seed), -(-(games or USUAL_GAMES) // 2)
    book, listed = choose_openings(game, OPENINGS.get(game.name), rounds, rng)
    if games or not listed:
        book = book[np.resize(rng.permutation(len(book)), rounds)]
    return [" ".join(moves) or "-" for moves in Notation(game).histories(book)]


def play(agents, game, lines, seed):
    """One core's share of a match."""
    with tempfile.TemporaryDirectory() as folder:
        (openings := Path(folder, "openings.txt")).write_text("\n".join(lines))
        options = {"games": 2 * len(lines), "openings": openings, "seed": seed, "threads": 1}
        return sparring.arena(agents, game, **options).record


def match(pool, cores, agents, game, lines, seed):
    """The first agent's score, with its 95% interval."""
    shares = [lines[core::cores] for core in range(min(cores, len(lines)))]
    jobs = [pool.submit(play, agents, game, share, seed + n) for n, share in enumerate(shares)]
    records = [job.result() for job in jobs]
    games = [played for record in records for played in record.games]
    counts, evidence = replace(records[0], games=games).results().between(0, 1)
    low, high = score_interval(*evidence.tolist())
    return {
        "score": float(counts @ (1, 0.5, 0) / counts.sum()),
        "low": low,
        "high": high,
        "games": len(games),
        "forfeits": [played.forfeit.reason for played in games if played.forfeit],
    }


def best_rate(work, seconds=0.5):
    """Calls a second of processor time, in the best of several spells."""
    work()
    rates = []
    for _ in range(5):
        calls, began = 0, time.process_time()
        while (spent := time.process_time() - began) < seconds / 5:
            work()
            calls += 1
        rates.append(calls / spent)
    return max(rates)


def speed(name, spec):
    """What one core does with the bare network in positions of every stage, and what it can do."""
    game, rng = sparring.load_game(spec), np.random.default_rng(0)
    positions = sparring.Positions.start(game, 1024)
    positions.play_random(rng, rng.integers(sample_games(game).lengths.mean(), size=1024))
    positions = positions[~positions.finished]
    bare = sparring.load_agent(f"{name}:sims=0", game, threads=1)
    evaluations = len(positions) * best_rate(lambda: bare.think(positions, rng))
    matrix = rng.random((1024, 1024), np.float32)
    left, product = matrix.copy(), np.empty_like(matrix)
    peak = len(matrix) ** 3 * best_rate(lambda: np.matmul(left, matrix, out=product))
    network = Loader().run(name, game).settings.network
    each = network.architecture.multiply_adds(game, network)
    return {
        "network": network.kind,
        "evaluations_a_second": evaluations,
        "multiply_adds": each,
        "peak_multiply_adds_a_second": peak,
        "share_of_peak": evaluations * each / peak,
    }


def measure(runs, arguments):
    """Print and give a row for each run against each engine."""
    cores, spawn = arguments.cores, multiprocessing.get_context("spawn")
    for name in runs:
        run = Loader().run(name, arguments.game and sparring.load_game(arguments.game))
        game, agent = run.game.spec, f"{name}:{arguments.limit}"
        minutes = None if isinstance(run, PretrainedRun) else run.checkpoint.progress.seconds / 60
        lines = opening_lines(run.game, arguments.games, arguments.seed)
        with ProcessPoolExecutor(cores, spawn) as pool:
            pace = pool.submit(speed, name, game).result()
            print(name + (f", after {minutes:.1f} minutes" if minutes else ""))
            print(PACE.format(**pace), flush=True)
            for engine in arguments.engines:
                result = match(pool, cores, [agent, engine], game, lines, arguments.seed)
                score = "{score:.1%} ({low:.1%} to {high:.1%}) of {games} games".format(**result)
                print(f"  {arguments.limit} scores {score} against {engine}", flush=True)
                for reason in result["forfeits"]:
                    print(f"    A forfeit: {reason}")
                names = {"game": game, "agent": agent, "engine": engine, "minutes": minutes}
                yield names | result | pace


def plot(rows):
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for engine in dict.fromkeys(row["engine"] for row in rows):
        points = sorted(
            (row["minutes"], *(100 * row[key] for key in ("score", "low", "high")))
            for row in rows
            if row["engine"] == engine
        )
        minutes, score, low, high = np.transpose(points)
        errors = np.maximum(0, [score - low, high - score])
        axes.errorbar(minutes, score, errors, marker="o", capsize=3, label=engine[-70:])
    axes.axhline(50, color="grey", linewidth=1)
    axes.set(xscale="log", xlabel="Minutes of training", ylim=(0, 100), title=rows[0]["game"])
    axes.set_ylabel("Score, with its 95% interval, %")
    times = sorted({row["minutes"] for row in rows})
    axes.set_xticks(times, [f"{minutes:.3g}" for minutes in times])
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    return figure


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("engines", nargs="+", metavar="ENGINE", help="an agent's name")
    parser.add_argument("--game", help="needed to train, and for another board than a run's own")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--minutes", nargs="+", type=float, help="the training times to play at")
    source.add_argument("--run", nargs="+", help="run folders, or pretrained, to play as they are")
    parser.add_argument("--afresh", action="store_true", help="train for each time from nothing")
    parser.add_argument("--limit", default="sims=400", help="or seconds=T; default: %(default)s")
    parser.add_argument("--games", type=int, help=f"default: all of Hex's, or else {USUAL_GAMES}")
    parser.add_argument("--cores", type=int, default=available_cores(), help="games at a time")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, help="a folder for the runs, the results and the plot")
    arguments, for_train = parser.parse_known_args()
    if arguments.minutes and not arguments.game:
        parser.error("--minutes needs --game")
    if arguments.run and for_train:
        parser.error(f"--run trains nothing, so it cannot take {' '.join(for_train)}")
    if arguments.cores < 1 or (arguments.games is not None and arguments.games < 1):
        parser.error("--cores and --games must be 1 or more")
    if arguments.game:  # A misspelt engine is refused now, and not after the training.
        for engine in arguments.engines:
            sparring.load_agent(engine, arguments.game).close()

    out = arguments.out or Path(tempfile.mkdtemp(prefix="engines-"))
    out.mkdir(parents=True, exist_ok=True)
    for_train = [f"--seed={arguments.seed}", *for_train]
    runs = arguments.run or list(
        trained(arguments.game, arguments.minutes, out, for_train, afresh=arguments.afresh)
    )
    # Only now, or training would inherit it. The matrix product's peak must be one core's.
    os.environ.update(OPENBLAS_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1", MKL_NUM_THREADS="1")
    rows = []
    for row in measure(runs, arguments):
        rows.append(row)
        (out / "engines.json").write_text(json.dumps(rows, indent=1))
    if timed := [row for row in rows if row["minutes"]]:
        plot(timed).savefig(out / "engines.png", dpi=150)
    print(f"The results are in {out}.")


if __name__ == "__main__":
    try:
        main()
    except sparring.SparringError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
