"""Calls to the rules that trust nothing, and the batches of answers that the checks are shown.

Every row that the rules are handed is followed by a margin, and every call is made twice, with
different filler in the margins and outputs. A changed margin shows a write past the end. Answers
that differ show a read past the end, or randomness.
"""

import enum
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.games import rules as call
from sparring.games.conformance.findings import Breach, first
from sparring.games.game import FINISHED, Game
from sparring.games.hosting.blame import GameError, describe
from sparring.games.hosting.hosted import Hosted
from sparring.games.rules import Rules, rules_of
from sparring.native import kernel

FILLERS = (0, -1)
"""No write leaves both unchanged, and both are harmless if the rules use them as an index."""


class Method(enum.IntEnum):
    player = 0
    legal = 1
    step = 2
    observe = 3


class Answer(NamedTuple):
    """Everything that a batch of calls could write to, margins included."""

    states: Ints
    afters: Ints
    numbers: Floats
    """Masks, rewards or observations."""

    players: Ints


class Probe:
    """The four rules, for batches of states. A call that misbehaves raises a `Breach`."""

    def __init__(self, game: Game) -> None:
        self._game, self.rules = game, (rules := rules_of(game))
        self._outputs = {
            Method.player: ("nothing", 0),
            Method.legal: ("the mask", rules.width),
            Method.step: ("the rewards", rules.players),
            Method.observe: ("the observation", rules.observation_size),
        }

    def players(self, states: Ints) -> Ints:
        """[B]"""
        return self._ask(Method.player, states, 0).players

    def legal(self, states: Ints, asked: Bools) -> Floats:
        """[B, width], with zeros in the rows that are not `asked` about."""
        masks = np.zeros((len(states), self.rules.width), np.float32)
        try:
            masks[asked] = self._ask(Method.legal, states[asked], 0).numbers
        except Breach as breach:
            breach.row = int(np.flatnonzero(asked)[breach.row])
            raise
        return masks

    def step(self, states: Ints, actions: Ints) -> tuple[Ints, Floats, Ints]:
        """The next states, the rewards [B, P], and who moves next."""
        answer = self._ask(Method.step, states, actions)
        return answer.afters, answer.numbers, answer.players

    def observe(self, states: Ints) -> Floats:
        """[B, P, observation size] what every seat sees."""
        seats = range(self.rules.players)
        return np.stack([self._ask(Method.observe, states, seat).numbers for seat in seats], 1)

    def _ask(self, method: Method, states: Ints, arguments: int | Ints) -> Answer:
        arguments = np.zeros(len(states), np.int64) + arguments
        one, two = (self._ask_once(method, states, arguments, filler) for filler in FILLERS)
        differs = (one.numbers.view(np.int32) != two.numbers.view(np.int32)).any(axis=1)
        differs |= one.players != two.players
        if not self.rules.host:  # A Python game's row may be any history that reaches its state.
            differs |= (one.afters != two.afters).any(axis=1)
        if (row := first(differs)) is not None:
            raise Breach("not-repeatable", f"{method.name} gave two answers to one call.", row)
        return one

    def _ask_once(self, method: Method, states: Ints, arguments: Ints, filler: int) -> Answer:
        """The answer, without its margins."""
        count, words = states.shape
        written = words if method == Method.step else 0
        output, size = self._outputs[method]
        given, afters = (_padded(count, n, filler, np.int64) for n in (words, written))
        numbers, players = _padded(count, size, filler, np.float32), np.zeros(count, np.int64)
        given[:, :words] = states
        reached = np.zeros(1, np.int64)
        if isinstance(self._game, Hosted):
            self._game.forget()
        try:
            answer = Answer(given, afters, numbers, players)
            _call(self.rules, int(method), answer, arguments, reached)
        except GameError as error:
            raise Breach(error.kind, error.fault, reached.item()) from None
        except Exception as error:
            raise Breach("exception", describe(error), reached.item()) from None
        if (row := first(numbers[:, size:] != filler)) is not None:
            kind = "observation-shape" if method == Method.observe else "overrun"
            message = f"{method.name} writes past the end of {output}, of size {size:,}."
            raise Breach(kind, message, row)
        for margin in (given[:, words:], afters[:, written:]):
            if (row := first(margin != filler)) is not None:
                message = f"{method.name} writes past the end of the state, of size {words:,}."
                raise Breach("overrun", message, row)
        if (row := first(given[:, :words] != states)) is not None:
            raise Breach("alters-input", f"{method.name} changes the state it was given.", row)
        return Answer(states, afters[:, :written], numbers[:, :size], players)


def _padded(rows: int, size: int, filler: int, dtype: Any) -> Array:
    """[rows, size + margin]. Spare room follows, for the last row's writes beyond its margin."""
    width = size + min(size, 512) + 16
    return np.full(rows * width + 4096, filler, dtype)[: rows * width].reshape(rows, width)


@kernel
def _call(rules: Rules, method: int, to: Answer, arguments: Ints, reached: Ints) -> None:
    for row in range(len(arguments)):
        reached[0] = row
        state, argument, numbers = to.states[row], arguments[row], to.numbers[row]
        if method == 0:
            to.players[row] = call.player(rules, state)
        elif method == 1:
            call.legal(rules, state, numbers)
        elif method == 2:
            to.players[row] = call.step(rules, state, argument, to.afters[row], numbers)
        else:
            call.observe(rules, state, argument, numbers)


@dataclass(frozen=True, eq=False)
class Ply:
    """B games after the same number of moves."""

    length: int

    games: Ints
    """[B] their numbers in the `Log`."""

    states: Ints
    players: Ints
    masks: Floats

    views: Floats
    """[B, P, observation size] what each seat sees."""

    @classmethod
    def look(cls, probe: Probe, length: int, games: Ints, states: Ints, players: Ints) -> Self:
        masks = probe.legal(states, players != FINISHED)
        return cls(length, games, states, players, masks, probe.observe(states))

    def __getitem__(self, rows: Bools) -> Self:
        if rows.all():
            return self
        columns: list[Array] = [self.games, self.states, self.players, self.masks, self.views]
        return type(self)(self.length, *(column[rows] for column in columns))

    def seen_by(self, seats: Ints) -> Floats:
        """[B, observation size]; seat 0 stands in for `CHANCE` and `FINISHED`."""
        return self.views[np.arange(len(seats)), np.maximum(seats, 0)]


@dataclass(frozen=True, eq=False)
class Move:
    """A move in each of B games."""

    before: Ply
    actions: Ints
    rewards: Floats
    after: Ply

    def effects(self) -> Floats:
        """[B, P + 1] the rewards and who moves next, with seats counted from the mover's.

        Chance has no seat to count from: its rewards are sorted, and any next seat counts as 0.
        """
        movers, seats = self.before.players, self.rewards.shape[1]
        order = (movers[:, None] + np.arange(seats)) % seats
        rewards = np.take_along_axis(self.rewards, order, axis=1)
        rewards[movers < 0] = np.sort(rewards[movers < 0], axis=1)
        following = self.after.players
        following = np.where(following < 0, following, (following - movers) % seats * (movers >= 0))
        return np.column_stack([rewards, following]).astype(np.float32)


class Watcher:
    """A check that follows random play and writes its findings to the `Log`."""

    def begin(self, ply: Ply) -> None:
        """A new batch starts."""

    def follow(self, move: Move) -> None:
        """Each game of the batch that was not over has moved."""

    def conclude(self) -> None:
        """All batches are played."""
