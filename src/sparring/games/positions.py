"""A batch of games in progress."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.base.errors import InputError, SparringError
from sparring.games import rules as call
from sparring.games.game import CHANCE, FINISHED, Game
from sparring.games.rules import Rules, rules_of
from sparring.native import allocating, inline, kernel
from sparring.native.bits import new_seeds, pick, uniform

NO_MOVE = -1
"""In an array of moves: leave this game as it is."""


class Columns(NamedTuple):
    """The arrays of a `Positions`, for compiled code."""

    states: Ints
    players: Ints
    lengths: Ints
    moves: Array
    returns: Floats


@dataclass(frozen=True, eq=False)
class Positions:
    """B games, each with the moves that led to it. Methods that play change it in place."""

    game: Game

    states: Ints
    """[B, state size]"""

    players: Ints
    """[B] the seat to move, `CHANCE` or `FINISHED`."""

    lengths: Ints
    """[B] moves played."""

    moves: Array
    """[B, longest] the moves played, up to `lengths`."""

    returns: Floats
    """[B, P] the sum of the rewards so far."""

    @classmethod
    def start(cls, game: Game, count: int = 1) -> Self:
        """`count` games before their first move."""
        return cls.from_states(game, np.tile(np.asarray(game.start(), np.int64), (count, 1)))

    @classmethod
    def from_states(cls, game: Game, states: Ints) -> Self:
        """Games that begin at `states` [B, state size], with no moves behind them."""
        states, count = np.array(states, np.int64, order="C"), len(states)
        return cls(
            game,
            states,
            _players(rules_of(game), states),
            lengths=np.zeros(count, np.int64),
            moves=np.zeros((count, game.longest), np.int32),
            returns=np.zeros((count, game.players), np.float32),
        )

    @classmethod
    def from_actions(cls, game: Game, lines: Sequence[Sequence[int]]) -> Self:
        """The position after each list of action numbers."""
        positions = cls.start(game, len(lines))
        table = np.full((max(map(len, lines), default=0), len(lines)), NO_MOVE)
        for row, line in enumerate(lines):
            table[: len(line), row] = line
        for actions in table:
            positions.play(actions)
        return positions

    @classmethod
    def join(cls, batches: Sequence[Self]) -> Self:
        """Several batches of one game as one."""
        return cls.from_columns(batches[0].game, [batch.columns for batch in batches])

    @classmethod
    def from_columns(cls, game: Game, batches: Sequence[Columns]) -> Self:
        """Several batches as one, from their columns, which can be sent to another process."""
        return cls(game, *map(np.concatenate, zip(*batches, strict=True)))

    def __len__(self) -> int:
        return len(self.states)

    def __getitem__(self, rows: Any) -> Self:
        """A copy of the games at an index, a slice, a mask or a list of indices."""
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(len(self)))
        return type(self)(self.game, *(column[np.atleast_1d(rows)] for column in self.columns))

    @property
    def columns(self) -> Columns:
        return Columns(self.states, self.players, self.lengths, self.moves, self.returns)

    @property
    def finished(self) -> Bools:
        """[B]"""
        return self.players == FINISHED

    def history(self, row: int) -> list[int]:
        """The moves of one game."""
        return self.moves[row, : self.lengths[row]].tolist()

    def winners(self, row: int) -> list[int]:
        """The seats that won one finished game: none in a draw."""
        return self.game.winners(self.states[row], self.returns[row])

    def legal(self) -> Floats:
        """[B, width] ones at legal moves, or chance's probabilities. Zeros once finished."""
        return _masks(rules_of(self.game), self.states, self.players)

    def observe(self, seats: Ints | None = None) -> Floats:
        """[B, *observation_shape] as seen by `seats`; by default the mover, or else seat 0."""
        seats = np.maximum(self.players, 0) if seats is None else np.asarray(seats, np.int64)
        if seats.shape != (len(self),) or ((seats < 0) | (seats >= self.game.players)).any():
            raise InputError(f"Give one seat a position, each from 0 to {self.game.players - 1}.")
        flat = _observations(rules_of(self.game), self.states, seats)
        return flat.reshape(len(self), *self.game.observation_shape)

    def picture(self, row: int, seat: int) -> str:
        """One game as text, with nothing in it that `seat` may not know."""
        if not self.game.hidden_information:
            return self.game.picture(self.states[row])
        if (picture := self.game.picture_for(self.states[row], seat)) is not None:
            return picture
        seen = self[row].observe(np.array([seat]))[0]
        numbers = np.array2string(seen, threshold=seen.size, formatter={"all": "{:g}".format})
        return f"Player {seat + 1} observes:\n{numbers}"

    def play(self, actions: Sequence[int] | Ints) -> Floats:
        """Play one move in each game, or `NO_MOVE`. Returns the rewards [B, P]."""
        actions = np.ascontiguousarray(actions, np.int64)
        if actions.shape != (len(self),):
            raise InputError(f"Give one action for each position, {len(self)} in all.")
        rules = rules_of(self.game)
        row = _first_illegal(rules, self.columns, actions)
        if row >= 0:
            raise InputError(
                f"Action {actions[row]} is not legal after the actions {self.history(row)}. "
                "Choose one that legal() marks."
            )
        return _play(rules, self.columns, actions)

    def play_chance(self, rng: np.random.Generator) -> Floats:
        """Let chance move until it is no game's turn to. Returns the rewards [B, P]."""
        if not self.game.outcomes:
            return np.zeros_like(self.returns)
        return self.play_random(rng, 0)

    def play_random(self, rng: np.random.Generator, decisions: int | Ints) -> Floats:
        """Make up to `decisions` uniformly random moves in each game, and any chance moves.

        Returns the sum of the rewards [B, P].
        """
        counts = np.zeros(len(self), np.int64) + decisions
        before = self.returns.copy()
        row = _play_random(rules_of(self.game), self.columns, counts, new_seeds(rng, len(self)))
        if row >= 0:
            raise SparringError(
                f"{self.game.spec} is not over after the actions {self.history(row)}, yet has no "
                "legal move. Run 'sparring check' on it."
            )
        return self.returns - before

    def put(self, rows: Ints | Bools, others: Self) -> None:
        """Replace the games at `rows` with `others`."""
        for index, replacement in enumerate(others.columns):
            column: Any = self.columns[index]
            column[rows] = replacement


