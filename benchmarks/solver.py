"""Time the exact solver on Pascal Pons's Connect-4 test sets, and check every score.

python benchmarks/solver.py ../shared/data/connect4/Test_L2_R2
"""

import argparse
import math
import sys
import time
from pathlib import Path

import numpy as np

from sparring.cli.output import print_table
from sparring.exact.solver.limits import Deadline
from sparring.exact.solver.proof import ANY_MOVE
from sparring.exact.solver.solver import Solver
from sparring.games import load_game
from sparring.games.notation import Notation


def measure(path: Path) -> tuple[int, int, float, float]:
    """Positions, wrong scores, and the mean CPU-milliseconds and nodes. The table starts empty."""
    game, lines = load_game("connect4"), [line.split() for line in path.read_text().splitlines()]
    positions, solver = Notation(game).positions([moves for moves, _ in lines]), Solver(game)
    solver.compile()
    assert solver.duel
    count, began = len(lines), time.process_time()
    scores = solver.duel.scores(positions, np.arange(count), ANY_MOVE, Deadline(math.inf))
    seconds = time.process_time() - began
    wrong = solver.duel.usual_scores(scores, positions.lengths) != [int(s) for _, s in lines]
    return count, int(wrong.sum()), 1000 * seconds / count, solver.duel.nodes / count


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", type=Path, help="lines of moves and a score")
    rows, any_wrong = [("Set", "Positions", "Wrong", "Mean ms", "Mean nodes")], False
    for path in parser.parse_args().files:
        count, wrong, milliseconds, nodes = measure(path)
        rows.append((path.name, f"{count:,}", str(wrong), f"{milliseconds:.2f}", f"{nodes:,.0f}"))
        any_wrong |= wrong > 0
    print_table(rows, right=(1, 2, 3, 4))
    return int(any_wrong)


if __name__ == "__main__":
    sys.exit(main())
