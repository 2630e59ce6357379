"""How search turns time into strength.

    python benchmarks/thinking.py blunders
    python benchmarks/thinking.py cores pretrained --game hex
    python benchmarks/thinking.py clock pretrained --game connect4
    python benchmarks/thinking.py scaling runs/gomoku --against "pbrain:./pbrain-rapfi"
    python benchmarks/thinking.py match runs/gomoku:seconds=0.1 --against "pbrain:seconds=0.13 OLD"

For `match` against another checkout, OLD is its `sparring pbrain` or `sparring gtp` command. Such
an engine keeps a tenth of its time, or 20 ms, in hand: compare the seconds that are printed.
"""

import argparse
import math
import time

import numpy as np

import sparring
from sparring.exact.test_sets.finding import solved_set
from sparring.judge.grades.quality import grade_moves
from sparring.learning.games import random_openings
from sparring.native.threads import available_cores


def blunders(options):
    for sims in (0, 200, 5000):
        agent = sparring.load_agent(f"{options.agent}:sims={sims}", "connect4")
        grade = grade_moves(agent, solved_set(agent.game, seconds=1), np.random.default_rng(0))
        print(f"{sims:,} simulations: {grade.summary()} on {grade.description}")


def cores(options):
    """Simulations a second in one position, each searched from nothing."""
    rates = []
    for threads in sorted({1, 2, available_cores()}):
        visits = seconds = 0
        for seed in range(8):
            name, rng = (
                f"{options.agent}:seconds={options.seconds or 1}",
                np.random.default_rng(seed),
            )
            agent = sparring.load_agent(name, options.game, threads=threads)
            position, began = random_openings(agent.game, 1, 4, rng), time.perf_counter()
            (lines,) = agent.study(position, rng, agent.game.actions).lines
            seconds += time.perf_counter() - began
            visits += sum(line.visits for line in lines)
        rates.append(visits / seconds)
        print(f"{threads} threads: {rates[-1]:,.0f} a second, {rates[-1] / rates[0]:.2f} times one")


def clock(options):
    """The times of 1,000 moves, the very first among them."""
    seconds, rng, times = options.seconds or 0.1, np.random.default_rng(0), []
    agent = sparring.load_agent(f"{options.agent}:seconds={seconds}", options.game)
    while len(times) < 1000:
        game = random_openings(agent.game, 1, 4, rng)
        while not game.finished[0] and len(times) < 1000:
            began = time.perf_counter()
            best = agent.think(game, rng).best
            times.append(time.perf_counter() - began)
            game.play(best)
            game.play_chance(rng)
    print(f"First {times[0]:.4f} s, median {np.median(times):.4f} s, longest {max(times):.4f} s")


def scaling(options):
    for sims in (200, 1600, 12_800):
        match(options, f"{options.agent}:sims={sims}")


def match(options, agent=None):
    agents = [agent or options.agent, options.against]
    shown = sparring.arena(agents, options.game, games=options.games, threads=1).as_json()
    score, forfeits = shown["scores"][0][1], [player["forfeits"] for player in shown["players"]]
    elo = 400 * math.log10(max(score["mean"], 1e-3) / max(1 - score["mean"], 1e-3))
    print(
        "{}: {mean:.1%} ({low:.0%} to {high:.0%}),".format(agents[0], **score),
        f"{elo:+.0f} Elo. Forfeits {forfeits}; seconds a move {shown.get('move_seconds')}",
    )


if __name__ == "__main__":
    measures = {measure.__name__: measure for measure in (blunders, cores, clock, scaling, match)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=measures)
    parser.add_argument("agent", nargs="?", default="pretrained")
    parser.add_argument("--game")
    parser.add_argument("--against", default="rollouts", help="for scaling and match")
    parser.add_argument("--games", type=int, default=100)
    parser.add_argument("--seconds", type=float, help="for cores and clock")
    arguments = parser.parse_args()
    measures[arguments.measure](arguments)
