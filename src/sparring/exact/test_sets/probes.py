"""The solved positions on which a game's agents are graded."""

from importlib import resources
from typing import Final

import numpy as np

from sparring.exact.solver.limits import Deadline
from sparring.exact.solver.solver import Solver
from sparring.exact.test_sets import cache
from sparring.exact.test_sets.sampling import late_positions, whole_game
from sparring.exact.test_sets.solved import ProbeSet
from sparring.games import Game, Positions
from sparring.games.builtin.connect4 import Connect4
from sparring.games.positions import NO_MOVE

__all__ = ["ProbeSet", "compile_probes", "probe_set"]

PATIENCE: Final = 5.0
"""Seconds that a game small enough to list may always take, so that a busy machine finds it too."""


def probe_set(
    game: Game, *, seconds: float, threads: int = 1, patience: float = PATIENCE
) -> ProbeSet | None:
    """What can be solved in about `seconds`: the whole game, late positions, or nothing.

    The result is kept on disk, and found again by calls that allow about as many seconds.

    Args:
        patience: fewer seconds than `PATIENCE` for listing the whole game, where time is short.
    """
    if type(game) is Connect4:
        return _connect4_boards(game)
    if game.hidden_information or not seconds > 0:
        return None
    path = cache.cache_path(game, seconds)
    probes = cache.load(path, game)
    if probes is None:
        probes = _solve_some(game, seconds, threads, min(patience, PATIENCE))
        if probes is not None:
            cache.save(path, probes)
    return probes


def compile_probes(game: Game) -> None:
    """Compile all that `probe_set` will need, so that a budget does not pay for it."""
    Positions.start(game).play([NO_MOVE])
    if type(game) is not Connect4 and not game.hidden_information:
        Positions.start(game).play_random(np.random.default_rng(0), 0)
        Solver(game).compile()


def _solve_some(game: Game, seconds: float, threads: int, patience: float) -> ProbeSet | None:
    compile_probes(game)
    solver, deadline = Solver(game), Deadline(seconds)
    probes = whole_game(solver, Deadline(max(seconds, patience)))
    if probes is not None:
        return probes
    # Graphs would all grow to hold the same positions, so only alpha-beta gains from threads.
    helpers = [Solver(game) for _ in range(threads - 1)] if solver.duel and game.compiled else []
    return late_positions([solver, *helpers], deadline)


def _connect4_boards(game: Game) -> ProbeSet:
    """The boards that `scripts/solve-connect4-boards` solved."""
    text = resources.files(__package__).joinpath("connect4-boards.tsv").read_text()
    rows = [line.split() for line in text.splitlines()]
    positions = Positions.from_actions(game, [[int(move) - 1 for move in row[0]] for row in rows])
    scores = np.array([[np.nan if cell == "-" else int(cell) for cell in row[1:]] for row in rows])
    depths = f"{positions.lengths.min()} to {positions.lengths.max()}"
    description = f"{len(rows):,} random boards, {depths} moves deep"
    return ProbeSet(positions, scores, np.sign(scores), description)
