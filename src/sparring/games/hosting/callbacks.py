"""The four compiled functions that stand for any game in plain Python.

Each is handed the game's `host`, a row of words, and calls the `Hosted` method named there. A state
is the bytes of its moves, then how many bytes those are, and last the player to move.
"""

from typing import Any

from sparring.native.callbacks import call_python

STEP, LEGAL, OBSERVE, STATE_SIZE, WIDTH, PLAYERS, OBSERVATION_SIZE = range(7)
"""The words of a host: the `id` of three methods, and four sizes."""


def _player(host: Any, state: Any) -> int:
    return state[host[STATE_SIZE] - 1]


def _legal(host: Any, state: Any, mask: Any) -> int:
    history, mover = (state, state[host[STATE_SIZE] - 2]), state[host[STATE_SIZE] - 1]
    call_python(host[LEGAL], history, mover, ((mask, 4 * host[WIDTH]),))
    return 0


def _step(host: Any, state: Any, action: int, after: Any, rewards: Any) -> int:
    outputs = (after, 8 * host[STATE_SIZE]), (rewards, 4 * host[PLAYERS])
    call_python(host[STEP], (state, state[host[STATE_SIZE] - 2]), action, outputs)
    return after[host[STATE_SIZE] - 1]


def _observe(host: Any, state: Any, seat: int, out: Any) -> int:
    history = state, state[host[STATE_SIZE] - 2]
    call_python(host[OBSERVE], history, seat, ((out, 4 * host[OBSERVATION_SIZE]),))
    return 0


ENTRIES = _player, _legal, _step, _observe
