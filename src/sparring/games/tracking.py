"""Finding out how pieces move in a game that does not say, by watching its board in random play.

An action goes to the one cell that always gains something when it is played. It comes from a cell
that always just loses something: the furthest, since any others held pieces that it took.
"""

import itertools
import time
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Bools, Ints
from sparring.games.game import Cell, Game
from sparring.games.positions import Positions

GAMES, MOST_MOVES = 64, 200

TRIALS = 3
"""How often each seat tries each action."""

MOST_BYTES = 2**26

MOST_PLACES = 400
"""The largest base in which an action's number is looked at, as in `origin * 64 + target`."""


class Trials(NamedTuple):
    actions: Ints

    changes: Array
    """[T, planes, cells] 1 where the mover's observation rose, and -1 where it fell."""

    cover: Array
    """[planes] the share of the cells that each plane marked."""


def tracked_cells(game: Game, seconds: float) -> list[tuple[Cell, Cell] | None]:
    """What the game's `move_cells` would give; empty unless most moves take a piece along."""
    rows, columns = game.observation_shape[-2:]
    if (trials := _try_moves(game, rows * columns, seconds)) is None:
        return []
    changes = trials.changes[:, _holds_pieces(trials)]
    gains, losses = changes.max(axis=1, initial=0) > 0, changes.min(axis=1, initial=0) < 0
    places = np.indices((rows, columns)).reshape(2, -1).T
    ends: dict[int, tuple[Ints, Ints]] = {}
    tried, counts = np.unique(trials.actions, return_counts=True)
    for action in tried.tolist():
        own = trials.actions == action
        gained, lost = gains[own], losses[own]
        targets = places[gained.all(axis=0)]
        if len(targets) > 1:  # The others may hold pieces that it turned over.
            targets = places[(gained & ~lost).all(axis=0)]
        origins = places[(lost & ~gained).all(axis=0)]
        if len(targets) == 1 and len(origins):
            ends[action] = origins[np.square(origins - targets).sum(axis=1).argmax()], targets[0]
    often = tried[counts >= min(TRIALS, counts.max())]
    if np.isin(often, [*ends]).mean() < 0.8:
        return []
    cells = _completed(np.array([*ends]), np.array([*ends.values()]), game.actions)
    on_board = set(np.ndindex(rows, columns))
    pairs = ((tuple(origin), tuple(target)) for origin, target in cells.tolist())
    return [pair if on_board.issuperset(pair) else None for pair in pairs]


def _try_moves(game: Game, cells: int, seconds: float) -> Trials | None:
    rng, games = np.random.default_rng(0), Positions.start(game, GAMES)
    games.play_chance(rng)
    tries, deadline = np.zeros((game.players, game.actions), int), np.inf
    actions, changes, covers = list[Ints](), list[Array](), list[Array]()
    for _ in range(MOST_MOVES):
        games = games[~games.finished]
        if time.thread_time() > deadline or sum(part.nbytes for part in changes) > MOST_BYTES:
            break
        wanted = (games.legal()[:, : game.actions] > 0) & (tries[games.players] < TRIALS)
        rows, moves = wanted.nonzero()
        once = np.unique(moves * game.players + games.players[rows], return_index=True)[1]
        if len(once):
            trial, seats = games[rows[once]], games.players[rows[once]]
            tries[seats, moves[once]] += 1
            before = trial.observe().reshape(len(trial), -1, cells)
            trial.play(moves[once])
            after = trial.observe(seats).reshape(before.shape)
            actions.append(moves[once])
            changes.append(np.sign(after - before).astype(np.int8))
            covers.append((before != 0).mean(axis=2))
        games.play_random(rng, 1)
        deadline = min(deadline, time.thread_time() + seconds)  # By now the rules are compiled.
    if not actions:
        return None
    return Trials(np.concatenate(actions), np.concatenate(changes), np.vstack(covers).mean(axis=0))


def _holds_pieces(trials: Trials) -> Bools:
    """[planes] False for a clock, which changes all over, and for a plane of the empty cells."""
    changed = trials.changes != 0
    is_clock = changed.all(axis=2).any(axis=0)
    grows = trials.changes.sum(axis=(0, 2)) > 0
    is_empty = (changed.any(axis=2).mean(axis=0) > 0.9) & (grows | (trials.cover > 0.5))
    return ~(is_clock | is_empty)


def _completed(known: Ints, ends: Ints, actions: int) -> Array:
    """[A, 2, 2] the rows and columns of all actions, from the `ends` of some; -1 if unknown.

    Random play misses rare moves. But most games number a move with two digits, of which one tells
    its origin, and the other its target or its step.
    """
    cells, (origins, targets) = np.full((actions, 2, 2), np.nan), ends.swapaxes(0, 1)
    for base, order, by_step in itertools.product(range(2, MOST_PLACES), (1, -1), (0, 1)):
        first, second = np.divmod(np.arange(actions), base)[::order]
        if (starts := _by_digit(first, known, origins)) is None:
            continue
        if (rest := _by_digit(second, known, targets - by_step * origins)) is not None:
            cells = np.stack([starts, rest + by_step * starts], axis=1)
            break
    cells[known] = ends
    return np.nan_to_num(cells, nan=-1).astype(int)


def _by_digit(digits: Ints, known: Ints, values: Ints) -> Array | None:
    """[A, 2] a value for every action, if those `known` with one digit have one value."""
    table = np.full((digits.max() + 1, 2), np.nan)
    table[digits[known]] = values
    return table[digits] if np.array_equal(table[digits[known]], values) else None
