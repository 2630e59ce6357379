"""The groups of cells on a board, and the 32-bit key of the pattern that each one shows.

Saved networks hold these keys, so the hash must never change.
"""

import hashlib
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats
from sparring.base.errors import InputError
from sparring.native import inline, lanes
from sparring.nets.pattern.symmetry import lane_orders
from sparring.nets.settings import NetworkSettings

LARGEST_GROUP = 8

Shape = list[tuple[int, int]]
"""The (row, column) offsets of a group's cells from its first."""

Group = tuple[list[int], int]
"""Its cells on the flat board, and its salt."""


class Groups(NamedTuple):
    """G groups, each one of S shapes put somewhere on the board."""

    plane_factors: Floats
    """[planes] A cell's code is the sum of its planes times these."""

    offsets: Array
    """[S, 8] from a group's lowest cell to each of its cells, on the flat board."""

    factors: Array
    """[S, 8] A shape's hash is the sum of its cells' codes times these. Zero past its last cell."""

    places: Array
    """[G] where in `Scratch.hashes` to find the group's hash."""

    salts: Array
    """[G] A key is hash + salt, so groups with equal salts share their patterns."""

    cells: Array
    """[G, 8] the group's cells. Past its last comes one that is off the board."""

    bounds: Array
    """[T + 1] Groups `bounds[t]` to `bounds[t + 1]` are images of others under symmetry t."""

    orders: Array
    """[T, width] where each entry of a vector goes in the sum, under each symmetry."""


class Scratch(NamedTuple):
    by_symmetry: Floats
    sums: Floats
    codes: Array
    hashes: Array
    keys: Array


def make_groups(
    board: tuple[int, int, int], settings: NetworkSettings, symmetries: Array, summed: int
) -> Groups:
    """
    Args:
        symmetries: [T, cells] those under which groups are tied. See `symmetry.board_symmetries`.
        summed: the lanes of a vector that are not votes.
    """
    planes, rows, columns = board
    by_symmetry = _tie(_lay_out(rows, columns, settings), symmetries)
    shapes: dict[tuple[int, ...], int] = {}
    places, salts, cells = [], [], []
    for members, salt in itertools.chain(*by_symmetry):
        number = shapes.setdefault(tuple(cell - min(members) for cell in members), len(shapes))
        places.append(number * lanes.padded(rows * columns) + min(members))
        salts.append(salt)
        cells.append(members + [rows * columns] * (LARGEST_GROUP - len(members)))
    offsets, factors = np.zeros((2, len(shapes), LARGEST_GROUP), np.int32)
    for shape, number in shapes.items():
        offsets[number, : len(shape)] = shape
        factors[number, : len(shape)] = [_constant(f"cell {n}") | 1 for n in range(len(shape))]
    # Small enough for sums of them to be exact in float32.
    plane_factors = [_constant(f"plane {n}") % 2**16 | 1 for n in range(planes)]
    bounds = [0, *itertools.accumulate(map(len, by_symmetry))]
    return Groups(
        np.array(plane_factors, np.float32),
        offsets,
        factors,
        np.array(places, np.int32),
        np.array(salts, np.int32),
        np.array(cells, np.int32),
        np.array(bounds, np.int32),
        lane_orders(symmetries, summed, settings.width),
    )


def _lay_out(rows: int, columns: int, settings: NetworkSettings) -> Iterator[Group]:
    """Each shape, wherever it fits."""
    for number, shape in enumerate(_shapes(rows, columns, settings)):
        for first in range(rows * columns):
            row, column = divmod(first, columns)
            if all(row + down < rows and 0 <= column + across < columns for down, across in shape):
                salt = _constant(f"group {number} {'' if settings.shared else first}")
                yield [first + down * columns + across for down, across in shape], salt


def _tie(groups: Iterable[Group], symmetries: Array) -> list[list[Group]]:
    """For each symmetry, its groups. An image takes the salt and the cell order of its original."""
    by_symmetry: list[list[Group]] = [[] for _ in symmetries]
    groups = list(groups)
    left = Counter(frozenset(members) for members, _ in groups)
    for members, salt in groups:
        if left[frozenset(members)]:
            for symmetry, tied in zip(symmetries, by_symmetry, strict=True):
                if left[frozenset(image := symmetry[members].tolist())]:
                    left[frozenset(image)] -= 1
                    tied.append((image, salt))
    return by_symmetry


def make_scratch(groups: Groups, cells: int) -> Scratch:
    room = lanes.padded(cells)
    return Scratch(
        np.zeros(groups.orders.shape, np.float32),
        np.zeros(cells, np.float32),
        np.zeros(2 * room, np.int32),
        np.zeros(len(groups.offsets) * room, np.int32),
        np.zeros(len(groups.places), np.int32),
    )


@inline
def find_keys(groups: Groups, observation: Floats, scratch: Scratch) -> None:
    """Write each group's key to `scratch.keys`, from a flat observation."""
    cells, room = len(scratch.sums), len(scratch.codes) // 2
    for cell in range(cells):
        scratch.sums[cell] = 0
    for plane in range(len(groups.plane_factors)):
        factor, entries = groups.plane_factors[plane], observation[plane * cells :]
        for cell in range(cells):
            scratch.sums[cell] += factor * entries[cell]
    for cell in range(cells):
        scratch.codes[cell] = np.int32(scratch.sums[cell])
    # Hash each shape at every cell, 32 cells at a time. Where it does not fit, nobody looks.
    for shape in range(len(groups.offsets)):
        for first in range(0, room, lanes.LANES):
            total = lanes.zeros(scratch.codes)
            for n in range(LARGEST_GROUP):
                codes = lanes.load(scratch.codes, first + groups.offsets[shape, n])
                total = lanes.add_scaled(total, codes, groups.factors[shape, n])
            lanes.store(scratch.hashes, shape * room + first, total)
    for group in range(len(groups.places)):
        scratch.keys[group] = scratch.hashes[np.uint32(groups.places[group])] + groups.salts[group]


def _shapes(rows: int, columns: int, settings: NetworkSettings) -> list[Shape]:
    """Lines and windows, each cut down to fit the board."""
    height, width = settings.window_height, settings.window_width
    if height * width > LARGEST_GROUP:
        raise InputError(
            f"A window of {height}x{width} has more than {LARGEST_GROUP} cells. "
            "Lower network.window_height or network.window_width."
        )
    shapes = []
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
        length = min(settings.line, rows if down else columns, columns if across else rows)
        shapes.append([(n * down, n * across) for n in range(length)])
    for tall, wide in ((height, width), (width, height)):
        shapes.append([(r, c) for r in range(min(tall, rows)) for c in range(min(wide, columns))])
    distinct = [shape for n, shape in enumerate(shapes) if shape and shape not in shapes[:n]]
    if not distinct:
        raise InputError("The pattern network has no groups. Raise network.line above 0.")
    return distinct


def _constant(label: str) -> int:
    """A fixed, random-looking signed 32-bit number."""
    return int.from_bytes(hashlib.sha256(label.encode()).digest()[:4], "little", signed=True)
