"""The replay buffer: the latest moves of G games that are played side by side.

It is a ring of T rows, one for each step, with a column for each game. So a game's earlier
positions lie straight above its latest, and a position can be learned from before its game ends.
"""

import math
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Bools, Floats, Ints, stored_count
from sparring.base.machine import Allocation, require_memory
from sparring.games import Game
from sparring.learning.method import Arrays
from sparring.learning.search_play.experience import (
    BatchIndex,
    Neighbours,
    Samples,
    Symmetries,
    from_mover,
)
from sparring.native import kernel

POLICY_STEPS = 65534
"""A probability p is stored in 16 bits as 1 + p * POLICY_STEPS; 0 marks an illegal move."""


def position_bytes(game: Game, *, binary: bool) -> int:
    """What the buffer takes for one position, if observations are all zeros and ones or not."""
    entries = math.prod(game.observation_shape)
    return (-(-entries // 8) if binary else 4 * entries) + 2 * game.actions + 8 * game.players + 8


def buffer_allocation(game: Game, positions: int, *, binary: bool) -> Allocation:
    needed = positions * position_bytes(game, binary=binary)
    return Allocation(needed, f"A buffer of {positions:,} positions", "Lower buffer or games.")


def stored_policy(policy: Floats, legal: Bools) -> Array:
    return ((1.5 + policy * POLICY_STEPS) * legal).astype(np.uint16)


class Row(NamedTuple):
    """One decision in each of G games."""

    observations: Floats

    legal: Bools
    policy: Floats
    """[G, A] the legal moves, and the search's probability for each."""

    movers: Ints
    moves: Ints
    """[G] who moved, and what they played."""

    ended: Bools
    """[G] where that was the game's last decision."""

    settled: Bools
    """[G] where the result must not change the value: it is proven, or the move was off-policy."""

    joined: Bools
    """[G] where the next row goes on with the same path: the move was search's, and not a last."""

    values: Floats
    """[G, P] targets by seat. They start as the search's values, and are revised as a game ends."""

    rewards: Floats
    """[G, P] what each seat got between this decision and the next."""


class ReplayBuffer:
    """An `Experience`. It has an array [T, G, ...] for each field of `Row` but `legal`."""

    def __init__(self, game: Game, positions: int, games: int, discount: float = 1.0) -> None:
        self.game, self.steps, self.discount = game, 0, discount
        self._entries = math.prod(game.observation_shape)
        ring = self.rows, self.columns = max(1, positions // games), games
        self.observations: Array = np.zeros((*ring, -(-self._entries // 8)), np.uint8)
        """Eight to a byte, until one arrives that is not all zeros and ones; then float32."""
        self.policy = np.zeros((*ring, game.actions), np.uint16)
        self.movers = np.zeros(ring, np.uint8)
        self.moves = np.zeros(ring, np.int32)
        self.ended = np.zeros(ring, np.bool_)
        self.settled = np.zeros(ring, np.bool_)
        self.joined = np.zeros(ring, np.bool_)
        self.values = np.zeros((*ring, game.players), np.float32)
        self.rewards = np.zeros((*ring, game.players), np.float32)
        self.symmetries = Symmetries(game)

    @property
    def filled_rows(self) -> int:
        return min(self.steps, self.rows)

    def add(self, row: Row) -> None:
        """Store one step of all games, in place of the oldest if the ring is full."""
        observations = row.observations.reshape(self.columns, -1)
        bits = observations != 0
        if self._packed and not np.array_equal(bits, observations):
            self._stop_packing()
        stored = row._asdict() | {
            "observations": np.packbits(bits, axis=1) if self._packed else observations,
            "policy": stored_policy(row.policy, row.legal),
        }
        for name in _COLUMNS:
            getattr(self, name)[self.steps % self.rows] = stored[name]
        self.steps += 1

    def sample(
        self, count: int, latest_rows: int, rng: np.random.Generator, *, symmetries: bool = True
    ) -> BatchIndex:
        """Positions drawn evenly from the latest rows. A place is row * G + column."""
        ages = rng.integers(0, min(latest_rows, self.filled_rows), count)
        rows, columns = (self.steps - 1 - ages) % self.rows, rng.integers(0, self.columns, count)
        return self.symmetries.draw(rows * self.columns + columns, rng, symmetries=symmetries)

    def samples(self, index: BatchIndex) -> Samples:
        at = np.divmod(index.places, self.columns)
        policy = self.symmetries.of_actions(self.policy[at], index.symmetry)
        movers = self.movers[at].astype(np.int64)
        return Samples(
            self._observed(at, index.symmetry),
            legal=policy > 0,
            policy=(policy - 1).clip(min=0) * np.float32(1 / POLICY_STEPS),
            values=from_mover(self.values[at], movers),
            movers=movers,
            valued=np.ones(len(movers), np.bool_),
        )

    def reach(self, index: BatchIndex, earlier: int, later: int) -> tuple[Ints, Ints]:
        rows, columns = np.divmod(index.places, self.columns)
        ages = (self.steps - 1 - rows) % self.rows
        before, after = np.minimum(earlier, self.filled_rows - 1 - ages), np.minimum(later, ages)
        _cut_at_ends(self.joined, rows, columns, before, after)
        return before, after

    def neighbours(self, index: BatchIndex, offsets: Ints) -> Neighbours:
        rows, columns = np.divmod(index.places, self.columns)
        at = (rows + offsets) % self.rows, columns
        firsts, rewards = rows + offsets.clip(max=0), np.zeros_like(self.rewards[at])
        _sum_rewards(self.rewards, firsts, columns, np.abs(offsets), self.discount, rewards)
        seen = self._observed(at, index.symmetry)
        return Neighbours(seen, self.movers[at].astype(np.int64), rewards, self.values[at])

    def state(self) -> dict[str, Array]:
        columns = {name: getattr(self, name)[: self.filled_rows] for name in _COLUMNS}
        return {"steps": np.array(self.steps), **columns}

    def set_state(self, state: Arrays) -> None:
        if state["observations"].dtype != np.uint8:
            self._stop_packing()
        self.steps = stored_count(state["steps"])
        # A checkpoint of format 1 may lack these.
        stored = {**dict.fromkeys(("joined", "moves", "ended"), np.array(False)), **state}
        for name in _COLUMNS:
            getattr(self, name)[: self.filled_rows] = stored[name]

    @property
    def _packed(self) -> bool:
        return self.observations.dtype == np.uint8

    def _stop_packing(self) -> None:
        require_memory(*buffer_allocation(self.game, self.movers.size, binary=False))
        filled = self._unpacked(self.observations[: self.filled_rows])
        self.observations = np.zeros((*self.movers.shape, self._entries), np.float32)
        self.observations[: len(filled)] = filled

    def _observed(self, at: tuple[Ints, Ints], symmetry: Ints) -> Floats:
        return self.symmetries.of_observations(self._unpacked(self.observations[at]), symmetry)

    def _unpacked(self, stored: Array) -> Array:
        return np.unpackbits(stored, axis=-1, count=self._entries) if self._packed else stored


_COLUMNS = [name for name in Row._fields if name != "legal"]
"""The stored arrays. Their names are those in a run's checkpoint."""


@kernel
def _cut_at_ends(joined: Bools, rows: Ints, columns: Ints, before: Ints, after: Ints) -> None:
    """Lower `before` and `after` to what each position's path holds."""
    for n in range(len(rows)):
        back = ahead = 0
        while back < before[n] and joined[(rows[n] - back - 1) % len(joined), columns[n]]:
            back += 1
        while ahead < after[n] and joined[(rows[n] + ahead) % len(joined), columns[n]]:
            ahead += 1
        before[n], after[n] = back, ahead


@kernel
def _sum_rewards(
    rewards: Floats, rows: Ints, columns: Ints, counts: Ints, discount: float, sums: Floats
) -> None:
    """Add to `sums` [B, P] the discounted rewards of `counts` decisions, from each position on."""
    for n in range(len(rows)):
        weight = 1.0
        for later in range(counts[n]):
            row = (rows[n] + later) % len(rewards)
            for seat in range(sums.shape[1]):
                sums[n, seat] += weight * rewards[row, columns[n], seat]
            weight *= discount
