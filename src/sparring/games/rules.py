"""A game's rules as four C functions.

Search, solver and self-play are compiled once, for all games. They receive a `Rules`, and reach
the game through `player`, `legal`, `step` and `observe` below, at about 3 ns a call.
"""

import collections
import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types

from sparring.arrays import Floats, Ints
from sparring.games.game import Game
from sparring.games.limits import refuse_oversized
from sparring.native import call, entry, inline, view
from sparring.native.fingerprint import fingerprint, names_used

WORDS = types.CPointer(types.int64)
NUMBERS = types.CPointer(types.float32)


class Rules(NamedTuple):
    """Addresses of a game's compiled functions, and the sizes of what they read and write."""

    player: int
    legal: int
    step: int
    observe: int
    state_size: int
    observation_size: int
    players: int
    actions: int
    width: int
    longest: int


@inline
def player(rules: Rules, state: Ints) -> int:
    """The seat to move, `CHANCE` or `FINISHED`."""
    return call(rules.player, (state,))


@inline
def legal(rules: Rules, state: Ints, mask: Floats) -> None:
    """Overwrite `mask` [width] with ones at legal moves, or with chance's probabilities."""
    call(rules.legal, (state, mask))


@inline
def step(rules: Rules, state: Ints, action: int, after: Ints, rewards: Floats) -> int:
    """Overwrite `after`, which may be `state`, and `rewards` [P]. Returns who moves next."""
    return call(rules.step, (state, action, after, rewards))


@inline
def observe(rules: Rules, state: Ints, seat: int, out: Floats) -> None:
    """Overwrite `out` [observation_size] with what `seat` sees."""
    call(rules.observe, (state, seat, out))


_compiled: dict[str, list[Any]] = {}
"""Entries by fingerprint. They are never dropped, because only their addresses are handed out."""

_compiling = threading.Lock()


def rules_of(game: Game) -> Rules:
    """The game's rules, compiled on first use or loaded from the disk cache."""
    with _compiling:
        if "_rules" not in vars(game):
            vars(game)["_rules"] = _compile(game)
    return vars(game)["_rules"]


def compile_methods(game: Game, *names: str) -> tuple[Any, list[Any]]:
    """What stands for `self` in compiled code, and the named methods as functions that take it."""
    methods = [getattr(type(game), name) for name in names]
    used = sorted({name for method in methods for name in names_used(method.__code__)})
    constants = {
        name: getattr(game, name)
        for name in used
        if not name.startswith("_") and _is_constant(getattr(game, name, None))
    }
    constants["players"] = game.players  # Numba cannot type an empty named tuple.
    record: Any = collections.namedtuple("Constants", constants)  # type: ignore[misc]
    return record(**constants), [inline(method) for method in methods]


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, int | float | np.generic | np.ndarray)


def _compile(game: Game) -> Rules:
    refuse_oversized(game)
    own, (own_player, own_legal, own_step, own_observe) = compile_methods(
        game, "player", "legal", "step", "observe"
    )
    size, players, width = len(game.start()), game.players, game.width
    shape, entries = tuple(game.observation_shape), math.prod(game.observation_shape)

    def player_entry(state: Any) -> int:
        return own_player(own, view(state, (size,)))

    def legal_entry(state: Any, mask: Any) -> int:
        for action in range(width):
            mask[action] = 0
        own_legal(own, view(state, (size,)), view(mask, (width,)))
        return 0

    def step_entry(state: Any, action: int, after: Any, rewards: Any) -> int:
        for word in range(size):
            after[word] = state[word]
        for seat in range(players):
            rewards[seat] = 0
        own_step(own, view(after, (size,)), action, view(rewards, (players,)))
        return own_player(own, view(after, (size,)))

    def observe_entry(state: Any, seat: int, out: Any) -> int:
        for index in range(entries):
            out[index] = 0
        own_observe(own, view(state, (size,)), seat, view(out, shape))
        return 0

    addresses = entry_addresses(
        (player_entry, WORDS),
        (legal_entry, WORDS, NUMBERS),
        (step_entry, WORDS, types.int64, WORDS, NUMBERS),
        (observe_entry, WORDS, types.int64, NUMBERS),
    )
    return Rules(*addresses, size, entries, players, game.actions, width, game.longest)  # type: ignore[call-arg]


def entry_addresses(*entries: tuple[Callable[..., int], *tuple[Any, ...]]) -> list[int]:
    """Compile each (function, argument types...) to an address that stays valid for good."""
    key = fingerprint([function for function, *_ in entries])
    if key not in _compiled:
        _compiled[key] = [entry(*described) for described in entries]
    return [compiled.address for compiled in _compiled[key]]
