"""Moves as people write them."""

import re
from collections.abc import Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.base.errors import InputError, counted, quoted
from sparring.games import rules as call
from sparring.games.game import CHANCE, FINISHED, Game
from sparring.games.hosting.blame import listed
from sparring.games.positions import NO_MOVE, Columns, Positions, advance
from sparring.games.rules import Rules, rules_of
from sparring.native import kernel

SEPARATORS = re.compile(r"""[\s,;"']+""")


class Trace(NamedTuple):
    """How B lists of move names were played."""

    accepted: Ints
    """[B] how many of the names were legal."""

    movers: Array
    """[B, longest] who made each move."""

    sources: Array
    """[B, longest] the index of each move's name. A pass that was left out has the next one's."""


class Notation:
    """Reads and writes one game's moves: any letter case, separated or run together."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self._moves, self._outcomes = listed(game, "move_names"), listed(game, "outcome_names")
        self._move_numbers = {name.lower(): n for n, name in enumerate(self._moves)}
        self._outcome_numbers = {name.lower(): n for n, name in enumerate(self._outcomes)}
        self._known = {*self._move_numbers, *self._outcome_numbers}
        self._sizes = sorted({len(name) for name in self._known})

    def name(self, player: int, action: int) -> str:
        """The name of a move by a seat or by `CHANCE`."""
        return (self._outcomes if player == CHANCE else self._moves)[action]

    def histories(self, positions: Positions) -> list[list[str]]:
        """The names of the moves that led to each position."""
        movers = np.zeros_like(positions.moves)
        if self.game.outcomes:  # Only a replay tells whose moves they were.
            replay = Positions.start(self.game, len(positions))
            for ply in range(positions.lengths.max(initial=0)):
                movers[:, ply] = replay.players
                replay.play(np.where(ply < positions.lengths, positions.moves[:, ply], NO_MOVE))
        return [
            list(map(self.name, movers[row].tolist(), positions.history(row)))
            for row in range(len(positions))
        ]

    def split(self, text: str) -> list[str]:
        """The move names in a text, in lower case. `-` is the empty list."""
        words = [word for word in SEPARATORS.split(text.lower()) if word]
        if words == ["-"]:
            return []
        if sum(map(len, words)) > self.game.longest * self._sizes[-1]:
            raise InputError(
                f"{quoted(text)} is longer than any game of {self.game.spec}, which has at most "
                f"{counted(self.game.longest, 'move')}. Give the moves of one game."
            )
        return [name for word in words for name in self._split_word(word)]

    def action(self, name: str, player: int, mask: Floats) -> int:
        """The number of a named move, given who moves and what is legal."""
        if player == FINISHED:
            raise InputError(f"{quoted(name)} comes after the end of the game. Remove it.")
        numbers = self._outcome_numbers if player == CHANCE else self._move_numbers
        action = numbers.get(name.lower(), NO_MOVE)
        if action == NO_MOVE or not mask[action] > 0:
            choices = _some([self.name(player, a) for a in np.flatnonzero(mask).tolist()])
            raise InputError(f"{quoted(name)} is not legal there. Legal moves: {choices}.")
        return action

    def positions(self, lines: Sequence[str], places: Sequence[str] | None = None) -> Positions:
        """The position after each line of moves. A forced `pass` may be left out.

        Args:
            places: where each line came from, such as `openings.txt, line 3`, for messages.
        """
        prefixes = [f"{place}: " for place in places] if places else [""] * len(lines)
        named = []
        for line, prefix in zip(lines, prefixes, strict=True):
            try:
                named.append(self.split(line))
            except InputError as error:
                raise InputError(f"{prefix}{error}") from None
        positions, trace = self.follow(named)
        for row, at in enumerate(trace.accepted.tolist()):
            if at < len(named[row]):
                try:
                    self.action(named[row][at], positions.players[row], positions[row].legal()[0])
                except InputError as error:
                    raise InputError(f"{prefixes[row]}Move {at + 1}: {error}") from None
        return positions

    def follow(
        self, lines: Sequence[Sequence[str]], *, merging: bool = True
    ) -> tuple[Positions, Trace]:
        """Play each list of lower-case names while it is legal. `merging` is as for `rules_of`."""
        game, offsets = self.game, np.cumsum([0, *map(len, lines)])
        written = np.full((offsets[-1], 2), NO_MOVE, np.int32)  # As an action, and as an outcome.
        for column, numbers in enumerate(filter(None, [self._move_numbers, self._outcome_numbers])):
            found = map(numbers.get, chain.from_iterable(lines), repeat(NO_MOVE))
            written[:, column] = np.fromiter(found, np.int32)
        games = Positions.start(game, len(lines))
        by_move = (np.zeros(games.moves.shape, kind) for kind in (np.int8, np.int32))
        trace = Trace(np.zeros(len(lines), np.int64), *by_move)
        rules, passing = rules_of(game, merging=merging), self._move_numbers.get("pass", NO_MOVE)
        mask, rewards = np.empty(game.width, np.float32), np.empty(game.players, np.float32)
        _follow(rules, games.columns, trace, written, offsets, passing, mask, rewards)
        return games, trace

    def _split_word(self, word: str) -> list[str]:
        if word in self._known:
            return [word]
        readings: dict[int, list[list[str]]] = {0: [[]]}  # Up to two for each start of the word.
        for at in range(len(word)):
            for before in readings.pop(at, [])[:2]:
                stuck = at
                for size in self._sizes:
                    if at + size <= len(word) and (name := word[at : at + size]) in self._known:
                        readings.setdefault(at + size, []).append([*before, name])
        if not readings:
            is_run = stuck and not len(word) <= self._sizes[-1] + 1 > 2
            part = f"{quoted(word[stuck : stuck + self._sizes[-1]])} in " if is_run else ""
            raise InputError(
                f"Cannot read {part}{quoted(word)} as a move of {self.game.spec}. "
                f"Its moves are {_some(self._moves + self._outcomes)}."
            )
        names, *others = readings[len(word)]
        if others:
            raise InputError(f"{quoted(word)} can be read in two ways. Put spaces between moves.")
        return names


@kernel
def _follow(
    rules: Rules,
    games: Columns,
    trace: Trace,
    written: Array,
    offsets: Ints,
    passing: int,
    mask: Floats,
    rewards: Floats,
) -> None:
    for row in range(len(trace.accepted)):
        at, end = offsets[row], offsets[row + 1]
        while at < end and games.players[row] != FINISHED:
            mover, ply = games.players[row], games.lengths[row]
            trace.movers[row, ply], trace.sources[row, ply] = mover, at - offsets[row]
            call.legal(rules, games.states[row], mask)
            action = written[at, 1 if mover == CHANCE else 0]
            if action != NO_MOVE and mask[action] > 0:
                at += 1
            elif mover != CHANCE and passing != NO_MOVE and mask[passing] == mask.sum() > 0:
                action = passing
            else:
                break
            advance(rules, games, row, action, rewards)
        while at < end and games.players[row] == FINISHED and written[at, 0] == passing != NO_MOVE:
            at += 1  # Some programs end a game with passes.
        trace.accepted[row] = at - offsets[row]


def _some(names: Sequence[str]) -> str:
    return " ".join(names if len(names) <= 12 else [*names[:9], "...", names[-1]])
