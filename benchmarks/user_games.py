"""What a user's own game costs, on one core: python benchmarks/user_games.py

First, Connect-4 built in, beside a copy of its file with the decorators taken out. Then, for games
in plain Python, the share of self-play that goes to the game's own rules and to the network.
"""

import dataclasses
import functools
import gc
import tempfile
import time
from pathlib import Path

import numpy as np
import torch

import sparring
from sparring.games import Positions
from sparring.games.builtin import connect4
from sparring.games.rules import observe
from sparring.methods.alphazero.method import AlphaZero
from sparring.native import inline
from sparring.nets.evaluators import BatchEvaluator, CompiledEvaluator

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
RULES = ("player", "legal", "step", "observe", "key")


def compare_compiled(folder):
    file = folder / "mine.py"
    file.write_text(Path(connect4.__file__).read_text().replace("@inline\n", ""))
    games = {"built in": sparring.load_game("connect4"), "from a file": sparring.load_game(file)}
    best, rng = dict.fromkeys(games, 0.0), np.random.default_rng(0)
    for _ in range(50):
        for name, game in games.items():
            positions, began = Positions.start(game, 4096), time.thread_time()
            positions.play_random(rng, game.longest)
            best[name] = max(best[name], positions.lengths.sum() / (time.thread_time() - began))
    for name, speed in best.items():
        print(f"Connect-4 {name}: {speed / 1e6:.1f} million steps a second")


def self_play(game, moves, calls=None):
    """Seconds of self-play, and of those the network's. `calls` collects the calls to the rules."""
    settings = AlphaZero.choose_settings(game, {"games": 64}, None)
    method, network = AlphaZero(game, settings, np.random.default_rng(0)), []
    evaluator = method.network.evaluator()
    if isinstance(evaluator, BatchEvaluator):  # See pattern_seconds for the other kind.
        evaluate = functools.partial(timed, network, evaluator.evaluate)
        evaluator = dataclasses.replace(evaluator, evaluate=evaluate)
    for name in RULES if calls is not None else ():
        setattr(game.rules, name, functools.partial(noted, calls, getattr(game.rules, name)))
    method.snapshot, began = lambda: evaluator, time.thread_time()
    for _ in range(moves):
        for job in method.plan_play(1):
            job()
        method.finish_play()
    return time.thread_time() - began, sum(network)


def timed(times, function, *arguments):
    began = time.thread_time()
    result = function(*arguments)
    times.append(time.thread_time() - began)
    return result


def noted(calls, method, *arguments):
    """Only outermost calls count: one rule may call another."""
    count = len(calls)
    result = method(*arguments)
    calls[count:] = [(method, arguments)]
    return result


def replay(calls):
    for method, arguments in calls:
        method(*arguments)


def pattern_seconds(twin):
    """What the compiled network takes for a leaf: search with it, less search without it."""
    settings = AlphaZero.choose_settings(twin, {"games": 512, "lookahead": False}, None)
    method, times = AlphaZero(twin, settings, np.random.default_rng(0)), ([], [])
    roots = method.self_play.positions
    evaluators = method.network.evaluator(), CompiledEvaluator(observe_only, lambda: SEEN)
    for _ in range(10):
        for evaluator, taken in zip(evaluators, times, strict=True):
            _, jobs = method.self_play.plan_search(roots, evaluator, method.rng, 1)
            timed(taken, jobs[0])
    return (min(times[0]) - min(times[1])) / (512 * (settings.search.simulations + 1))


SEEN = np.zeros(4096, np.float32)


@inline
def observe_only(seen, rules, state, seat, moves_left, seed, logits, values):
    observe(rules, state, seat, seen)


def share_of_rules(name, spec, moves, leaf_seconds=0.0):
    """Times seeded self-play, and then its calls to the rules alone. Each is the best of five."""
    game, calls, rules, runs = sparring.load_game(spec), [], [], []
    self_play(game, moves, calls)
    for method in RULES:
        delattr(game.rules, method)
    gc.freeze()  # The collector is not to spend self-play's time on the noted calls.
    for _ in range(5):
        runs.append(self_play(sparring.load_game(spec), moves))
        timed(rules, replay, calls)
    total, network = min(runs)
    network += leaf_seconds * sum(method.__name__ == "observe" for method, _ in calls)
    print(
        f"{name}: rules {min(rules) / total:.0%}, network {network / total:.0%}, of {total:.2f} s"
    )


if __name__ == "__main__":
    torch.set_num_threads(1)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        compare_compiled(folder)
        twin = sparring.load_game(sparring.new_game(folder / "twin", compiled=True))
        template = sparring.new_game(folder / "template")
        share_of_rules("The template", template, 6, pattern_seconds(twin))
        share_of_rules("Nim", EXAMPLES / "nim.py", 60)
        share_of_rules("Shut the box", EXAMPLES / "shut_the_box.py", 30)
