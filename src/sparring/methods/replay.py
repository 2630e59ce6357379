"""The replay buffer: the latest moves of G games that are played side by side.

It is a ring of T rows, one for each step, with a column for each game. So a game's earlier
positions lie straight above its latest, and a position can be learned from before its game ends.
"""

import math
from dataclasses import dataclass

import numpy as np

from sparring.arrays import Array, Bools, Floats, Ints
from sparring.games import Game
from sparring.memory import require_memory
from sparring.methods.method import Arrays
from sparring.native import allocating

POLICY_STEPS = 65534
"""A probability p is stored in 16 bits as 1 + p * POLICY_STEPS; 0 marks an illegal move."""


@dataclass(frozen=True, eq=False)
class Samples:
    observations: Floats
    """[B, observation size]"""

    legal: Bools
    """[B, A]"""

    policy: Floats
    """[B, A]"""

    values: Floats
    """[B, P] relative to the mover."""


def position_bytes(game: Game, *, binary: bool) -> int:
    """What the buffer takes for one position, if observations are all zeros and ones or not."""
    entries = math.prod(game.observation_shape)
    return (-(-entries // 8) if binary else 4 * entries) + 2 * game.actions + 8 * game.players + 2


def require_room(game: Game, positions: int, *, binary: bool) -> None:
    needed = positions * position_bytes(game, binary=binary)
    require_memory(needed, f"A buffer of {positions:,} positions", "Lower buffer or games.")


class ReplayBuffer:
    def __init__(self, game: Game, positions: int, games: int) -> None:
        self.game, self.steps = game, 0
        self._entries = math.prod(game.observation_shape)
        ring = (max(1, positions // games), games)
        self.observations: Array = np.zeros((*ring, -(-self._entries // 8)), np.uint8)
        """Eight to a byte, until one arrives that is not all zeros and ones; then float32."""
        self.policy = np.zeros((*ring, game.actions), np.uint16)
        self.movers = np.zeros(ring, np.uint8)
        self.settled = np.zeros(ring, np.bool_)
        """Where the rest of the game says nothing more: the value is proven, or the move random."""
        self.values = np.zeros((*ring, game.players), np.float32)
        """Targets by seat. They start as the search's values, and are revised as a game ends."""
        self.rewards = np.zeros((*ring, game.players), np.float32)
        """What each seat got between this decision and the next."""
        symmetries = game.symmetries()
        self._observation_maps = np.array(
            [np.arange(self._entries), *(s.observation for s in symmetries)], np.uint32
        )
        self._action_maps = np.array(
            [np.arange(game.actions), *(s.actions for s in symmetries)], np.uint32
        )

    @property
    def filled_rows(self) -> int:
        return min(self.steps, len(self.movers))

    def add(self, observations: Floats, legal: Bools, policy: Floats, **columns: Array) -> None:
        """Store one step of all games. `columns` are movers, settled, values and rewards."""
        row = self.steps % len(self.movers)
        observations = observations.reshape(len(observations), -1)
        bits = observations != 0
        if self._packed and not np.array_equal(bits, observations):
            self._stop_packing()
        self.observations[row] = np.packbits(bits, axis=1) if self._packed else observations
        self.policy[row] = (1.5 + policy * POLICY_STEPS) * legal
        for name, column in columns.items():
            getattr(self, name)[row] = column
        self.steps += 1

    def sample(
        self, count: int, latest_rows: int, rng: np.random.Generator, *, symmetries: bool = True
    ) -> Samples:
        """Positions drawn evenly from the latest rows, each under a random symmetry."""
        ages = rng.integers(0, min(latest_rows, self.filled_rows), count)
        at = (self.steps - 1 - ages) % len(self.movers), rng.integers(0, self._games, count)
        turns = rng.integers(0, len(self._action_maps) if symmetries else 1, count)
        observations = self._unpacked(self.observations[at])
        policy = _rearranged(self.policy[at], self._action_maps, turns)
        players = self.values.shape[2]
        seats = (self.movers[at][:, None] + np.arange(players)) % players
        return Samples(
            _rearranged(observations, self._observation_maps, turns),
            legal=policy > 0,
            policy=(policy - 1).clip(min=0) * np.float32(1 / POLICY_STEPS),
            values=np.take_along_axis(self.values[at], seats, axis=1),
        )

    def state(self) -> dict[str, Array]:
        columns = {name: getattr(self, name)[: self.filled_rows] for name in _COLUMNS}
        return {"steps": np.array(self.steps), **columns}

    def set_state(self, state: Arrays) -> None:
        if state["observations"].dtype != np.uint8:
            self._stop_packing()
        self.steps = state["steps"].item()
        for name in _COLUMNS:
            getattr(self, name)[: self.filled_rows] = state[name]

    @property
    def _games(self) -> int:
        return self.movers.shape[1]

    @property
    def _packed(self) -> bool:
        return self.observations.dtype == np.uint8

    def _stop_packing(self) -> None:
        require_room(self.game, self.movers.size, binary=False)
        filled = self._unpacked(self.observations[: self.filled_rows])
        self.observations = np.zeros((*self.movers.shape, self._entries), np.float32)
        self.observations[: len(filled)] = filled

    def _unpacked(self, stored: Array) -> Array:
        return np.unpackbits(stored, axis=-1, count=self._entries) if self._packed else stored


_COLUMNS = ("observations", "policy", "movers", "settled", "values", "rewards")


@allocating
def _rearranged(rows: Array, maps: Array, choices: Ints) -> Floats:
    """Each row with entry i moved to `maps[choice, i]`."""
    out = np.empty(rows.shape, np.float32)
    for row in range(len(rows)):
        choice = np.uint64(choices[row])
        for index in range(rows.shape[1]):
            out[row, maps[choice, index]] = rows[row, index]
    return out
