"""A transposition table of fixed size: what has been proved about positions met before.

A position is known by two independent hashes. One picks a bucket of two entries; 58 bits of the
other, the lock, tell whose an entry is. So a look-up mistakes a position about once in 2^57.
"""

from typing import Final

import numpy as np

from sparring.base.arrays import Ints
from sparring.native import inline
from sparring.native.bits import count_bits, mix, wrapping_sum

INFINITY: Final = (1 << 23) - 1
"""Beyond every score. Scores are stored in 24 bits."""

_WORK: Final = 63
"""The low bits of a lock hold the logarithm of the work that went into the entry."""

_KEY_SALT: Final = 0x243F6A8885A308D3
_LOCK_SALT: Final = 0x13198A2E03707344
"""Digits of pi. `mix` leaves 0 as it is, and a state of small numbers must not reach 0."""


def new_table(megabytes: int) -> Ints:
    """[buckets, 4] the lock and the contents of each of two entries."""
    return np.zeros((1 << (megabytes * 2**20 // 32).bit_length() - 1, 4), np.int64)


@inline
def hashes(state: Ints) -> tuple[int, int]:
    """A state's key and lock."""
    key, lock = _KEY_SALT, _LOCK_SALT
    for word in range(len(state)):
        key = wrapping_sum(mix(wrapping_sum(key, state[word])), _KEY_SALT)
        lock = wrapping_sum(mix(lock ^ state[word]), _LOCK_SALT)
    return key, lock & ~_WORK or _WORK + 1  # A lock of 0 is an empty entry's.


@inline
def recall(table: Ints, key: int, lock: int) -> tuple[int, int, int]:
    """The lower bound, the upper bound and the best move (or -1) stored for a position."""
    bucket = key & len(table) - 1
    for entry in (0, 2):
        if table[bucket, entry] & ~_WORK == lock:
            contents = table[bucket, entry + 1]
            return contents >> 40, contents << 24 >> 40, (contents & 0xFFFF) - 1
    return -INFINITY, INFINITY, -1


@inline
def remember(table: Ints, key: int, lock: int, low: int, high: int, move: int, work: int) -> None:
    """Store a position. A bucket's first entry keeps the costlier result, its second the newer."""
    bucket = key & len(table) - 1
    for shift in (1, 2, 4, 8, 16, 32):
        work |= work >> shift
    cost, held = count_bits(work), table[bucket, 0]
    entry = 0
    if held & ~_WORK == lock:
        cost = max(cost, held & _WORK)
    elif cost >= held & _WORK:
        table[bucket, 2], table[bucket, 3] = held, table[bucket, 1]
    else:
        entry = 2
    table[bucket, entry] = lock | cost
    table[bucket, entry + 1] = low << 40 | (high & 0xFFFFFF) << 16 | move + 1 & 0xFFFF
