"""Move histories as bytes, and the Python states that they lead to."""

import struct
from collections.abc import Callable
from typing import Any, Final

from sparring.games.game import PythonGame
from sparring.games.hosting.blame import blaming

BUDGET: Final = 2**21
"""The size of each of a cache's two generations. A state costs `OVERHEAD` and the bytes of its
history, since states tend to grow as a game goes on."""

OVERHEAD: Final = 16

DEAREST_PLAYED: Final = 2**10
"""A played position costs at most this, so that a whole batch of long games stays."""

MOST_KEYS: Final = 2**18

MOST_OFFERS: Final = 256

KEPT_OF_A_REPLAY: Final = 32
"""Its last states. The rest would only push out those of other games."""

_ABSENT: Final = object()


class _Recent(dict[bytes, Any]):
    """The latest states by history, in two generations: this dict, and `older`."""

    def __init__(self) -> None:
        self.older, self._spent = dict[bytes, Any](), 0

    def keep(self, history: bytes, state: Any, cost: int) -> None:
        self._spent += OVERHEAD + cost
        if self._spent > BUDGET:
            self.older, self._spent = self.copy(), 0
            self.clear()
        self[history] = state


class Histories(_Recent):
    """A cache from history to state. What it has dropped is replayed from the nearest ancestor.

    Positions that games have reached are also kept apart, where the many that search tries cannot
    push them out: each would have to be replayed from the game's start.
    """

    def __init__(self, rules: PythonGame, start: Callable[[], Any]) -> None:
        super().__init__()
        self._rules, self._played = rules, _Recent()
        self._shortest: dict[Any, bytes] = {}
        self._offers: dict[bytes, Any] = {}
        width = max(rules.actions, rules.outcomes)
        self._move = struct.Struct("B" if width <= 256 else "H")
        self.stride = self._move.size
        self.codes = [self._move.pack(action) for action in range(width)]
        """The bytes of each move."""

        with blaming():
            self._start = start()
            key = rules.key(self._start)
            # A key that is equal only to itself would merge nothing. Hidden games need the history.
            self._merges = not rules.hidden_information and _same_key(key, rules.key(start()))
            self.merges_all = self._merges
            """Whether every state so far had a key by which it can be found again."""

            self.add(b"", self._start)

    def moves(self, history: bytes) -> list[int]:
        return [action for (action,) in self._move.iter_unpack(history)]

    def add(self, history: bytes, state: Any) -> bytes:
        """Note where a history leads. Returns the shortest one known to reach the same position.

        So equal positions get equal rows, and the solver finds transpositions and cycles.
        """
        if self._merges and (key := self._rules.key(state)) is not None:
            try:
                known = self._shortest.setdefault(key, history)
            except TypeError:  # This key cannot be hashed, though the first could.
                known, self.merges_all = history, False
            if len(known) > len(history):
                self._shortest[key] = history
            elif known is not history:
                return known
            elif len(self._shortest) > MOST_KEYS:
                self._shortest.clear()
        self._keep_played(history, state)
        return history

    def offer(self, history: bytes, state: Any) -> bytes:
        """Like `add`, but quicker: nothing is merged, and a state is kept only if soon asked for.

        Search tries many moves only to see whether they win.
        """
        if len(self._offers) >= MOST_OFFERS:
            self._offers.clear()
        self._offers[history] = state
        return history

    def _keep_played(self, history: bytes, state: Any) -> None:
        self._played.keep(history, state, min(len(history), DEAREST_PLAYED))
        self.keep(history, state, len(history))

    def __missing__(self, history: bytes) -> Any:
        if (state := self._offers.get(history, _ABSENT)) is not _ABSENT:
            self.keep(history, state, len(history))
            return state
        end = len(history)
        while end and (state := self._cached(history[:end])) is _ABSENT:
            end -= self.stride
        state = state if end else self._start
        self._keep_played(history[:end], state)
        for action in self.moves(history[end:]):
            state, end = self._rules.step(state, action)[0], end + self.stride
            if len(history) - end < KEPT_OF_A_REPLAY * self.stride:
                self._keep_played(history[:end], state)
        return state

    def _cached(self, history: bytes) -> Any:
        for generation in (self, self.older, self._played, self._played.older):
            if history in generation:
                return generation.get(history, _ABSENT)
        return _ABSENT


def _same_key(one: Any, other: Any) -> bool:
    try:
        return one is not None and one in {other}
    except TypeError:  # The check reports it.
        return False
