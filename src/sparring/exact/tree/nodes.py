"""Every history of a game, found a batch at a time."""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Doubles, Floats, Ints
from sparring.base.errors import InputError
from sparring.base.machine import room
from sparring.exact.solver.limits import Deadline, stuck
from sparring.games import CHANCE, Game, Positions
from sparring.games.conformance.perft import estimated_sizes
from sparring.games.keys import information_keys
from sparring.games.positions import NO_MOVE

MOST_NODES, MOST_PYTHON_NODES = 20_000_000, 2_000_000
"""For compiled rules and for rules in Python. A machine with little memory allows fewer."""

WAITING_BYTES = 2**28
"""About the most that positions take while they wait to be expanded."""


class NoTreeError(InputError):
    """A game's tree is too large, or its players forget."""

    def __init__(self, game: Game, reason: str) -> None:
        super().__init__(f"Cannot list the tree of {game.spec}: {reason}. Choose another game.")
        self.reason = reason


class Nodes(NamedTuple):
    """N histories. Each comes after its parent, and those of one depth are in dictionary order."""

    parents: Array
    depths: Array

    actions: Array
    """The move into each."""

    probs: Doubles
    """The probability of the move that led here if it was chance's, and otherwise 1."""

    rewards: Floats
    """[N, P] for that move."""

    players: Array
    """Who moves next."""

    keys: Ints
    """The key of the mover's information set."""


def list_nodes(game: Game, seconds: float) -> Nodes:
    """Walk the tree depth first, so that few positions are held at a time."""
    node_bytes = 100 + 30 * game.players  # At the peak, which is while the tree is being built.
    limit = int(min(MOST_NODES if game.compiled else MOST_PYTHON_NODES, room() / node_bytes))
    if any(size > 4 * limit for size in estimated_sizes(game, 1024 if game.compiled else 64)):
        raise _too_large(game, limit)
    start = Positions.start(game)
    position_bytes = sum(column.nbytes for column in start.columns)
    batch = max(1, WAITING_BYTES // (game.longest * game.width * position_bytes))
    parts = [_describe(start, np.array([-1]), np.array([NO_MOVE]), np.ones(1), start.returns)]
    waiting, count = [(start, np.zeros(1, np.int64))], 1
    deadline = Deadline(seconds)  # Only now, when all is compiled.
    while waiting:
        deadline.check()
        positions, numbers = waiting.pop()
        weights = positions.legal().astype(np.float64)
        if not weights.any(axis=1).all():
            raise stuck(game)
        rolling = positions.players == CHANCE  # Single precision has no exact third.
        weights[rolling] /= weights[rolling].sum(axis=1, keepdims=True)
        rows, actions = np.nonzero(weights)
        if count + len(rows) > limit:
            raise _too_large(game, limit)
        children = positions[rows]
        rewards = children.play(actions)
        parts.append(_describe(children, numbers[rows], actions, weights[rows, actions], rewards))
        going = np.flatnonzero(~children.finished)
        for first in reversed(range(0, len(going), batch)):
            some = going[first : first + batch]
            waiting.append((children[some], count + some))
        count += len(rows)
    return Nodes(*map(np.concatenate, zip(*parts, strict=True)))


def _describe(
    positions: Positions, parents: Ints, actions: Ints, probs: Doubles, rewards: Floats
) -> Nodes:
    return Nodes(
        parents.astype(np.int32),
        positions.lengths.astype(np.int32),
        actions.astype(np.int16),
        probs,
        rewards,
        positions.players.astype(np.int8),
        information_keys(positions),
    )


def _too_large(game: Game, limit: int) -> NoTreeError:
    return NoTreeError(game, f"its tree is too large, with more than {limit:,} nodes")
