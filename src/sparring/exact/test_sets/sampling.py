"""Which positions of a game to solve: all of them if they are few, or else late ones."""

import contextlib
import functools
from collections.abc import Sequence
from typing import Final

import numpy as np

from sparring.base.arrays import Bools
from sparring.base.errors import counted
from sparring.exact.solver.limits import Deadline, NotSolvedError
from sparring.exact.solver.solver import Solver
from sparring.exact.test_sets.solved import SolvedSet
from sparring.games import Game, Positions
from sparring.games.positions import NO_MOVE
from sparring.native.threads import run_all

MOST_POSITIONS: Final = 20_000
"""In a whole game, chance's included. More would take too long to grade, again and again."""

MOST_BYTES: Final = 2**27
"""For the positions in hand while a game is listed."""

WANTED, FEWEST = 2000, 50
"""Late positions: how many to look for, and below how many a grade would say nothing."""

TIME_FRACTION: Final = 1 / 1000
"""The fraction of all the time that one late position may take."""

ROUND: Final = 32
"""Late positions that one thread draws and solves at a time."""


def whole_game(solver: Solver, deadline: Deadline) -> SolvedSet | None:
    """Every position in which a player moves, if there are few enough and time allows."""
    positions = every_position(solver.game, deadline)
    if positions is None:
        return None
    positions = positions[positions.players >= 0]
    try:
        scores, values = solver.move_scores(positions, deadline)
    except NotSolvedError:
        return None
    description = f"all {len(positions):,} positions of the game"
    if len(positions) == 1:
        description = "the one position of the game"
    return SolvedSet(positions, scores, values, description, whole_game=True)


def every_position(game: Game, deadline: Deadline) -> Positions | None:
    """Each unfinished state once, by a shortest way to it. None if there are too many."""
    layers, seen = [Positions.start(game)], set[bytes]()
    most_rows = MOST_BYTES // sum(column.nbytes for column in layers[0].columns)
    layers[0] = _unseen(layers[0], seen)
    while len(layers[-1]):
        rows, actions = layers[-1].legal().nonzero()
        if len(seen) + len(rows) > min(most_rows, 5 * MOST_POSITIONS) or deadline.left <= 0:
            return None
        children = layers[-1][rows]
        children.play(actions)
        layers.append(_unseen(children[~children.finished], seen))
        if len(seen) > MOST_POSITIONS:
            return None
    return Positions.join(layers)


def late_positions(solvers: Sequence[Solver], deadline: Deadline) -> SolvedSet | None:
    """Positions of random games in which the choice matters, as far from the end as time allows.

    Each position gets a small fraction of the time, and is dropped if that is not enough. A round
    goes further back than the last if that solved most of its positions, and less far if few.
    """
    game, seen = solvers[0].game, set[bytes]()
    rng, found = np.random.default_rng(0), list[SolvedSet]()
    reach, furthest, seconds = 2, 0, deadline.left
    while deadline.left > (0 if found else seconds / 2) and len(found) < WANTED:
        batches = [_unseen(_before_the_end(game, reach, rng), seen) for _ in solvers]
        tasks = [
            functools.partial(_solve_each, solver, batch, TIME_FRACTION * seconds, deadline)
            for solver, batch in zip(solvers, batches, strict=True)
        ]
        solved = [one for batch in run_all(tasks, len(tasks)) for one in batch]
        if decisions := [one for one in solved if one.decisions[0]]:
            found, furthest = found + decisions, max(furthest, reach)
        if len(solved) >= 0.9 * sum(map(len, batches)):
            reach = min(game.longest, reach + 1 + reach // 8)
        elif len(solved) < 0.75 * sum(map(len, batches)):
            reach = max(1, reach - 1)
    if len(found) < FEWEST:
        return None
    return SolvedSet(
        Positions.join([solved.positions for solved in found]),
        np.concatenate([solved.scores for solved in found]),
        np.concatenate([solved.values for solved in found]),
        f"{counted(len(found), 'late position')}, up to {counted(furthest, 'move')} before the end "
        "of random games",
    )


def _before_the_end(game: Game, reach: int, rng: np.random.Generator) -> Positions:
    """Positions in which a player moves, `reach / 2` to `reach` moves before random games end."""
    played, positions = Positions.start(game, ROUND), Positions.start(game, ROUND)
    played.play_random(rng, game.longest)
    back = rng.integers((reach + 1) // 2, reach + 1, ROUND)
    lengths = np.where(back <= played.lengths, played.lengths - back, rng.integers(played.lengths))
    for ply in range(lengths.max()):
        positions.play(np.where(ply < lengths, played.moves[:, ply], NO_MOVE))
    positions.play_chance(rng)
    return positions[~positions.finished]


def _solve_each(
    solver: Solver, positions: Positions, seconds: float, deadline: Deadline
) -> list[SolvedSet]:
    """A set of one for each position that can be solved within `seconds`, until the deadline."""
    solved = []
    for row in range(len(positions)):
        if deadline.left > 0:
            with contextlib.suppress(NotSolvedError):
                position = positions[row]
                scores, values = solver.move_scores(position, Deadline(seconds))
                solved.append(SolvedSet(position, scores, values, ""))
    return solved


def _unseen(positions: Positions, seen: set[bytes]) -> Positions:
    """The positions whose states are not in `seen`, to which they are added."""
    fresh: Bools = np.zeros(len(positions), np.bool_)
    for row, state in enumerate(map(np.ndarray.tobytes, positions.states)):
        fresh[row] = state not in seen
        seen.add(state)
    return positions[fresh]
