"""The solved positions on which a game's agents are graded: shipped, cached or solved now.

A cache that is missing, damaged or read-only only costs time.
"""

import math
from pathlib import Path
from typing import Final

import numpy as np
import safetensors.numpy

from sparring.base.errors import InputError
from sparring.base.paths import cache_folder, read_cached, trim, write_cached
from sparring.exact.solver.hints import gives
from sparring.exact.solver.limits import Deadline
from sparring.exact.solver.solver import Solver
from sparring.exact.test_sets.sampling import late_positions, whole_game
from sparring.exact.test_sets.solved import SolvedSet
from sparring.games import Game, Positions
from sparring.games.positions import NO_MOVE
from sparring.native.fingerprint import fingerprint
from sparring.native.freezing import freeze

FORMAT: Final = 2
"""Raise it when a cached file's contents, or the way positions are chosen, change."""

PATIENCE: Final = 5.0
"""Seconds that a game small enough to list may always take, so that a busy machine finds it too."""


def solved_set(
    game: Game, *, seconds: float, threads: int = 1, patience: float = PATIENCE
) -> SolvedSet | None:
    """What can be solved in about `seconds`: the whole game, late positions, or nothing.

    The result is kept on disk, and found again by calls that allow about as many seconds.

    Args:
        patience: fewer seconds than `PATIENCE` for listing the whole game, where time is short.
    """
    if file := _shipped_file(game):
        return _shipped(game, file)
    if game.hidden_information or not seconds > 0:
        return None
    path = _cache_path(game, seconds)
    solved = _load(path, game)
    if solved is None:
        solved = _solve_some(game, seconds, threads, min(patience, PATIENCE))
        if solved is not None:
            _save(path, solved)
    return solved


def compile_solving(game: Game) -> None:
    """Compile all that `solved_set` will need, so that a budget does not pay for it."""
    Positions.start(game).play([NO_MOVE])
    if not (_shipped_file(game) or game.hidden_information):
        Positions.start(game).play_random(np.random.default_rng(0), 0)
        Solver(game).compile()


def _solve_some(game: Game, seconds: float, threads: int, patience: float) -> SolvedSet | None:
    compile_solving(game)
    solver, deadline = Solver(game), Deadline(seconds)
    solved = whole_game(solver, Deadline(max(seconds, patience)))
    if solved is not None:
        return solved
    # Graphs would all grow to hold the same positions, so only alpha-beta gains from threads.
    helpers = [Solver(game) for _ in range(threads - 1)] if solver.duel and game.compiled else []
    return late_positions([solver, *helpers], deadline)


def _shipped_file(game: Game) -> Path | None:
    """A built-in game may come with solved boards, as `scripts/solve-connect4-boards` writes."""
    file = Path(__file__).parent / f"{game.name}-boards.tsv"
    is_built_in = type(game).__module__.startswith("sparring.games.builtin.")
    return file if is_built_in and game.spec == game.name and file.is_file() else None


def _shipped(game: Game, file: Path) -> SolvedSet:
    """Each line has the moves, a character each, and then the score of every action."""
    rows = [line.split() for line in file.read_text().splitlines()]
    actions = {name: action for action, name in enumerate(game.move_names())}
    positions = Positions.from_actions(game, [[actions[move] for move in row[0]] for row in rows])
    scores = np.array([[np.nan if cell == "-" else int(cell) for cell in row[1:]] for row in rows])
    depths = f"{positions.lengths.min()} to {positions.lengths.max()}"
    description = f"{len(rows):,} random boards, {depths} moves deep"
    return SolvedSet(positions, scores, np.sign(scores), description, spans_the_game=True)


def _cache_path(game: Game, seconds: float) -> Path:
    """Where a game's solved set is kept. Efforts within a factor of about two share a file."""
    effort = round(math.log2(min(seconds, 2**20)))
    return cache_folder() / "solved" / f"{fingerprint(FORMAT, effort, _identity(game))}.set"


def _save(path: Path, solved: SolvedSet) -> None:
    """Replace the file in one step, if it can be written at all."""
    positions = solved.positions
    data = safetensors.numpy.save(
        {
            "moves": positions.moves[:, : positions.lengths.max(initial=0)].astype(np.int16),
            "lengths": positions.lengths,
            "scores": solved.scores,
            "values": solved.values,
            "description": np.frombuffer(solved.description.encode(), np.uint8),
            "whole_game": np.array([solved.whole_game]),
        }
    )
    write_cached(path, data)
    trim(path.parent)


def _load(path: Path, game: Game) -> SolvedSet | None:
    """The saved set, or None if there is no sound one."""
    if (data := read_cached(path)) is None:
        return None
    try:
        saved = safetensors.numpy.load(data)
        lines = [moves[:n] for moves, n in zip(saved["moves"], saved["lengths"], strict=True)]
        return SolvedSet(
            Positions.from_actions(game, lines),
            saved["scores"],
            saved["values"],
            saved["description"].tobytes().decode(),
            bool(saved["whole_game"][0]),
        )
    except InputError:
        return None


def _identity(game: Game) -> list[object]:
    """What changes when the rules do: their code, where it can be seen, and some random games."""
    played = Positions.start(game, 16)
    played.play_random(np.random.default_rng(0), game.longest)
    facts = game.spec, game.version, game.min_return, game.max_return, game.is_duel, game.quick_wins
    identity: list[object] = [facts, played.moves, played.returns]
    if game.source:
        identity.append(game.source.sha256)
    if game.compiled:
        hints = [hint for hint in ("rank_moves", "score_bounds") if gives(game, hint)]
        identity.append(freeze(game, "player", "legal", "step", *hints))
    return identity
