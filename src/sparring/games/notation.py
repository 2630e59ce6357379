"""Moves as people write them."""

import functools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from numbers import Integral
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.base.errors import InputError, counted, quoted
from sparring.games import rules as call
from sparring.games.game import CHANCE, FINISHED, Facts, Game
from sparring.games.hosting.blame import GameError, blaming, listed
from sparring.games.hosting.hosted import Hosted
from sparring.games.positions import NO_MOVE, Columns, Positions, advance
from sparring.games.rules import Rules, rules_of
from sparring.native import kernel

SEPARATORS = re.compile(r"""[\s,;"']+""")

_WORD = re.compile(r"""(?:\([^\s;"'()]*\)|[^\s,;"'])+""")
"""What lies between separators, though commas stay within brackets, as in `x(0,1)`."""

LONGEST_NAME = 200
"""A name by the state is not used if it has more characters."""

Moves = str | Iterable[str | int]
"""The moves of a game: as a text, or listed, each by its name or its number."""


class Trace(NamedTuple):
    """How B lists of move names were played."""

    accepted: Ints
    """[B] how many of the names were legal."""

    movers: Array
    """[B, longest] who made each move."""

    sources: Array
    """[B, longest] the index of each move's name. A pass that was left out has the next one's."""


class Notation:
    """Reads and writes one game's moves: any letter case, separated or run together.

    Each move has a fixed name. If the game also names moves by the state, those names are the ones
    written, and both kinds are read.
    """

    def __init__(self, game: Game) -> None:
        self.game = game
        self._moves, self._outcomes = listed(game, "move_names"), listed(game, "outcome_names")
        self._move_numbers = {name.lower(): n for n, name in enumerate(self._moves)}
        self._outcome_numbers = {name.lower(): n for n, name in enumerate(self._outcomes)}
        self._known = {*self._move_numbers, *self._outcome_numbers}
        self._sizes = sorted({len(name) for name in self._known})
        rules = game.rules if isinstance(game, Hosted) else game
        self.by_state = type(rules).name_move is not Facts.name_move
        self._is_fixed = functools.lru_cache(2**16)(self._reads_as_fixed)

    def name(self, player: int, action: int) -> str:
        """The fixed name of a move by a seat or by `CHANCE`."""
        return (self._outcomes if player == CHANCE else self._moves)[action]

    def fixed_action(self, name: str) -> int | None:
        """The number of a seat's move, if that is its fixed name."""
        return self._move_numbers.get(name.strip().lower())

    def legal_names(self, position: Positions) -> dict[int, str]:
        """What to call each legal move in one position, by action."""
        return self._names(position.states[0], position.players[0], position.legal()[0])

    def histories(self, positions: Positions) -> list[list[str]]:
        """The names of the moves that led to each position."""
        return self.named([positions.history(row) for row in range(len(positions))])

    def named(self, lines: Sequence[Sequence[int]]) -> list[list[str]]:
        """The names of the moves in each list of actions, which are legal from the start."""
        if not (self.by_state or self.game.outcomes):
            return [[self._moves[action] for action in line] for line in lines]
        replay, names = Positions.start(self.game, len(lines)), [list[str]() for _ in lines]
        for ply in range(max(map(len, lines), default=0)):
            actions = [line[ply] if ply < len(line) else NO_MOVE for line in lines]
            masks = replay.legal() if self.by_state else None
            for row, (mover, action) in enumerate(zip(replay.players, actions, strict=True)):
                if action != NO_MOVE and masks is not None:
                    names[row].append(self._names(replay.states[row], mover, masks[row])[action])
                elif action != NO_MOVE:
                    names[row].append(self.name(mover, action))
            replay.play(actions)
        return names

    def split(self, text: str) -> list[str]:
        """The fixed names, in lower case, of the moves in a text. `-` is the empty list.

        Names that depend on the state are read as the moves of a game from its start.
        """
        words = _words(text)
        if words == ["-"]:
            return []
        longest_name = LONGEST_NAME if self.by_state else self._sizes[-1]
        if sum(map(len, words)) > self.game.longest * longest_name:
            raise InputError(
                f"{quoted(text)} is longer than any game of {self.game.spec}, which has at most "
                f"{counted(self.game.longest, 'move')}. Give the moves of one game."
            )
        if not self.by_state or all(map(self._is_fixed, words)):
            return [name for word in words for name in self._split_word(word)]
        names, rest, position = self._translate(words, joining=True)
        if rest:
            name = _WORD.findall(",".join(rest[:LONGEST_NAME]))[0]
            raise InputError(f"Move {len(names) + 1}: {self._illegal(name, position)}")
        return names

    def action(self, name: str, position: Positions) -> int:
        """The number of a named move, which must be legal in that one position."""
        if (action := self._numbers(position).get(_key(name))) is None:
            raise self._illegal(name, position)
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
                fault = self._illegal(named[row][at], positions[row])
                raise InputError(f"{prefixes[row]}Move {at + 1}: {fault}")
        return positions

    def after(self, moves: Moves) -> Positions:
        """The one position that some moves lead to."""
        if isinstance(moves, str):
            return self.positions([moves])
        if not isinstance(moves, Iterable) or isinstance(moves, bytes | dict | set):
            raise InputError(f"The moves cannot be {moves!r:.60}. Give a list, or a text.")
        line = list(moves)
        if len(names := [move for move in line if isinstance(move, str)]) == len(line):
            return self.positions([" ".join(names)])
        position = Positions.start(self.game)
        for count, move in enumerate(line, 1):
            try:
                self.play(move, position)
            except InputError as error:
                raise InputError(f"Move {count}: {error}") from None
        return position

    def play(self, move: object, position: Positions) -> None:
        """Play a move in that one position, given its name or its number."""
        if isinstance(move, str):
            move = self.action(move, position)
        if not isinstance(move, Integral) or isinstance(move, bool):
            raise InputError(f"{move!r:.60} is no move. Give its name, or its action's number.")
        if not (0 <= int(move) < self.game.width and position.legal()[0, int(move)] > 0):
            if position.finished[0]:
                raise self._illegal(str(move), position)
            choices = _some([f"{a} ({name})" for a, name in self.legal_names(position).items()])
            raise InputError(
                f"The action {move!r:.60} is not legal there. Give a name in quotes, or the number "
                f"of a legal action: {choices}."
            )
        position.play([int(move)])

    def follow(
        self, lines: Sequence[Sequence[str]], *, merging: bool = True
    ) -> tuple[Positions, Trace]:
        """Play each list of lower-case names while it is legal. `merging` is as for `rules_of`."""
        if self.by_state:
            lines = [self._with_fixed_names(line) for line in lines]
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

    def _names(self, state: Ints, player: int, mask: Floats) -> dict[int, str]:
        """A name by the state gives way to the fixed one, if it could be read as another move."""
        fixed = {action: self.name(player, action) for action in np.flatnonzero(mask).tolist()}
        if not self.by_state:
            return fixed
        with blaming():
            own = [self.game.name_move(state.copy(), action) for action in fixed]
        words = [_typeable(_checked(name)) for name in own]
        uses = Counter(map(_key, words))
        return {
            action: word if uses[_key(word)] == 1 and not self._is_fixed(word) else name
            for (action, name), word in zip(fixed.items(), words, strict=True)
        }

    def _numbers(self, position: Positions) -> dict[str, int]:
        """The legal moves in one position, by the `_key` of each name that they have."""
        names, player = self.legal_names(position), position.players[0]
        fixed = {_key(self.name(player, action)): action for action in names}
        return {_key(name): action for action, name in names.items()} | fixed

    def _illegal(self, name: str, position: Positions) -> InputError:
        if position.finished[0]:
            return InputError(f"{quoted(name)} comes after the end of the game. Remove it.")
        choices = _some([*self.legal_names(position).values()])
        return InputError(f"{quoted(name)} is not legal there. Legal moves: {choices}.")

    def _with_fixed_names(self, line: Sequence[str]) -> Sequence[str]:
        if self._known.issuperset(line):
            return line
        names, rest, _ = self._translate(line, joining=False)
        return [*names, *rest]

    def _translate(
        self, words: Sequence[str], *, joining: bool
    ) -> tuple[list[str], Sequence[str], Positions]:
        """Play words while they name legal moves: their fixed names, the rest, and the position.

        Args:
            joining: whether several words can be one name. The longest reading then counts.
        """
        position, names, at = Positions.start(self.game), list[str](), 0
        while at < len(words):
            numbers = self._numbers(position)
            gaps = max((key.count("_") for key in numbers), default=0) if joining else 0
            ends = range(at + 1 + gaps, at, -1)
            if end := next((end for end in ends if _key(" ".join(words[at:end])) in numbers), 0):
                action, at = numbers[_key(" ".join(words[at:end]))], end
                names.append(self.name(position.players[0], action).lower())
            elif {*numbers.values()} == {self._move_numbers.get("pass")}:
                action = self._move_numbers["pass"]
            else:
                break
            position.play([action])
        return names, words[at:], position

    def _reads_as_fixed(self, text: str) -> bool:
        try:
            return all(self._split_word(word) for word in _words(text))
        except InputError:
            return False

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


def _words(text: str) -> list[str]:
    return [word for word in SEPARATORS.split(text.lower()) if word]


@functools.lru_cache(2**16)
def _key(name: str) -> str:
    """The same for all ways to type a name: `B a1`, `b_a1`."""
    return "_".join(_words(name.replace("#", "")))


def _checked(name: object) -> str:
    if not isinstance(name, str | None):
        raise GameError("bad-answer", f"name_move returns {name!r:.60}, and not a string or None.")
    return name if name and len(name) <= LONGEST_NAME else ""


@functools.lru_cache(2**16)
def _typeable(name: str) -> str:
    """A name as one word, or else nothing."""
    plain = "".join(c if c.isprintable() else " " for c in name if c != "#")
    word = "_".join(_WORD.findall(plain))
    return "" if word == "-" else word


def _some(names: Sequence[str]) -> str:
    return " ".join(names if len(names) <= 12 else [*names[:9], "...", names[-1]])
