"""A `PythonGame` as a `Game`.

Its state is the move history, so rows can be copied, saved and sent like any others. The
`_packed` methods are called from compiled code at every node of a search, and so are kept flat.

Four compiled functions, the `ENTRIES`, stand for every such game. Each is handed the game's
`host`, a row of words, and calls the method named there. A state is the bytes of its moves, then
how many bytes those are, and last the player to move.
"""

import functools
import hashlib
import itertools
import math
import struct
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games.game import CHANCE, FINISHED, Cell, Game, PythonGame, Symmetry
from sparring.games.hosting.blame import (
    GameError,
    bad_moves,
    bad_picture,
    bad_step,
    blaming,
    describe,
)
from sparring.games.hosting.histories import Histories
from sparring.games.limits import FACTS, refuse_facts
from sparring.native import view
from sparring.native.linking import call_python, pointer_to

MEMO_BYTES, MEMO_ENTRIES = 2**24, 2**13
"""Limits on the latest answers that are kept of each rule. A position is asked for its legal moves
again as it is played and stored, and the next move's search meets much of this one's tree."""

_ENDING = struct.Struct("qq")
"""A row's last two words."""

_COLLECTED = list, dict, range, tuple, type(None)
_UNORDERED = dict, set, frozenset


class Hosted(Game):
    """Runs a game that is written in plain Python."""

    compiled = False

    def __init__(self, rules: PythonGame, start: Callable[[], Any] | None = None) -> None:
        """`start` gives a state to begin at, in place of the rules' own first one."""
        self.rules = rules
        for fact in FACTS:
            if hasattr(rules, fact):
                setattr(self, fact, getattr(rules, fact))
        if not hasattr(rules, "observation_shape"):
            with blaming():
                self.observation_shape = self._numbers(rules.observe(rules.start(), 0)).shape
        refuse_facts(self)
        self.observation_shape = tuple(self.observation_shape)
        self._states = Histories(rules, start or rules.start)
        self._room = (self.longest + 1) * self._states.stride  # One more, to see a game outrun it.
        self._usual_history = 1 + self._room // 8  # Few games last nearly their longest.
        self._row = struct.Struct(f"{self._room}sqq")
        self._mask_bytes = 4 * self.width
        self._rewards = struct.Struct(f"{self.players}f")
        self._flat = struct.Struct(f"{math.prod(self.observation_shape)}f")
        self._no_rewards = bytes(self._rewards.size)
        self._movers = frozenset(range(FINISHED, self.players))
        self._recall = functools.lru_cache(2**16)(self._recall)  # type: ignore[method-assign]
        with blaming():
            mover = rules.player(self._states[b""])
        self._start = self._row.pack(b"", 0, self._checked(mover))

        self._merging_step = functools.partial(self._packed_step, self._states.add)
        quick_step = functools.partial(self._packed_step, self._states.offer)
        self._memos = step, mask, quick_observation = (
            self._memo(quick_step, self._usual_history),
            self._memo(self._packed_mask, self._mask_bytes),
            self._memo(self._quick_observation, self._flat.size),
        )
        self._callbacks = {
            True: (self._merging_step, mask, self._packed_observation),
            False: (step, mask, quick_observation),
        }
        sizes = self._row.size // 8, self.width, self.players, math.prod(self.observation_shape)
        self.hosts = {
            merging: np.array([*map(id, callbacks), *sizes], np.int64)
            for merging, callbacks in self._callbacks.items()
        }
        """What the `ENTRIES` read, by whether equal positions get equal rows."""

    def start(self) -> Ints:
        return np.frombuffer(self._start, np.int64).copy()

    def player(self, state: Ints) -> int:
        return int(state[-1])

    def legal(self, state: Ints, mask: Floats) -> None:
        mask[:] = np.frombuffer(self._packed_mask(_history(state), self.player(state)), np.float32)

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        packed = self._merging_step(_history(state), action)
        history = packed[_ENDING.size + self._rewards.size :]
        state[:] = np.frombuffer(self._row.pack(history, *_ENDING.unpack_from(packed)), np.int64)
        rewards[:] = self._rewards.unpack_from(packed, _ENDING.size)

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        out.flat[:] = np.frombuffer(self._packed_observation(_history(state), seat), np.float32)

    def information_key(self, state: Ints, seat: int) -> int:
        history = _history(state)
        with blaming():
            key = self.rules.information_key(self._states[history], seat)
            if key is not None:
                return _digest(repr(key).encode())
            for end in range(0, len(history), 128):  # Keeps the recursion shallow.
                self._recall(history[:end], seat)
            return self._recall(history, seat)[0]

    def picture(self, state: Ints) -> str:
        with blaming():
            picture: object = self.rules.picture(self._states[_history(state)])
            if picture is None:
                raise bad_picture(picture)
            return str(picture)

    def picture_for(self, state: Ints, seat: int) -> str | None:
        with blaming():
            return self.rules.picture_for(self._states[_history(state)], seat)

    def neighbour_steps(self) -> Sequence[tuple[int, int]]:
        return self.rules.neighbour_steps()

    def move_cells(self) -> Sequence[tuple[Cell | None, Cell | None] | None]:
        return self.rules.move_cells()

    def home_edges(self) -> Sequence[str]:
        return self.rules.home_edges()

    def cell_labels(self) -> Sequence[Sequence[str]]:
        return self.rules.cell_labels()

    def smaller_board(self) -> Game | PythonGame | None:
        return self.rules.smaller_board()

    def relations(self) -> Sequence[Sequence[int]]:
        return self.rules.relations()

    def symmetries(self) -> Sequence[Symmetry]:
        return self.rules.symmetries()

    def move_names(self) -> Sequence[str]:
        return self.rules.move_names()

    def outcome_names(self) -> Sequence[str]:
        return self.rules.outcome_names()

    def name_move(self, state: Ints, action: int) -> str | None:
        return self.rules.name_move(self._states[_history(state)], action)

    def forget(self) -> None:
        """Make the rules answer afresh."""
        for memo in self._memos:
            memo.cache_clear()

    def _memo(self, callback: Callable[[bytes, int], bytes], answer_bytes: int) -> Any:
        entries = MEMO_BYTES // (answer_bytes + self._usual_history)
        return functools.lru_cache(min(MEMO_ENTRIES, entries))(callback)

    def _packed_mask(self, history: bytes, mover: int) -> bytes:
        try:
            moves = self.rules.legal(self._states[history])
            moves = moves if isinstance(moves, _COLLECTED) else _collected(moves)
        except Exception as error:
            raise GameError("exception", describe(error)) from None
        mask = memoryview(bytearray(self._mask_bytes)).cast("f")  # Quicker than an array.
        try:
            if mover == CHANCE:
                for outcome, chance in moves.items():  # type: ignore[union-attr]
                    mask[outcome] = chance
            else:
                for action in moves:
                    mask[action] = 1.0
            if moves and min(moves) < 0:
                raise IndexError
        except (AttributeError, IndexError, TypeError, ValueError, NotImplementedError):
            raise bad_moves(self, moves, mover) from None
        return mask.tobytes()

    def _packed_step(
        self, note: Callable[[bytes, Any], bytes], history: bytes, action: int
    ) -> bytes:
        """The next row's ending, the rewards, and its history. The rest of a row is zeros."""
        states = self._states
        try:
            answer = self.rules.step(states[history], action)
            try:
                state, rewards = answer
                if rewards is None:
                    gains = self._no_rewards
                elif isinstance(rewards, _UNORDERED):
                    raise TypeError
                else:
                    gains = self._rewards.pack(*rewards)
            except (TypeError, ValueError, OverflowError, struct.error):
                raise bad_step(self, answer) from None
            mover = self.rules.player(state)
            history = note(history + states.codes[action], state)
        except GameError:
            raise
        except Exception as error:
            raise GameError("exception", describe(error)) from None
        if type(mover) is not int or mover not in self._movers:
            mover = self._checked(mover)
        length = len(history)
        return _ENDING.pack(length, mover if length < self._room else FINISHED) + gains + history

    def _packed_observation(self, history: bytes, seat: int) -> bytes:
        try:
            seen: Any = self.rules.observe(self._states[history], seat)
        except Exception as error:
            raise GameError("exception", describe(error)) from None
        return self._shaped(seen)

    def _quick_observation(self, history: bytes, seat: int) -> bytes:
        """For search. Lists are only counted, which is some times quicker than by way of NumPy."""
        try:
            seen: Any = self.rules.observe(self._states[history], seat)
        except Exception as error:
            raise GameError("exception", describe(error)) from None
        if type(seen) in (list, tuple):
            flat: Any = seen
            try:
                for _ in self.observation_shape[1:]:
                    flat = itertools.chain.from_iterable(flat)
                return self._flat.pack(*flat)
            except (struct.error, OverflowError, TypeError):
                pass
        return self._shaped(seen)

    def _shaped(self, seen: Any) -> bytes:
        numbers = self._numbers(seen)
        if numbers.shape != self.observation_shape:
            fault = f"observe returns the shape {numbers.shape}, and not {self.observation_shape}."
            raise GameError("observation-shape", fault)
        return numbers.tobytes()

    def _recall(self, history: bytes, seat: int) -> tuple[int, int]:
        """Hashes of all that a seat has seen and done, and of what it sees now."""
        seen = self._numbers(self.rules.observe(self._states[history], seat)) + np.float32(0)
        latest = _digest(seen.tobytes())
        if not history:
            return latest, latest
        before, move = history[: -self._states.stride], history[-self._states.stride :]
        recalled, previous = self._recall(before, seat)
        if self.rules.player(self._states[before]) == seat:
            return _digest(repr((recalled, move, latest)).encode()), latest
        if latest == previous:  # A move that the seat does not notice tells it nothing.
            return recalled, latest
        return _digest(repr((recalled, latest)).encode()), latest

    def _numbers(self, seen: Any) -> Floats:
        if seen is None:
            raise GameError("bad-observation", "observe returns None, and not numbers.")
        try:
            return np.asarray(seen, np.float32)
        except (TypeError, ValueError):
            fault = f"observe returns {seen!r:.80}, which is no rectangular array of numbers."
            raise GameError("observation-shape", fault) from None

    def _checked(self, mover: Any) -> int:
        if not (isinstance(mover, int | np.integer) and mover in self._movers):
            fault = f"player returns {mover!r:.60}, which is no seat: `players` is {self.players}."
            raise GameError("bad-seat", fault)
        return int(mover)