@inline
def advance(rules: Rules, games: Columns, row: int, action: int, rewards: Floats) -> None:
    """Play a legal move in one game of a batch."""
    mover = call.step(rules, games.states[row], action, games.states[row], rewards)
    games.moves[row, games.lengths[row]] = action
    games.lengths[row] += 1
    games.players[row] = mover if games.lengths[row] < rules.longest else FINISHED
    for seat in range(rules.players):
        games.returns[row, seat] += rewards[seat]


@allocating
def _players(rules: Rules, states: Ints) -> Ints:
    players = np.empty(len(states), np.int64)
    for row in range(len(states)):
        players[row] = call.player(rules, states[row])
    return players


@allocating
def _masks(rules: Rules, states: Ints, players: Ints) -> Floats:
    masks = np.zeros((len(states), rules.width), np.float32)
    for row in range(len(states)):
        if players[row] != FINISHED:
            call.legal(rules, states[row], masks[row])
    return masks


@allocating
def _observations(rules: Rules, states: Ints, seats: Ints) -> Floats:
    observations = np.empty((len(states), rules.observation_size), np.float32)
    for row in range(len(states)):
        call.observe(rules, states[row], seats[row], observations[row])
    return observations


@allocating
def _first_illegal(rules: Rules, games: Columns, actions: Ints) -> int:
    mask = np.empty(rules.width, np.float32)
    for row in range(len(actions)):
        if actions[row] != NO_MOVE:
            if games.players[row] == FINISHED or not 0 <= actions[row] < rules.width:
                return row
            call.legal(rules, games.states[row], mask)
            if not mask[actions[row]] > 0:
                return row
    return -1


@allocating
def _play(rules: Rules, games: Columns, actions: Ints) -> Floats:
    rewards = np.zeros((len(actions), rules.players), np.float32)
    for row in range(len(actions)):
        if actions[row] != NO_MOVE:
            advance(rules, games, row, actions[row], rewards[row])
    return rewards


@allocating
def _play_random(rules: Rules, games: Columns, decisions: Ints, seeds: Ints) -> int:
    mask, rewards = np.empty(rules.width, np.float32), np.empty(rules.players, np.float32)
    return _play_random_with(rules, games, decisions, seeds, mask, rewards)


@kernel
def _play_random_with(
    rules: Rules, games: Columns, decisions: Ints, seeds: Ints, mask: Floats, rewards: Floats
) -> int:
    """Returns a row that was stuck with no legal move, or -1."""
    for row in range(len(decisions)):
        left = decisions[row]
        while games.players[row] == CHANCE or (games.players[row] >= 0 and left > 0):
            left -= games.players[row] >= 0
            call.legal(rules, games.states[row], mask)
            action = pick(mask, uniform(seeds, row))
            if action < 0:
                return row
            advance(rules, games, row, action, rewards)
    return -1
