"""MuZero's targets: what followed a stored position, and Reanalyse, which renews them."""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Bools, Floats, Ints
from sparring.learning.method import Arrays
from sparring.learning.search_play.experience import BatchIndex, from_mover
from sparring.learning.search_play.replay import ReplayBuffer, stored_policy
from sparring.methods.alphazero.self_play import exploring_values
from sparring.methods.muzero.settings import MuZeroSettings
from sparring.nets.evaluators import Evaluator
from sparring.search import Observed, Search


class Unrolled(NamedTuple):
    """The targets for K imagined moves from each of B positions.

    Index k is the position after k moves, or the move from there.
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

    next_player: Ints
    """[K, B] where the next position is `playing`: its mover is the k-th seat after that player."""


def unroll(
    buffer: ReplayBuffer, index: BatchIndex, steps: int, rng: np.random.Generator
) -> Unrolled:
    """Follow each position of a batch for `steps` moves, all under that position's symmetry."""
    room, games, game = buffer.rows, buffer.columns, buffer.game
    first, columns = np.divmod(index.places, games)
    later = np.arange(steps + 1)[:, None]
    rows = (first + later) % room
    stored = later <= (buffer.steps - 1 - first) % room
    ends = buffer.ended[rows, columns] & stored
    over = ends.cumsum(axis=0) > ends
    playing = stored & ~over

    places = (rows * games + columns).ravel()
    samples = buffer.samples(BatchIndex(places, np.tile(index.symmetry, steps + 1)))
    movers, moved = samples.movers.reshape(rows.shape), (rows[:-1], columns)
    played = buffer.symmetries.actions[index.symmetry, buffer.moves[moved]]
    rewards = from_mover(buffer.rewards[moved].reshape(-1, game.players), movers[:-1].ravel())
    return Unrolled(
        samples.observations.reshape(*rows.shape, -1),
        policy=samples.policy.reshape(*rows.shape, -1) * playing[..., None],
        values=samples.values.reshape(*rows.shape, -1) * playing[..., None],
        playing=playing,
        known=playing | over,
        moves=np.where(playing[:-1], played, rng.integers(0, game.actions, played.shape)),
        rewards=rewards.reshape(*played.shape, -1) * playing[:-1, :, None],
        next_player=(movers[1:] - movers[:-1]) % game.players,
    )


class Reanalysis:
    """Reanalyse (Schrittwieser et al. 2021): the latest model searches stored positions again."""

    def __init__(self, buffer: ReplayBuffer, settings: MuZeroSettings) -> None:
        self.buffer, self.settings = buffer, settings
        self._random = np.zeros_like(buffer.settled)
        """[T, G] which of the settled positions had a random move, and not an exploring one."""

    def note_random_moves(self, random: Bools) -> None:
        """`random` [G] is for the row that the buffer has just stored."""
        self._random[(self.buffer.steps - 1) % len(self._random)] = random

    def renew(self, places: Ints, model: Evaluator, rng: np.random.Generator) -> None:
        """Give positions the targets that self-play would now give them, for the same moves.

        The policy is the new search's. The value is one step of `revise_value_targets`, with the
        new search's value. The result never leaks back past a random or an exploring move.
        """
        buffer, settings = self.buffer, self.settings
        samples = buffer.samples(BatchIndex(places, np.zeros_like(places)))
        roots = Observed(samples.observations, samples.legal, samples.movers)
        found = Search(buffer.game, settings.search).run(roots, model, rng, explore=True)

        room, games = buffer.rows, buffer.columns
        at = rows, columns = np.divmod(places, games)
        ended, settled, share = buffer.ended[at], buffer.settled[at], settings.search_share
        later = np.where(ended[:, None], 0, buffer.values[(rows + 1) % room, columns])
        played = buffer.rewards[at] + buffer.discount * later
        values = share * found.values + (1 - share) * played
        unfinished = (rows == (buffer.steps - 1) % room) & ~ended
        values = np.where((unfinished | settled)[:, None], found.values, values)
        explored = settled & ~self._random[at] & (settings.exploring_moves > 0)
        buffer.values[at] = np.where(explored[:, None], exploring_values(settings, found), values)
        buffer.policy[at] = stored_policy(found.policy, samples.legal)

    def state(self) -> Arrays:
        needed = self.settings.reanalyse and self.settings.random_moves
        return {"random": self._random[: self.buffer.filled_rows]} if needed else {}

    def set_state(self, state: Arrays) -> None:
        """Where a checkpoint does not tell the two kinds apart, its moves count as exploring."""
        self._random[: self.buffer.filled_rows] = state.get("random", False)
