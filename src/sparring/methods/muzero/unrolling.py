"""What followed stored positions: the targets for K imagined moves from each of B."""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Bools, Floats, Ints
from sparring.learning.search_play.experience import Picks, from_mover
from sparring.learning.search_play.replay import ReplayBuffer


class Unrolled(NamedTuple):
    """Index k is the position after k moves, or the move from there.

    Once a game is over it is in an absorbing state: any move gives no reward, and none is to come.
    """

    observations: Floats
    """[K + 1, B, observation size] where `playing`."""

    policy: Floats
    """[K + 1, B, A]; zeros where not `playing`, which takes away that loss."""

    values: Floats
    """[K + 1, B, P] relative to the mover."""

    playing: Bools
    """[K + 1, B] where the game goes on, and that position is stored."""

    known: Bools
    """[K + 1, B] where it is `playing` or over. The rest has not been played yet."""

    moves: Ints
    """[K, B] random ones where not `playing`."""

    rewards: Floats
    """[K, B, P] relative to the player who moved."""

    turns: Ints
    """[K, B] where the next position is `playing`: its mover is the k-th seat after that player."""


def unroll(buffer: ReplayBuffer, picks: Picks, steps: int, rng: np.random.Generator) -> Unrolled:
    """A pick's symmetry holds for all its positions and moves."""
    (room, games), game = buffer.movers.shape, buffer.game
    first, columns = np.divmod(picks.places, games)
    later = np.arange(steps + 1)[:, None]
    rows = (first + later) % room
    stored = later <= (buffer.steps - 1 - first) % room
    ends = buffer.ended[rows, columns] & stored
    over = ends.cumsum(axis=0) > ends
    playing = stored & ~over

    samples = buffer.samples(
        Picks((rows * games + columns).ravel(), np.tile(picks.turns, steps + 1))
    )
    movers, moved = samples.movers.reshape(rows.shape), (rows[:-1], columns)
    played = buffer.turns.actions[picks.turns, buffer.moves[moved]]
    rewards = from_mover(buffer.rewards[moved].reshape(-1, game.players), movers[:-1].ravel())
    return Unrolled(
        samples.observations.reshape(*rows.shape, -1),
        policy=samples.policy.reshape(*rows.shape, -1) * playing[..., None],
        values=samples.values.reshape(*rows.shape, -1) * playing[..., None],
        playing=playing,
        known=playing | over,
        moves=np.where(playing[:-1], played, rng.integers(0, game.actions, played.shape)),
        rewards=rewards.reshape(*played.shape, -1) * playing[:-1, :, None],
        turns=(movers[1:] - movers[:-1]) % game.players,
    )
