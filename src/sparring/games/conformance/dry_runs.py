"""The checks that run a game's rules as plain Python, outside all compiled code.

A `PythonGame` must leave its states alone and give the same answers twice. That is checked on the
Python objects themselves, since the cache between them and the rows would hide both faults.

A compiled game must keep its indices within its arrays. Only Python checks those, and can name
the line.
"""

import collections
import contextlib
import functools
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sparring.games.conformance.findings import Breach, Finding, show
from sparring.games.game import FINISHED, Game, PythonGame
from sparring.games.hosting.blame import describe
from sparring.games.hosting.hosted import Hosted
from sparring.games.notation import Notation


class Unusable(Exception):
    """An answer has the wrong form. The checks that follow say how."""


def check_purity(game: Hosted, rng: np.random.Generator, seconds: float) -> list[Finding]:
    """A changed state, an answer that does not repeat, or a wrong key, if play shows any."""
    return _shortest_fault(game, _Walk(game, rng).play, seconds)


def check_indices(game: Game, rng: np.random.Generator, seconds: float) -> list[Finding]:
    """An index past the end of an array, if play shows any."""
    return _shortest_fault(game, functools.partial(_play_uncompiled, game, rng), seconds)


def _shortest_fault(
    game: Game, play: Callable[[list[str], int, float], None], seconds: float
) -> list[Finding]:
    """Play up to 200 random games, each shorter than the last that raised a `Breach`.

    Args:
        play: takes a list to note its moves in, the most moves, and a deadline.
    """
    findings, deadline, longest = list[Finding](), time.thread_time() + seconds, game.longest
    for _ in range(200):
        moves: list[str] = []
        try:
            with contextlib.suppress(Unusable):
                play(moves, longest, deadline)
        except Breach as breach:
            findings, longest = [Finding.of(breach.kind, str(breach), tuple(moves))], len(moves) - 1
        if longest < 0 or time.thread_time() > deadline:
            break
    return findings


class _Walk:
    def __init__(self, game: Hosted, rng: np.random.Generator) -> None:
        self.game, self.rules, self.notation, self.rng = game, game.rules, Notation(game), rng
        self._by_key: dict[Any, tuple[int, tuple[str, ...]]] = {}

    def play(self, moves: list[str], longest: int, deadline: float) -> None:
        state, twin = _asked(self.rules.start), _asked(self.rules.start)
        look = self._compared("start", state, twin)
        self._check_key(state, look, moves)
        while look[0] != FINISHED and len(moves) < longest and time.thread_time() < deadline:
            try:
                action = int(self.rng.choice([move for move, weight in look[1] if weight > 0]))
                moves.append(self.notation.name(look[0], action))
            except (TypeError, ValueError, IndexError):
                raise Unusable from None
            (after, rewards), (twin, again) = self._step(state, action), self._step(state, action)
            if _contents(rewards) != _contents(again):
                raise Breach("not-repeatable", "step gave two answers to one call.")
            state, look = after, self._compared("step", after, twin)
            self._check_key(state, look, moves)

    def _step(self, state: Any, action: int) -> tuple[Any, Any]:
        before = _contents(state)
        answer = _asked(self.rules.step, state, action)
        if _contents(state) != before:
            raise Breach("alters-input", "step changes the state it was given.")
        try:
            after, rewards = answer
            if rewards is None or len(rewards) == self.game.players:
                return after, rewards
        except (TypeError, ValueError):
            pass
        raise Unusable

    def _compared(self, method: str, state: Any, twin: Any) -> tuple[Any, ...]:
        """The look of a state that `method` has made twice."""
        look = self._look(state)
        before = _contents(state)  # Only now, since a state may keep what it has worked out.
        again = self._look(state)
        if _contents(state) != before:
            raise Breach("alters-input", "player, legal or observe changes the state.")
        for name, one, other in zip(("player", "legal", "observe"), look, again, strict=True):
            if one != other:
                raise Breach("not-repeatable", f"{name} gave two answers to one call.")
        if self._look(twin) != look:
            raise Breach("not-repeatable", f"{method} gave two answers to one call.")
        return look

    def _look(self, state: Any) -> tuple[Any, ...]:
        """Who moves, the weight of each legal move, and what each seat sees."""
        mover = _asked(self.rules.player, state)
        moves = [] if mover == FINISHED else _asked(self.rules.legal, state)
        views = [_asked(self.rules.observe, state, seat) for seat in range(self.game.players)]
        try:
            _refuse_none(views)
            weights = moves if isinstance(moves, Mapping) else _weights(list(moves))
            seen = tuple(np.asarray(view, np.float32).tobytes() for view in views)
            return mover, tuple(sorted(weights.items())), seen
        except Breach:
            raise
        except Exception:
            raise Unusable from None

    def _check_key(self, state: Any, look: tuple[Any, ...], moves: list[str]) -> None:
        key = None if self.game.hidden_information else _asked(self.rules.key, state)
        try:
            hash(key)
        except TypeError as error:
            if type(self.rules).key is PythonGame.key:  # A state need not be hashable.
                return
            message = f"key returns {key!r:.80}, which cannot be hashed ({error})."
            raise Breach("unhashable-key", message) from None
        with contextlib.suppress(TypeError):  # The look holds an answer of the wrong form.
            known, earlier = self._by_key.setdefault(key, (hash(look), tuple(moves)))
            if key is not None and known != hash(look):
                same = f"The key here is the same as after `{show(earlier)}`"
                raise Breach("wrong-key", f"{same}, but the game is not.")


