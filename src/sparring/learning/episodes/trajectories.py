"""Whole games to learn from, and a buffer of the latest.

A game is stored as its moves, two bytes each. Compiled rules play it again when it is drawn, which
costs far less than the network that then looks at it. `Decisions` groups the moves by the
learner's decision that they follow.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from sparring.base.arrays import Array, Bools, Floats, Ints, stored_count
from sparring.base.errors import SparringError
from sparring.base.machine import Allocation
from sparring.games import CHANCE, FINISHED, Game, Positions
from sparring.games import rules as call
from sparring.games.rules import Rules, rules_of
from sparring.learning.episodes.playing import EVERY_SEAT
from sparring.learning.method import Arrays
from sparring.native import allocating


class Episodes(NamedTuple):
    """G finished games."""

    moves: Array
    """[G, longest] from the start of the game."""

    lengths: Array

    openings: Array
    """How many of the first moves are not to be learned from."""

    seats: Array
    """The learner's seat, or `EVERY_SEAT`."""

    @classmethod
    def of(
        cls, games: Positions, openings: Ints | int = 0, seats: Ints | int = EVERY_SEAT
    ) -> "Episodes":
        zeros = np.zeros(len(games), np.int64)
        return cls(games.moves, games.lengths, zeros + openings, zeros + seats)


class Trajectories(NamedTuple):
    """The N moves of G games, chance's included: game after game, each in the order of play.

    So move n leads to the position of row n + 1, unless it `ends` its game.
    """

    games: Ints
    """Which game each move is from."""

    plies: Ints
    """How many moves came before it, the opening's included."""

    states: Ints
    """[N, state size] before the move."""

    movers: Ints
    """A seat, or `CHANCE`."""

    viewers: Ints
    """Whose observation this is: the learner's if it has one seat, or else the mover's. At chance's
    moves it is then the seat that moved last, or seat 0."""

    observations: Floats
    """[N, observation size]"""

    legal: Floats
    """[N, width] ones at legal moves, or chance's probabilities."""

    choices: Ints
    """How many moves were possible: the branching factor."""

    actions: Ints

    rewards: Floats
    """[N, P] for the move."""

    ends: Bools

    def positions(self, game: Game, rows: Ints) -> Positions:
        """The positions before the moves at `rows`, to play on from. `returns` start at zero."""
        found = Positions.from_states(game, self.states[rows])
        found.lengths[:] = self.plies[rows]  # So that the longest game ends where it would have.
        return found


def unroll(game: Game, episodes: Episodes) -> Trajectories:
    """Play games again, and list all that happened after their openings."""
    start = np.asarray(game.start(), np.int64)
    columns = (np.ascontiguousarray(column, np.int64) for column in episodes)
    found, legal = _unroll(rules_of(game, merging=False), start, *columns)
    if not legal:
        raise SparringError(f"A stored game breaks the rules of {game.spec}. Train a new run.")
    return found


def children(game: Game, steps: Trajectories, rows: Ints) -> tuple[Ints, Ints, Positions]:
    """All that could have followed the positions at `rows`, in their order.

    Returns:
        For each child: an index into `rows`, the move, and the position. Its `returns` are that
        move's rewards.
    """
    parents, actions = steps.legal[rows].nonzero()
    after = steps.positions(game, rows[parents])
    after.play(actions)
    return parents, actions, after


@allocating
def later_sums(terms: Floats, ends: Bools, decay: float) -> Floats:
    """For each move, the sum over k >= 1 of decay ** k times the term k moves later in its game."""
    sums = np.zeros_like(terms)
    for n in range(len(terms) - 2, -1, -1):
        sums[n] = 0 if ends[n] else decay * (terms[n + 1] + sums[n + 1])
    return sums


