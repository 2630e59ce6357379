"""A game's rules as the addresses of four compiled functions.

Search, solver and self-play are compiled once, for all games. They receive a `Rules`, and reach
the game through `player`, `legal`, `step` and `observe` below, at about 3 ns a call. For a game
in plain Python, the four functions call back into the interpreter.
"""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types

from sparring.base.arrays import Floats, Ints
from sparring.games.game import Game, derived
from sparring.games.hosting.compile_errors import uncompilable
from sparring.games.hosting.hosted import ENTRIES, Hosted
from sparring.games.limits import refuse_unusable
from sparring.native import call, entry, inline, view
from sparring.native.freezing import freeze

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

    host: int = 0
    """What the callbacks need to find a game in plain Python; otherwise zero."""


@inline
def player(rules: Rules, state: Ints) -> int:
    """The seat to move, `CHANCE` or `FINISHED`."""
    return call(rules.player, (rules.host, state))


@inline
def legal(rules: Rules, state: Ints, mask: Floats) -> None:
    """Overwrite `mask` [width] with ones at legal moves, or with chance's probabilities."""
    call(rules.legal, (rules.host, state, mask))


@inline
def step(rules: Rules, state: Ints, action: int, after: Ints, rewards: Floats) -> int:
    """Overwrite `after`, which may be `state`, and `rewards` [P]. Returns who moves next."""
    return call(rules.step, (rules.host, state, action, after, rewards))


@inline
def observe(rules: Rules, state: Ints, seat: int, out: Floats) -> None:
    """Overwrite `out` [observation_size] with what `seat` sees."""
    call(rules.observe, (rules.host, state, seat, out))


_compiling = threading.Lock()


def rules_of(game: Game, *, merging: bool = True) -> Rules:
    """The game's rules, compiled or loaded from the disk cache. They are valid while it lives.

    Args:
        merging: whether equal positions should get equal rows. A caller that never compares rows
            can do without, which is quicker for a game in plain Python.
    """
    with _compiling:
        rules = derived(game, "rules", _build)
    if isinstance(game, Hosted):
        return rules._replace(host=game.hosts[merging].ctypes.data)
    return rules


def _build(game: Game) -> Rules:
    refuse_unusable(game)
    entries = ENTRIES if isinstance(game, Hosted) else _entries(game)
    player_entry, legal_entry, step_entry, observe_entry = entries
    try:
        addresses = (
            entry(player_entry, WORDS, WORDS),
            entry(legal_entry, WORDS, WORDS, NUMBERS),
            entry(step_entry, WORDS, WORDS, types.int64, WORDS, NUMBERS),
            entry(observe_entry, WORDS, WORDS, types.int64, NUMBERS),
        )
    except Exception as error:  # Numba raises many kinds.
        raise uncompilable(game, error) from None
    sizes = len(game.start()), math.prod(game.observation_shape)
    facts = game.players, game.actions, game.width, game.longest
    return Rules(*addresses, *map(int, sizes + facts))


def _entries(game: Game) -> tuple[Callable[..., int], ...]:
    own, (own_player, own_legal, own_step, own_observe) = freeze(
        game, "player", "legal", "step", "observe"
    )
    size, players, width = len(game.start()), int(game.players), int(game.width)
    shape = tuple(map(int, game.observation_shape))
    entries = math.prod(shape)

    def player_entry(host: Any, state: Any) -> int:
        return own_player(own, view(state, (size,)))

    def legal_entry(host: Any, state: Any, mask: Any) -> int:
        for action in range(width):
            mask[action] = 0
        own_legal(own, view(state, (size,)), view(mask, (width,)))
        return 0

    def step_entry(host: Any, state: Any, action: int, after: Any, rewards: Any) -> int:
        for word in range(size):
            after[word] = state[word]
        for seat in range(players):
            rewards[seat] = 0
        own_step(own, view(after, (size,)), action, view(rewards, (players,)))
        return own_player(own, view(after, (size,)))

    def observe_entry(host: Any, state: Any, seat: int, out: Any) -> int:
        for index in range(entries):
            out[index] = 0
        own_observe(own, view(state, (size,)), seat, view(out, shape))
        return 0

    return player_entry, legal_entry, step_entry, observe_entry
