"""The pattern network's look-up in plain tensor operations, which other runtimes can run."""

import itertools

import numpy as np
import torch
from torch import Tensor, nn

from sparring.base.arrays import Array
from sparring.native import lanes
from sparring.nets.pattern.groups import LARGEST_GROUP
from sparring.nets.pattern.patterns import Patterns

KEYS = 2**32
"""Keys wrap around at this. They are summed in 64 bits here, which never overflow."""


class PortablePatterns(nn.Module):
    """The sums and votes of `learning.sum_batch`, with a binary search for its hash table."""

    def __init__(self, patterns: Patterns) -> None:
        super().__init__()
        groups, table, cells = patterns.groups, patterns.table, patterns.cells
        self.cells, self.voting = cells, patterns.voting
        self.plane_factors = _fixed(groups.plane_factors[:, None])
        # Past a group's last cell the factor is zero, so any cell will do there.
        self.group_cells = _fixed(groups.cells.astype(np.int64) % cells)
        self.factors = _fixed(groups.factors[groups.places // lanes.padded(cells)].astype(np.int64))
        self.salts = _fixed(groups.salts.astype(np.int64))

        keys = table.keys[1 : table.used].astype(np.int64) % KEYS
        order = np.argsort(keys)
        # Row 0 is zeros, as in the table. The end is padded so that the search needs no bound.
        self.halvings = len(keys).bit_length()
        padding = np.full(2**self.halvings - 1 - len(keys), KEYS)
        self.sorted_keys = _fixed(np.concatenate([[-1], keys[order], padding]))
        self.vectors = _fixed(table.vectors[np.concatenate([[0], order + 1])])
        self.bounds = list(itertools.pairwise(groups.bounds.tolist()))
        self.sources = _fixed(np.argsort(groups.orders))
        self.voters = _fixed(_voters(groups.cells.ravel(), cells))

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        planes = observations.reshape(-1, len(self.plane_factors), self.cells)
        codes = (planes * self.plane_factors).sum(dim=1).long()
        terms = codes[:, self.group_cells] * self.factors % KEYS
        vectors = self.vectors[self._rows(sum(terms.unbind(dim=2), self.salts) % KEYS)]
        by_symmetry = [vectors[:, first:last].sum(dim=1) for first, last in self.bounds]
        moved = [part[:, self.sources[t]] for t, part in enumerate(by_symmetry)]
        sums = torch.stack(moved).sum(dim=0)
        if not self.voting:
            return sums, sums[:, :0]
        cast = nn.functional.pad(vectors[:, :, -LARGEST_GROUP:].flatten(1), (0, 1))
        return sums, cast[:, self.voters].sum(dim=2)

    def _rows(self, keys: Tensor) -> Tensor:
        rows = torch.zeros_like(keys)
        for bit in reversed(range(self.halvings)):
            further = rows + 2**bit
            rows = torch.where(self.sorted_keys[further] <= keys, further, rows)
        return rows * (self.sorted_keys[rows] == keys)


def _voters(voted_for: Array, cells: int) -> Array:
    """[cells + 1, most] the places in `voted_for` that name each cell, padded with its length."""
    places = [np.flatnonzero(voted_for == cell) for cell in range(cells)]
    voters = np.full((cells + 1, max(map(len, places))), len(voted_for))
    for cell, found in enumerate(places):
        voters[cell, : len(found)] = found
    return voters


def _fixed(array: Array) -> Tensor:
    return nn.Buffer(torch.from_numpy(np.ascontiguousarray(array)))
