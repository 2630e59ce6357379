"""What the check can find, and the record that keeps the shortest example of each."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sparring.base.arrays import Bools, Ints
from sparring.games.game import Game
from sparring.games.hosting.blame import GameError
from sparring.games.notation import Notation

CURES = {
    "exception": "Correct that line, or the state that it was given.",
    "bad-answer": "Return what the method of that name in the base class describes.",
    "alters-input": (
        "Change only a copy. In a PythonGame, make it yourself, lists inside the state too; in a "
        "compiled game, step is given one, and the other methods may not write."
    ),
    "wrong-key": "Put all that can matter later into the key, or return None from it.",
    "unhashable-key": "Use tuples for the lists in it, and frozensets for its sets and dict items.",
    "not-repeatable": (
        "Make the result depend on the state alone: draw random things in a CHANCE state, and "
        "read nothing past the end of an array."
    ),
    "overrun": "Check the indices. Compiled code does not, and a stray write can crash training.",
    "bad-seat": (
        "Return a seat from 0 to players - 1, or FINISHED. If the game has more seats, raise "
        "`players`; for CHANCE, set `outcomes`."
    ),
    "no-legal-move": "Return FINISHED from player there, with the rewards, or add a `pass` move.",
    "bad-mask": (
        "Give only moves from 0 to actions - 1. In a PythonGame, list the number of each once; in "
        "a compiled game, mark each with exactly 1."
    ),
    "chance": (
        "Number the outcomes from 0 to outcomes - 1, as 0 to 5 for a die, and give them "
        "probabilities that add up to 1."
    ),
    "bad-reward": (
        "Give one finite number for each seat, in order. If the game has more seats, raise "
        "`players`. For nan or inf, look for a division by zero."
    ),
    "early-reward": "Set early_rewards = True, or give the rewards with the last move.",
    "out-of-bounds": "Correct the rewards, or widen min_return and max_return.",
    "not-zero-sum": "Take from the others what one player gains, or set zero_sum = False.",
    "too-long": "Raise `longest`. If positions can repeat, count the moves and end the game.",
    "observation-shape": "Make observation_shape the shape of all that observe writes, always.",
    "bad-observation": (
        "Give only finite numbers: one such as 0 in place of None. For NaN or infinity, look for "
        "a division by zero."
    ),
    "observation-ambiguous": "Add what tells the two positions apart to the observation.",
    "observation-leaks": (
        "Take what the seat may not know out of the observation. If it may know it, add it to "
        "the key."
    ),
    "key-forgets": "Put all that the seat has seen and done into the key, in order.",
    "key-leaks": (
        "Take what the seat may not know out of the key. If it may know it, add it to the "
        "observation."
    ),
    "symmetry": "Rearrange observation and actions in the same way, or leave this symmetry out.",
}
"""The cure for each kind of finding that play turns up."""


@dataclass(frozen=True)
class Finding:
    """One way in which a game breaks the interface."""

    kind: str
    """A short name that scripts can rely on, such as `no-legal-move`."""

    message: str

    moves: tuple[str, ...] | None
    """The shortest line found that shows it, by name; `None` if it takes no play to see."""

    cure: str

    @classmethod
    def of(cls, kind: str, message: str, moves: tuple[str, ...] | None = None) -> Self:
        """A finding with the usual cure for its kind."""
        return cls(kind, message, moves, CURES[kind])

    @classmethod
    def of_error(cls, error: GameError, moves: tuple[str, ...] | None = None) -> Self:
        return cls(error.kind, error.fault, moves, error.cure or CURES[error.kind])

    def __str__(self) -> str:
        moves = "" if self.moves is None else f"\n  Moves: {show(self.moves)}"
        return f"{self.kind}: {self.message}{moves}\n  Cure: {self.cure}"


def show(moves: tuple[str, ...]) -> str:
    """Moves as the command line takes them, with the middle of a very long line left out."""
    if len(moves) > 200:
        moves = (*moves[:100], f"... {len(moves) - 120:,} more ...", *moves[-20:])
    return " ".join(moves) or "-"


class Log:
    """The moves of the games played, which are numbered, and the findings so far."""

    def __init__(self, game: Game) -> None:
        self.findings: dict[str, Finding] = {}
        self._notation = Notation(game)
        self._plies: list[tuple[Ints, Ints, Ints]] = []

    def record(self, games: Ints, players: Ints, actions: Ints) -> None:
        """Note the next move of each of `games`, whose numbers are in rising order."""
        self._plies.append((games, players, actions))

    def moves(self, game: int, length: int) -> tuple[str, ...]:
        """The names of a game's first moves."""
        names: list[str] = []
        for games, players, actions in self._plies:
            if len(names) < length and games[0] <= game <= games[-1]:
                row = np.searchsorted(games, game)
                names.append(self._notation.name(players[row], actions[row]))
        return tuple(names)

    def add(self, kind: str, message: str, game: int, length: int) -> None:
        """Note what a game shows after `length` moves, unless a line as short shows it too."""
        known = self.findings.get(kind)
        if known is None or length < len(known.moves or ()):
            self.findings[kind] = Finding.of(kind, message, self.moves(game, length))


class Breach(Exception):
    """A fault after which a batch cannot go on, in one of its rows."""

    def __init__(self, kind: str, message: str, row: int = 0) -> None:
        super().__init__(message)
        self.kind, self.row = kind, row


def first(wrong: Bools) -> int | None:
    """The first row of `wrong` [B, ...] with anything set."""
    return int(np.argwhere(wrong)[0, 0]) if wrong.any() else None
