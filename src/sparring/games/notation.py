"""Moves as people write them."""

import re
from collections.abc import Sequence

import numpy as np

from sparring.base.arrays import Floats
from sparring.base.errors import InputError, counted, quoted
from sparring.games.game import CHANCE, FINISHED, Game
from sparring.games.hosting.blame import listed
from sparring.games.positions import NO_MOVE, Positions

SEPARATORS = re.compile(r"""[\s,;"']+""")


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
        positions, read = Positions.start(self.game, len(lines)), [0] * len(lines)
        passing = self._move_numbers.get("pass", NO_MOVE)
        rows = [row for row, names in enumerate(named) if names]
        while rows:
            masks, players = positions.legal(), positions.players.tolist()
            must_pass = (masks[:, passing] > 0) & (masks.sum(1) == 1) & (positions.players >= 0)
            actions = np.full(len(lines), NO_MOVE)
            for row in rows:
                name = named[row][read[row]]
                if passing != NO_MOVE and must_pass[row] and name != "pass":
                    actions[row] = passing
                    continue
                read[row] += 1
                try:
                    actions[row] = self.action(name, players[row], masks[row])
                except InputError as error:
                    raise InputError(f"{prefixes[row]}Move {read[row]}: {error}") from None
            positions.play(actions)
            rows = [row for row in rows if read[row] < len(named[row])]
        return positions

    def _split_word(self, word: str) -> list[str]:
        if word in self._known:
            return [word]
        # ways[i]: in how many ways, up to 2, word[i:] is a run of names; first[i]: one's length.
        ways, first = [0] * len(word) + [1], [0] * len(word)
        for at in reversed(range(len(word))):
            for size in self._sizes:
                end = at + size
                if end <= len(word) and ways[end] and word[at:end] in self._known:
                    ways[at], first[at] = min(2, ways[at] + ways[end]), size
        if ways[0] == 0:
            raise InputError(
                f"Cannot read {self._culprit(word)} as a move of {self.game.spec}. "
                f"Its moves are {_some(self._moves + self._outcomes)}."
            )
        if ways[0] > 1:
            raise InputError(f"{quoted(word)} can be read in two ways. Put spaces between moves.")
        names, at = [], 0
        while at < len(word):
            names.append(word[at : at + first[at]])
            at += first[at]
        return names

    def _culprit(self, word: str) -> str:
        """Where reading a word that is no run of names gets stuck."""
        reached = {0}
        for at in range(len(word)):
            if at in reached:
                reached |= {at + n for n in self._sizes if word[at : at + n] in self._known}
        stuck = max(at for at in reached if at < len(word))
        if not stuck or len(word) <= self._sizes[-1] + 1 > 2:
            return quoted(word)
        return f"{quoted(word[stuck : stuck + self._sizes[-1]])} in {quoted(word)}"


def _some(names: Sequence[str]) -> str:
    return " ".join(names if len(names) <= 12 else [*names[:9], "...", names[-1]])