def _weights(moves: list[Any]) -> dict[Any, int]:
    """One for each legal move. A mask would pass for the moves 0 and 1, so it is refused."""
    weights = dict.fromkeys(moves, 1)
    if any(isinstance(move, bool | np.bool_) for move in weights):
        fault = "which is a mask, and not the numbers of the legal moves"
    elif len(weights) < len(moves):
        repeated = collections.Counter(moves).most_common(1)[0][0]
        fault = f"which lists {repeated} more than once, as a mask would"
    else:
        return weights
    raise Breach("bad-mask", f"legal returns {moves!r:.80}, {fault}.")


def _refuse_none(views: list[Any]) -> None:
    """NumPy would read it as NaN."""
    for seat, view in enumerate(views):
        has_nan = np.isnan(np.asarray(view, np.float32)).any()
        if has_nan and any(entry is None for entry in np.asarray(view, object).flat):
            message = f"observe returns {view!r:.80} for seat {seat}, and None is no number."
            raise Breach("bad-observation", message)


def _asked(method: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return method(*arguments)
    except Exception as error:
        raise Breach("exception", describe(error)) from None


def _contents(value: Any, depth: int = 6) -> Any:
    """A copy of all that can be seen in an object, for comparing it with itself later."""
    if isinstance(value, int | str | None):
        return value
    if isinstance(value, np.ndarray | np.generic | bytearray):
        return np.asarray(value).tobytes()
    if isinstance(value, float):
        return repr(value)  # NaN differs from itself.
    if not depth or callable(value):
        return None
    if isinstance(value, set | frozenset):
        return frozenset(value)
    if isinstance(value, Mapping):
        return {key: _contents(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list | tuple | collections.deque):
        return [_contents(item, depth - 1) for item in value]
    names = getattr(value, "__dict__", None) or getattr(value, "__slots__", ())
    return {name: _contents(getattr(value, name, None), depth - 1) for name in names}


@np.errstate(all="ignore")
def _play_uncompiled(
    game: Game, rng: np.random.Generator, moves: list[str], longest: int, deadline: float
) -> None:
    state, notation = np.array(game.start(), np.int64), Notation(game)
    try:
        while time.thread_time() < deadline:
            mover, mask = game.player(state), np.zeros(game.width, np.float32)
            for seat in range(game.players):
                game.observe(state, seat, np.zeros(game.observation_shape, np.float32))
            if mover == FINISHED or len(moves) == longest:
                return
            game.legal(state, mask)
            named = game.actions if mover >= 0 else game.outcomes
            action = int(rng.choice(np.flatnonzero(mask[:named] > 0)))
            moves.append(notation.name(mover, action))
            game.step(state, action, np.zeros(game.players, np.float32))
    except Exception as error:  # Any other is for a later check, or Python differs from Numba.
        if isinstance(error, IndexError) and "out of" in str(error):
            raise Breach("overrun", describe(error)) from None
