"""Information sets, each known by a 64-bit key."""

from typing import Any

import numpy as np

from sparring.base.arrays import Array, Ints
from sparring.games.game import Game, PythonGame, derived
from sparring.games.hosting.blame import blaming
from sparring.games.hosting.hosted import Hosted
from sparring.games.positions import Positions
from sparring.games.rules import WORDS
from sparring.native import call, entry, kernel, view
from sparring.native.bits import mix, wrapping_sum
from sparring.native.freezing import freeze


def information_keys(positions: Positions) -> Ints:
    """[B] equal where one seat is to move and cannot tell the positions apart.

    If the game hides nothing, that is where the same moves were played. No two seats share a key.
    """
    game, keys = positions.game, np.zeros(len(positions), np.int64)
    if not game.hidden_information:
        _hash_moves(positions.moves, positions.lengths, keys)
    elif address := derived(game, "information key", _compile_key):
        _ask(address, positions.states, positions.players, keys)
    else:
        keys = keys_in_python(game, positions.states, positions.players)
    _add_seats(positions.players, keys)
    return keys


def keys_need_moves(game: Game) -> bool:
    """Whether the keys are worked out from the moves so far, and not from the state alone."""
    if isinstance(game, Hosted) and type(game.rules).information_key is PythonGame.information_key:
        return True
    return not game.hidden_information


def keys_in_python(game: Game, states: Ints, players: Ints) -> Ints:
    """[B] `Game.information_key` for each mover, cut to 64 bits; zero where no seat moves."""
    with blaming(), np.errstate(over="ignore"):  # A key may be a hash that wraps around.
        keys = [
            int(game.information_key(state, seat)) % 2**64 if seat >= 0 else 0
            for state, seat in zip(states.copy(), players.tolist(), strict=True)
        ]
    return np.array(keys, np.uint64).view(np.int64)


def _compile_key(game: Game) -> int:
    """A C function (state, seat) that returns the key; zero if the game's does not compile."""
    if not game.compiled:
        return 0
    own, (information_key,) = freeze(game, "information_key")
    size = len(game.start())

    def key_entry(state: Any, seat: int) -> int:
        return information_key(own, view(state, (size,)), seat)

    try:
        return entry(key_entry, WORDS, WORDS.dtype)
    except Exception:  # Numba raises many kinds.
        return 0


@kernel
def _ask(address: int, states: Ints, players: Ints, keys: Ints) -> None:
    for row in range(len(keys)):
        if players[row] >= 0:
            keys[row] = call(address, (states[row], players[row]))


@kernel
def _hash_moves(moves: Array, lengths: Ints, keys: Ints) -> None:
    for row in range(len(keys)):
        for ply in range(lengths[row]):
            keys[row] = mix(wrapping_sum(keys[row], moves[row, ply] + 1))


@kernel
def _add_seats(players: Ints, keys: Ints) -> None:
    for row in range(len(keys)):
        keys[row] = mix(keys[row]) ^ mix(wrapping_sum(mix(players[row] + 3), 1))
