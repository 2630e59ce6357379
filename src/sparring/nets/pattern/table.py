"""The patterns that have occurred, each with its vector.

Few of the possible patterns ever occur, so a pattern gets a row when training first meets it. Row 0
stays zero, and stands for any pattern that has none.

Search reads the table while the learner writes it, with no lock. A slot is one word and rows never
move, so the worst that search can see is a vector half-way through a small update.
"""

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.native import inline, kernel, lanes
from sparring.native.bits import shift_down

ROW_BITS = 0xFFFFFFFF
"""A slot of the hash table is `key << 32 | row`, or 0 if it is free."""


class PatternTable:
    def __init__(self, capacity: int, width: int) -> None:
        self.used = 1
        self.keys = np.zeros(capacity + 1, np.int32)
        self.vectors = lanes.aligned((capacity + 1, width))
        self.squares = np.zeros(capacity + 1, np.float32)
        """Adagrad's sum of squared gradients, one for each row."""
        self.slots = np.zeros(1024, np.int64)

    def make_room(self, more: int) -> None:
        """Keep the slots at most a third full, even if `more` new patterns arrive."""
        wanted = 3 * min(self.used + more, len(self.keys))
        if wanted > len(self.slots):
            self._index(wanted)

    def fill(self, keys: Array, vectors: Array, squares: Array) -> None:
        """Put saved rows, row 0 among them, into a new table."""
        self.used = len(keys)
        self.keys[: self.used], self.vectors[: self.used] = keys, vectors
        self.squares[: self.used] = squares
        self._index(3 * self.used)

    def _index(self, least: int) -> None:
        slots = np.zeros(1 << least.bit_length(), np.int64)
        _insert_all(slots, self.keys[: self.used])
        self.slots = slots


@inline
def _first_slot(slots: Ints, key: int) -> int:
    return shift_down(key * -0x61C8864680B583EB, 32) & len(slots) - 1


@inline
def find_slot(slots: Ints, key: int) -> int:
    """The slot that holds `key`, or the free one where it belongs."""
    at, last = _first_slot(slots, key), len(slots) - 1
    while slots[np.uint64(at)] >> 32 != key and slots[np.uint64(at)] != 0:
        at = at + 1 & last
    return at


@inline
def find_rows(slots: Ints, keys: Array, rows: Array) -> None:
    """Write the row of each key, or 0."""
    for group in range(len(keys)):
        lanes.prefetch(slots, _first_slot(slots, keys[group]))
    for group in range(len(keys)):
        slot = slots[np.uint64(find_slot(slots, keys[group]))]
        # The learner may have given a free slot to another pattern just now.
        rows[group] = (slot & ROW_BITS) * (slot >> 32 == keys[group])


@inline
def prefetch_row(vectors: Floats, row: int) -> None:
    """Tables outgrow the processor's cache, so waiting for memory is most of the network's time."""
    width = vectors.shape[1]
    for first in range(0, width, 16):
        lanes.prefetch(vectors, row * width + first)


@kernel
def _insert_all(slots: Ints, keys: Array) -> None:
    for row in range(1, len(keys)):
        slots[find_slot(slots, keys[row])] = np.int64(keys[row]) << 32 | row
