"""Adding up the vectors of a position's patterns.

Search visits positions that differ in a few cells. So it keeps the totals of the last position
that each seat saw, and exchanges only the vectors of the groups that have changed.
"""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.native import inline, lanes
from sparring.nets.pattern.groups import LARGEST_GROUP, Groups
from sparring.nets.pattern.table import find_rows, prefetch_row

LONGEST_CHAIN = 64
"""Exchanges before a fresh sum, which clears rounding errors and takes in what was learned."""


class Totals(NamedTuple):
    keys: Array
    rows: Array
    """[P, G] each group's pattern."""

    sums: Floats
    """[P, T, width] for each symmetry's groups."""

    votes: Floats
    """[P, cells + 1], or [P, 0] in a game whose moves are not cells."""

    ages: Ints
    """[P] exchanges since the last fresh sum."""

    changes: Array
    """[3, G] scratch space."""


def make_totals(players: int, groups: Groups, voting_cells: int) -> Totals:
    keys, rows = np.zeros((2, players, len(groups.places)), np.int32)
    return Totals(
        keys,
        rows,
        sums=np.zeros((players, *groups.orders.shape), np.float32),
        votes=np.zeros((players, voting_cells and voting_cells + 1), np.float32),
        ages=np.zeros(players, np.int64),
        changes=np.zeros((3, len(groups.places)), np.int32),
    )


@inline
def sum_vectors(vectors: Floats, rows: Array, bounds: Array, by_symmetry: Floats) -> None:
    width = vectors.shape[1]
    for symmetry in range(len(by_symmetry)):
        for first in range(0, width, lanes.LANES):
            total = lanes.zeros(vectors)
            for row in rows[bounds[symmetry] : bounds[symmetry + 1]]:
                total = lanes.add_scaled(total, lanes.load(vectors, row * width + first), 1)
            lanes.store(by_symmetry, symmetry * width + first, total)


@inline
def sum_votes(vectors: Floats, rows: Array, cells: Array, votes: Floats) -> None:
    """Overwrite `votes` [cells + 1] with the votes that each cell's groups cast for it."""
    first = vectors.shape[1] - LARGEST_GROUP
    for cell in range(len(votes)):
        votes[cell] = 0
    for group in range(len(rows)):
        cast = vectors[np.uint32(rows[group]), first:]
        for n in range(LARGEST_GROUP):
            votes[np.uint32(cells[group, n])] += cast[n]


@inline
def update_totals(
    totals: Totals, seat: int, keys: Array, slots: Ints, vectors: Floats, layout: Groups
) -> None:
    """Make `seat`'s sums and votes those of the patterns `keys` [G]."""
    known, rows, votes = totals.keys[seat], totals.rows[seat], totals.votes[seat]
    groups, new_keys, new_rows = totals.changes[0], totals.changes[1], totals.changes[2]
    count = np.uint32(0)
    for group in range(len(keys)):
        groups[count], new_keys[count] = group, keys[group]
        count = np.uint32(count + (keys[group] != known[group]))
        known[group] = keys[group]
    find_rows(slots, new_keys[:count], new_rows)
    for n in range(count):
        prefetch_row(vectors, new_rows[n])

    afresh = 2 * count > len(keys) or totals.ages[seat] == LONGEST_CHAIN
    totals.ages[seat] = 0 if afresh else totals.ages[seat] + 1
    if not afresh:
        _exchange(vectors, groups[:count], rows, new_rows, layout, totals.sums[seat], votes)
    for n in range(count):
        rows[np.uint32(groups[n])] = new_rows[n]
    if afresh:
        sum_vectors(vectors, rows, layout.bounds, totals.sums[seat])
        if len(votes):
            sum_votes(vectors, rows, layout.cells, votes)


@inline
def _exchange(
    vectors: Floats,
    groups: Array,
    rows: Array,
    new_rows: Array,
    layout: Groups,
    sums: Floats,
    votes: Floats,
) -> None:
    width = vectors.shape[1]
    for first in range(0, width, lanes.LANES):
        n = np.uint32(0)
        for symmetry in range(len(sums)):
            total = lanes.load(sums, symmetry * width + first)
            while n < len(groups) and groups[n] < layout.bounds[symmetry + 1]:
                new = lanes.load(vectors, new_rows[n] * width + first)
                old = lanes.load(vectors, rows[np.uint32(groups[n])] * width + first)
                total = lanes.add_scaled(total, lanes.add_scaled(new, old, -1), 1)
                n = np.uint32(n + 1)
            lanes.store(sums, symmetry * width + first, total)
    for change in range(len(groups) if len(votes) else 0):
        group = np.uint32(groups[change])
        casts = vectors[np.uint32(new_rows[change]), width - LARGEST_GROUP :]
        cast = vectors[np.uint32(rows[group]), width - LARGEST_GROUP :]
        for cell in range(LARGEST_GROUP):
            votes[np.uint32(layout.cells[group, cell])] += casts[cell] - cast[cell]
