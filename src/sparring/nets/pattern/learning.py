"""The sparse half of a training step: look-up for a batch, and row-wise Adagrad that forgets."""

import math
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.native import allocating, kernel, lanes
from sparring.nets.pattern.groups import LARGEST_GROUP, Groups, Scratch, find_keys
from sparring.nets.pattern.symmetry import fold, unfold
from sparring.nets.pattern.table import find_rows, find_slot, prefetch_row
from sparring.nets.pattern.totals import sum_vectors, sum_votes

DAMPING = 1.0
"""Added to the squared gradients, so that a pattern met once does not take a full step."""

MEMORY = 0.98
"""What a row's squared gradients fade by with each of its updates. Without it, the commonest
patterns would soon stop learning, although their targets keep moving."""


@kernel
def look_up(
    groups: Groups,
    scratch: Scratch,
    observations: Floats,
    slots: Ints,
    keys: Array,
    used: int,
    limit: int,
    rows: Array,
) -> int:
    """Write each group's row to `rows` [B, G]. New patterns get rows while `used` < `limit`.

    Returns how many rows are now in use.
    """
    for sample in range(len(observations)):
        find_keys(groups, observations[sample], scratch)
        find_rows(slots, scratch.keys, rows[sample])
        for group in range(rows.shape[1]):
            if rows[sample, group] == 0 and used < limit:
                key = scratch.keys[group]
                at = find_slot(slots, key)
                if slots[at] == 0:  # Or an earlier group of this sample has just added it.
                    slots[at], keys[used] = np.int64(key) << 32 | used, key
                    used += 1
                rows[sample, group] = slots[at]  # The low half.
    return used


@kernel
def sum_batch(
    groups: Groups, scratch: Scratch, vectors: Floats, rows: Array, sums: Floats, votes: Floats
) -> None:
    """Write `sums` [B, width] and, unless it has no columns, `votes` [B, cells + 1]."""
    for sample in range(len(rows)):
        for group in range(rows.shape[1] * (sample + 1 < len(rows))):
            prefetch_row(vectors, rows[sample + 1, group])
        sum_vectors(vectors, rows[sample], groups.bounds, scratch.by_symmetry)
        fold(scratch.by_symmetry, groups.orders, sums[sample])
        if votes.shape[1]:
            sum_votes(vectors, rows[sample], groups.cells, votes[sample])


class Uses(NamedTuple):
    """Where a batch used each of R rows of the table. That is B * G uses, sorted by row."""

    rows: Array
    """[R]"""

    ends: Array
    """[R] where each row's uses end."""

    samples: Array
    groups: Array
    """[B * G]"""


@allocating
def sort_uses(rows: Array, tally: Array) -> Uses:
    """A counting sort of `rows` [B, G]. `tally` has a zero for each row, before and after."""
    met, count = np.empty(min(rows.size, len(tally)) + 1, np.uint32), 0
    for row in rows.view(np.uint32).ravel():
        met[count] = row
        count += tally[row] == 0  # A branch would be mispredicted.
        tally[row] += 1
    ends, end = np.empty(count, np.uint32), 0
    for n in range(count):
        tally[met[n]], end = end, end + tally[met[n]]
        ends[n] = end
    samples, groups = np.empty(rows.size, np.uint32), np.empty(rows.size, np.uint32)
    for sample in range(len(rows)):
        for group in range(rows.shape[1]):
            row = np.uint32(rows[sample, group])
            samples[tally[row]], groups[tally[row]] = sample, group
            tally[row] += 1
    for n in range(count):
        tally[met[n]] = 0
    return Uses(met[:count], ends, samples, groups)


@allocating
def apply_adagrad(
    layout: Groups,
    vectors: Floats,
    squares: Floats,
    uses: Uses,
    of_sums: Floats,
    of_votes: Floats,
    rate: float,
) -> None:
    """Step each used row by `rate` * gradient / sqrt(its recent squared gradients, summed).

    A shared pattern that fills a large board is in the sum hundreds of times, so it steps that much
    less.
    """
    batch, width = of_sums.shape
    by_symmetry = np.empty((batch, len(layout.orders), width), np.float32)
    for sample in range(batch):
        unfold(of_sums[sample], layout.orders, by_symmetry[sample])
    symmetries = np.searchsorted(layout.bounds, np.arange(len(layout.places)), "right") - 1
    sources = np.empty(len(uses.samples), np.int64)
    for use in range(len(sources)):
        symmetry = symmetries[uses.groups[use]]
        sources[use] = (uses.samples[use] * len(layout.orders) + symmetry) * width
    gradient = np.empty(width, np.float32)
    _step_rows(layout.cells, vectors, squares, uses, by_symmetry, sources, of_votes, gradient, rate)


@kernel
def _step_rows(
    cells: Array,
    vectors: Floats,
    squares: Floats,
    uses: Uses,
    by_symmetry: Floats,
    sources: Ints,
    of_votes: Floats,
    gradient: Floats,
    rate: float,
) -> None:
    """`sources` says where in the flat `by_symmetry` each use's gradient starts."""
    width, end = vectors.shape[1], np.uint32(0)
    for n, row in enumerate(uses.rows):
        start, end = end, uses.ends[n]
        ahead = uses.rows[min(n + 8, len(uses.rows) - 1)]
        prefetch_row(vectors, ahead)
        lanes.prefetch(squares, ahead)
        for first in range(0, width, lanes.LANES):
            total = lanes.zeros(gradient)
            for source in sources[start:end]:
                total = lanes.add_scaled(total, lanes.load(by_symmetry, source + first), 1)
            lanes.store(gradient, first, total)
        if of_votes.shape[1]:
            cast = gradient[width - LARGEST_GROUP :]
            for use in range(start, end):
                for member in range(LARGEST_GROUP):
                    cell = np.uint32(cells[uses.groups[use], member])
                    cast[member] += of_votes[uses.samples[use], cell]
        if row:  # Row 0 stays zero.
            square = np.float32(0)
            for lane in range(width):
                square += gradient[lane] * gradient[lane]
            squares[row] = MEMORY * squares[row] + square / width
            repeats = max(1, (end - start) / len(by_symmetry))
            step = -rate / math.sqrt(squares[row] + DAMPING) / repeats
            for first in range(0, width, lanes.LANES):
                at, part = row * width + first, lanes.load(gradient, first)
                lanes.store(vectors, at, lanes.add_scaled(lanes.load(vectors, at), part, step))