def key_advice(game: Game) -> list[str]:
    """A sentence or two for a user's game in which the solver cannot tell equal positions."""
    if not isinstance(game, Hosted) or game.hidden_information or game._states.merges_all:
        return []
    if type(game.rules).key.__module__.startswith(f"{__package__}."):  # Not the user's to write.
        return []
    return [
        "Equal positions are not recognised, so the solver works through each once for every way "
        "to reach it. Write `key(self, state)`, to return a tuple of all that matters in a state."
    ]


def _collected(moves: Any) -> Any:
    """Any other mapping as a dict, and any other iterable as a list."""
    return dict(moves) if hasattr(moves, "items") else list(moves)


def _history(state: Ints) -> bytes:
    return state.tobytes()[: state[-2]]


def _digest(data: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(data, digest_size=8).digest(), signed=True)


STEP, LEGAL, OBSERVE, STATE_SIZE, WIDTH, PLAYERS, OBSERVATION_SIZE = range(7)
"""The words of a host: the `id` of three methods, and four sizes."""


def _player(host: Any, state: Any) -> int:
    return state[host[STATE_SIZE] - 1]


def _legal(host: Any, state: Any, mask: Any) -> int:
    history, mover = (state, state[host[STATE_SIZE] - 2]), state[host[STATE_SIZE] - 1]
    call_python(host[LEGAL], history, mover, ((mask, 4 * host[WIDTH]),))
    return 0


def _step(host: Any, state: Any, action: int, after: Any, rewards: Any) -> int:
    words = host[STATE_SIZE] - 2
    ending = pointer_to(view(after, (words + 2,))[words:])
    outputs = (ending, 16), (rewards, 4 * host[PLAYERS]), (after, 8 * words)
    call_python(host[STEP], (state, state[words]), action, outputs)
    return ending[1]


def _observe(host: Any, state: Any, seat: int, out: Any) -> int:
    history = state, state[host[STATE_SIZE] - 2]
    call_python(host[OBSERVE], history, seat, ((out, 4 * host[OBSERVATION_SIZE]),))
    return 0


ENTRIES = _player, _legal, _step, _observe