class TrajectoryBuffer:
    """The latest `capacity` games: first in, first out."""

    def __init__(self, game: Game, capacity: int) -> None:
        self.game, self.added = game, 0
        kind = _move_type(game)
        counts = np.zeros((3, capacity), np.int32)
        self._ring = Episodes(np.zeros((capacity, game.longest), kind), *counts)

    @staticmethod
    def allocation(game: Game, capacity: int) -> Allocation:
        each = game.longest * np.dtype(_move_type(game)).itemsize + 12
        return Allocation(capacity * each, f"A buffer of {capacity:,} games", "Lower buffer.")

    def __len__(self) -> int:
        return min(self.added, len(self._ring.lengths))

    def add(self, episodes: Episodes) -> None:
        capacity, count = len(self._ring.lengths), len(episodes.lengths)
        rows = (self.added + np.arange(count)) % capacity
        for stored, column in zip(self._ring, episodes, strict=True):
            stored[rows[-capacity:]] = column[-capacity:]
        self.added += count

    def sample(self, count: int, rng: np.random.Generator) -> Trajectories:
        """Games drawn evenly, and each at most once if there are enough."""
        rows = rng.choice(len(self), count, replace=count > len(self), shuffle=False)
        return unroll(self.game, Episodes(*(column[rows] for column in self._ring)))

    def state(self) -> dict[str, Array]:
        columns = {name: column[: len(self)] for name, column in self._ring._asdict().items()}
        return {"added": np.array(self.added), **columns}

    def set_state(self, state: Arrays) -> None:
        self.added = stored_count(state["added"])
        for name, column in self._ring._asdict().items():
            column[: len(self)] = state[name]
        _, lengths, openings, seats = self._ring
        in_order = (openings >= 0) & (openings <= lengths) & (lengths <= self.game.longest)
        if not (in_order & (seats >= EVERY_SEAT) & (seats < self.game.players)).all():
            raise ValueError("the buffer holds impossible games")


def _move_type(game: Game) -> type:
    return np.uint16 if game.width <= 2**16 else np.int32


@allocating
def _unroll(
    rules: Rules, start: Ints, moves: Ints, lengths: Ints, openings: Ints, seats: Ints
) -> tuple[Trajectories, bool]:
    """The trajectories, and whether every move was legal."""
    count = 0
    for game in range(len(lengths)):
        count += lengths[game] - openings[game]
    numbers = np.empty((6, count), np.int64)
    out = Trajectories(
        games=numbers[0],
        plies=numbers[1],
        states=np.empty((count, rules.state_size), np.int64),
        movers=numbers[2],
        viewers=numbers[3],
        observations=np.empty((count, rules.observation_size), np.float32),
        legal=np.empty((count, rules.width), np.float32),
        choices=numbers[4],
        actions=numbers[5],
        rewards=np.empty((count, rules.players), np.float32),
        ends=np.empty(count, np.bool_),
    )
    n = 0
    for game in range(len(lengths)):
        if lengths[game] == openings[game]:
            continue
        for word in range(rules.state_size):
            out.states[n, word] = start[word]
        mover, viewer = call.player(rules, start), 0
        for ply in range(lengths[game]):  # The opening is played within row n.
            state, mask, action = out.states[n], out.legal[n], moves[game, ply]
            if mover == FINISHED or not 0 <= action < rules.width:
                return out, False
            call.legal(rules, state, mask)
            if not mask[action] > 0:
                return out, False
            if seats[game] != EVERY_SEAT or mover != CHANCE:
                viewer = mover if seats[game] == EVERY_SEAT else seats[game]
            if ply < openings[game]:
                mover = call.step(rules, state, action, state, out.rewards[n])
                continue
            call.observe(rules, state, viewer, out.observations[n])
            out.games[n], out.plies[n], out.movers[n], out.viewers[n] = game, ply, mover, viewer
            out.actions[n], out.ends[n], out.choices[n] = action, ply + 1 == lengths[game], 0
            for other in range(rules.width):
                out.choices[n] += mask[other] > 0
            after = out.states[n + 1] if n + 1 < count else start.copy()
            mover = call.step(rules, state, action, after, out.rewards[n])
            n += 1
    return out, True


class Decisions(NamedTuple):
    """The learner's D decisions among the N moves of some trajectories, in order."""

    rows: Ints
    """[D] among those moves."""

    last: Tensor
    """[D] whether it is the last in its game."""

    owners: Tensor
    """[N] the latest decision up to each move; D for a move before its game's first."""

    @classmethod
    def of(cls, steps: Trajectories) -> "Decisions":
        own = steps.movers == steps.viewers
        rows, latest = np.flatnonzero(own), own.cumsum() - 1
        games = np.append(steps.games[rows], -1)
        owners = np.where(games[latest] == steps.games, latest, len(rows))
        return cls(rows, torch.from_numpy(games[:-1] != games[1:]), torch.from_numpy(owners))

    def totals(self, by_move: Tensor) -> Tensor:
        """[D] the sum of `by_move` [N] from each decision until the next."""
        return by_move.new_zeros(len(self.rows) + 1).index_add(0, self.owners, by_move)[:-1]

    def following(self, by_decision: Tensor) -> Tensor:
        """[D] the entry of the next decision in the same game, or else zero."""
        return torch.where(self.last, 0, by_decision.roll(-1))
