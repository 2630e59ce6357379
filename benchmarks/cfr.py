"""Time CFR+ on Leduc poker to a NashConv of 0.002, beside LiteEFG if that is installed.

python benchmarks/cfr.py

Times are CPU time on one thread. Compiling, building the tree and measuring NashConv are left out.
"""

import contextlib
import importlib.util
import io
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from unittest import mock

import numpy as np

from sparring.cli.output import print_table
from sparring.games import load_game
from sparring.judge.equilibrium import grade_strategy
from sparring.methods.cfr.method import CfrPlus
from sparring.settings import Settings

TARGET = 0.002
CHECK_EVERY = 10
REPEATS = 3

Solver = tuple[Callable[[], object], Callable[[], float]]
"""What makes one iteration, and what gives the NashConv of the average policy."""


def sparring_solver() -> Solver:
    game, rng = load_game("leduc"), np.random.default_rng(0)
    CfrPlus(game, Settings(), rng).learn(0.0)  # Compile.
    method = CfrPlus(game, Settings(), rng)
    return (
        lambda: method.learn(0.0),
        lambda: grade_strategy(method.agent(1), method.tree, rng).nash_conv,
    )


def liteefg_solver() -> Solver:
    import LiteEFG
    import pyspiel
    from LiteEFG.baselines import CFRplus

    # It prints banners, and writes to the home folder.
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict(os.environ, HOME=home, USERPROFILE=home),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        tree = LiteEFG.OpenSpielEnv(pyspiel.load_game("leduc_poker"), traverse_type="Enumerate")
        graph = CFRplus.graph()
        tree.set_graph(graph)
    strategy = graph.current_strategy()

    def iterate() -> None:
        graph.update_graph(tree)
        tree.update_strategy(strategy)

    return iterate, lambda: sum(tree.exploitability(strategy, "linear-avg-iterate"))


def race(solver: Solver) -> tuple[int, float]:
    """The iterations and the seconds that it takes to reach the target."""
    (iterate, nash_conv), iterations, seconds = solver, 0, 0.0
    while not iterations or nash_conv() > TARGET:
        began = time.process_time()
        for _ in range(CHECK_EVERY):
            iterate()
        seconds += time.process_time() - began
        iterations += CHECK_EVERY
    return iterations, seconds


def main() -> None:
    solvers = {"Sparring": sparring_solver}
    if importlib.util.find_spec("LiteEFG"):
        solvers["LiteEFG"] = liteefg_solver
    else:
        print("To compare, run: pip install liteefg open-spiel")
    rows, times = [("Solver", "Iterations", "Median CPU ms", "Times Sparring's")], []
    for name, make in solvers.items():
        iterations, seconds = zip(*(race(make()) for _ in range(REPEATS)), strict=True)
        times.append(statistics.median(seconds))
        rows.append((name, iterations[0], f"{1000 * times[-1]:.1f}", f"{times[-1] / times[0]:.0f}"))
    print_table(rows, right=(1, 2, 3))


if __name__ == "__main__":
    main()
