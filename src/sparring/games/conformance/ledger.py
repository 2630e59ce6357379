"""Tests of the form "wherever this is the same, that must be too", across all games played."""

import numpy as np

from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.games.conformance.findings import Log, show
from sparring.games.conformance.plies import Ply
from sparring.native import kernel
from sparring.native.bits import mix, wrapping_sum


class Ledger:
    """Digests of a premise and a consequence, noted at many positions."""

    def __init__(self, kind: str, message: str) -> None:
        """`message` has a `{}` for the moves that lead to the other of two positions."""
        self.kind, self.message = kind, message
        self._entries = [np.zeros((4, 0), np.int64)]

    def note(self, ply: Ply, rows: Bools, premises: Ints, consequences: Ints) -> None:
        lengths = np.full(len(rows), ply.length)
        self._entries.append(np.stack([premises, consequences, ply.games, lengths])[:, rows])

    def report(self, log: Log) -> None:
        """Log the shortest two positions that have one premise and different consequences."""
        if pair := self.conflict():
            other, (game, length) = pair
            log.add(self.kind, self.message.format(f"`{show(log.moves(*other))}`"), game, length)

    def conflict(self) -> list[tuple[int, int]]:
        """(game, length) of two such positions, the shorter first; or nothing."""
        entries = np.concatenate(self._entries, axis=1)
        premises, consequences, games, lengths = entries[:, np.argsort(entries[3], kind="stable")]
        _, earliest, groups = np.unique(premises, return_index=True, return_inverse=True)
        differing = np.flatnonzero(consequences != consequences[earliest][groups])
        rows = (earliest[groups[differing[0]]], differing[0]) if len(differing) else ()
        return [(int(games[row]), int(lengths[row])) for row in rows]

    def is_exhaustive(self) -> bool:
        """Whether play has stopped meeting new premises: it met every one more than once."""
        _, counts = np.unique(np.concatenate(self._entries, axis=1)[0], return_counts=True)
        return len(counts) > 0 and bool(counts.min() > 1)


def digest(numbers: Floats) -> Ints:
    """A 64-bit hash along the last axis."""
    return _hashed(numbers + np.float32(0))  # Adding zero turns -0.0 into 0.0.


def combine(*columns: Ints) -> Ints:
    """A hash of several arrays of integers, which are broadcast against each other."""
    return _hashed(np.stack(np.broadcast_arrays(*columns), axis=-1))


def _hashed(values: Array) -> Ints:
    words = np.ascontiguousarray(values).view(np.int32)
    hashes = np.zeros(words.shape[:-1], np.int64)
    _hash_rows(words.reshape(-1, words.shape[-1]), hashes.reshape(-1))
    return hashes


@kernel
def _hash_rows(rows: Array, hashes: Ints) -> None:
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            if rows[row, column]:  # Most of an observation is zeros.
                term = mix((column << 32) + rows[row, column])
                hashes[row] = wrapping_sum(hashes[row], term)
