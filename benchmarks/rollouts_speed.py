"""Connect-4 simulations per CPU-second: `rollouts` beside OpenSpiel's C++ MCTS, on one thread.

    python benchmarks/rollouts_speed.py [SECONDS]

Both are UCT with one random game a leaf, and play whole games against themselves. Simulations
are counted from the roots' visits. The exit status is 1 if `rollouts`, playing games side by side
as it does in an arena, is less than three times as fast.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import pyspiel

from sparring import Positions, load_game
from sparring.agents.rollouts import RolloutsAgent

SIMULATIONS = (32, 200, 1000)
TARGET = 3
TURNS = 4
"""The contestants take turns, so that a busy moment of the machine slows them all."""


def ours(sims: int, batch: int) -> Callable[[], int]:
    """A function that plays `batch` games side by side, and returns the simulations made."""
    agent = RolloutsAgent(load_game("connect4"), sims=sims, threads=1)
    rng = np.random.default_rng(0)

    def play() -> int:
        positions, made = Positions.start(agent.game, batch), 0
        while len(positions):
            found = agent.search.run(positions, agent.evaluator, rng)
            made += int(found.visits.sum())
            positions.play(found.best)
            if positions.finished.any():
                positions = positions[~positions.finished]
        return made

    return play


def open_spiel(sims: int) -> Callable[[], int]:
    """Likewise, for one game. Its solver is off, and its UCT constant is the usual 2."""
    game = pyspiel.load_game("connect_four")
    bot = pyspiel.MCTSBot(
        game, pyspiel.RandomRolloutEvaluator(1, 0), 2.0, sims, 1000, False, 0, False
    )

    def play() -> int:
        state, made = game.new_initial_state(), 0
        while not state.is_terminal():
            root = bot.mcts_search(state)
            made += root.explore_count
            state.apply_action(root.best_child().action)
        return made

    return play


def speeds(contestants: list[Callable[[], int]], seconds: float) -> list[float]:
    made, spent = np.zeros((2, len(contestants)))
    for play in contestants:
        play()  # Compiles.
    for _ in range(TURNS):
        for index, play in enumerate(contestants):
            began = time.process_time()
            while time.process_time() - began < seconds / TURNS:
                made[index] += play()
            spent[index] += time.process_time() - began
    return list(made / spent)


def main() -> int:
    seconds, ratios = float(sys.argv[1]) if sys.argv[1:] else 1.0, []
    print(f"{'Simulations':>11}{'OpenSpiel':>11}{'One at a time':>19}{'64 side by side':>19}")
    for sims in SIMULATIONS:
        peer, *own = speeds([open_spiel(sims), ours(sims, 1), ours(sims, 64)], seconds)
        cells = "".join(f"{speed:>11,.0f} {f'({speed / peer:.1f}x)':>7}" for speed in own)
        print(f"{sims:>11,}{peer:>11,.0f}{cells}")
        ratios.append(own[-1] / peer)
    return int(min(ratios) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
