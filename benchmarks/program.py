"""How long a program waits for its moves, and whether the example network learns tic-tac-toe.

    python benchmarks/program.py GAME...

Each game is trained for a few steps. `Player` and `serve` then each play whole games at 0.05 s a
move, in a new process. The first and the slowest move should take under 0.07 s.
"""

import argparse
import json
import multiprocessing
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import sparring
from sparring.games.notation import Notation

SECONDS = 0.05
EXAMPLE = Path(__file__).resolve().parents[1] / "examples/own_network.py"


def timed_games(game, ask, games):
    """The seconds that `ask(position)` takes for each move."""
    rng, times = np.random.default_rng(0), []
    for _ in range(games):
        position = sparring.Positions.start(game)
        position.play_chance(rng)
        while not position.finished[0]:
            times.append(ask(position))
            position.play_random(rng, 1)
    return times


def by_player(run, games):
    player = sparring.Player(run, seconds=SECONDS)

    def ask(position):
        state = position.states[0]
        if not player.game.compiled:
            state = player.rules.start()
            for action in position.history(0):
                state, _ = player.rules.step(state, action)
        began = time.perf_counter()
        player.move(state)
        return time.perf_counter() - began

    return timed_games(player.game, ask, games)


def by_serve(run, games):
    with sparring.Player(run) as player:
        notation, searches = Notation(player.game), player.agent.limited(sims=1) is not player.agent
    line = [
        sys.executable,
        "-m",
        "sparring",
        "serve",
        f"{run}:seconds={SECONDS}" if searches else run,
    ]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:

        def send(request):
            began = time.perf_counter()
            print(json.dumps(request), file=server.stdin, flush=True)
            server.stdout.readline()
            return time.perf_counter() - began

        send({})  # Its error shows that it has loaded.
        return timed_games(
            notation.game, lambda at: send({"moves": notation.histories(at)[0]}), games
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("games", nargs="*", default=["draughts"], metavar="GAME")
    parser.add_argument("--count", type=int, default=2, help="games to play")
    parser.add_argument(
        "--steps", type=int, default=400, help="for the example network; 0 skips it"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for number, game in enumerate(options.games):
            run = str(sparring.train(game, steps=3, out=f"{folder}/{number}").run)
            for way in (by_player, by_serve):
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    times = pool.apply(way, (run, options.count))
                print(f"{game} {way.__name__}: {len(times)} moves, first {times[0]:.3f} s,", end="")
                print(f" median {np.median(times):.3f}, slowest {max(times):.3f}", flush=True)
        if options.steps:
            settings = {"network.kind": f"{EXAMPLE}:Net"}
            status = sparring.train(
                "tictactoe", steps=options.steps, out=f"{folder}/own", settings=settings
            )
            print(f"The example network, after {status.seconds:.0f} s: {status.summary}")


if __name__ == "__main__":
    main()
