"""The sparse half of a training step: look-up for a batch, and row-wise Adagrad that forgets."""

import math

import numpy as np

from sparring.arrays import Array, Floats, Ints
from sparring.native import kernel, lanes
from sparring.nets.pattern.groups import LARGEST_GROUP, Groups, Scratch, find_keys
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
def sum_batch(vectors: Floats, rows: Array, cells: Array, sums: Floats, votes: Floats) -> None:
    """Write `sums` [B, width] and, unless it has no columns, `votes` [B, cells + 1]."""
    for sample in range(len(rows)):
        for group in range(rows.shape[1] * (sample + 1 < len(rows))):
            prefetch_row(vectors, rows[sample + 1, group])
        sum_vectors(vectors, rows[sample], sums[sample])
        if votes.shape[1]:
            sum_votes(vectors, rows[sample], cells, votes[sample])


@kernel
def gather_gradients(
    rows: Array,
    cells: Array,
    of_sums: Floats,
    of_votes: Floats,
    places: Array,
    touched: Array,
    repeats: Floats,
    gradients: Floats,
) -> int:
    """Add up the gradient of each row that a batch used. Returns how many rows those are.

    Row `touched[n]` gets `gradients[n]`, for n from 1 on, and occurs `repeats[n]` times in an
    average sample. `places` is the inverse of `touched`, and 0 for other rows; `apply_adagrad`
    clears it and `gradients` again.
    """
    count, width, share = 0, gradients.shape[1], np.float32(1 / len(rows))
    for sample in range(len(rows)):
        for group in range(rows.shape[1]):
            row = np.uint32(rows[sample, group])
            new = (places[row] == 0) & (row != 0)  # A branch would be mispredicted.
            touched[count + 1] = row
            count += new
            places[row] += new * count
            rows[sample, group] = places[row]
            repeats[np.uint32(places[row])] += share
    for sample in range(len(rows)):
        for first in range(0, width, lanes.LANES):
            part = lanes.load(of_sums, sample * width + first)
            for group in range(rows.shape[1]):
                at = rows[sample, group] * width + first
                lanes.store(gradients, at, lanes.add_scaled(lanes.load(gradients, at), part, 1))
        if of_votes.shape[1]:
            for group in range(rows.shape[1]):
                said = gradients[np.uint32(rows[sample, group]), width - LARGEST_GROUP :]
                for n in range(LARGEST_GROUP):
                    said[n] += of_votes[sample, np.uint32(cells[group, n])]
    return count


@kernel
def apply_adagrad(
    vectors: Floats,
    squares: Floats,
    places: Array,
    touched: Array,
    repeats: Floats,
    gradients: Floats,
    rate: float,
) -> None:
    """Step each touched row by `rate` * gradient / sqrt(its recent squared gradients, summed).

    A shared pattern that fills a large board is in the sum hundreds of times, so it steps that much
    less.
    """
    width = vectors.shape[1]
    for n in range(1, len(touched)):
        ahead = touched[min(n + 16, len(touched) - 1)]
        prefetch_row(vectors, ahead)
        lanes.prefetch(squares, ahead)
        row, square = touched[n], np.float32(0)
        for lane in range(width):
            square += gradients[n, lane] * gradients[n, lane]
        squares[row] = MEMORY * squares[row] + square / width
        step = -rate / math.sqrt(squares[row] + DAMPING) / max(1, repeats[n])
        for first in range(0, width, lanes.LANES):
            at, gradient = row * width + first, lanes.load(gradients, n * width + first)
            lanes.store(vectors, at, lanes.add_scaled(lanes.load(vectors, at), gradient, step))
            lanes.store(gradients, n * width + first, lanes.zeros(gradients))
        places[row] = 0
    for lane in range(width):
        gradients[0, lane] = 0
