"""SOAP (Vyas et al. 2024): Adam on a matrix, in the bases in which its gradients are uncorrelated.

Adam steps furthest along what all inputs have in common, such as "raise more, everywhere", and
hardly at all along what tells two of them apart. Here every direction gets its own step size, so a
network learns about rare inputs much as a table would.
"""

from typing import NamedTuple

import torch
from torch import Tensor

WIDEST = 1024
"""A longer side of a matrix keeps its own basis, as it does with Adam."""

REFRESH = 20
"""The fewest updates between two choices of a basis, once so many have been made."""

FLOOR = 0.01
"""Added to each direction's size, as a share of their mean: some have had no gradient yet."""


class Side(NamedTuple):
    """What is kept for the rows of a matrix, or for its columns. Both are [N, N], or empty."""

    gram: Tensor
    """The running mean of the gradient times its transpose."""

    basis: Tensor
    """Its eigenvectors, in columns."""

    @classmethod
    def of(cls, length: int) -> "Side":
        length *= length <= WIDEST
        return cls(torch.zeros(length, length), torch.eye(length))

    def observe(self, gradient: Tensor, updates: int) -> None:
        """Take in a `gradient` [N, M]."""
        if not len(self.gram):
            return
        self.gram.addmm_(gradient, gradient.T, beta=0.99, alpha=0.01)
        if updates <= REFRESH // 4 or updates % max(REFRESH, len(self.gram) // 8) == 0:
            gram = self.gram.cpu().double().nan_to_num(0, 0, 0)
            self.basis.copy_(torch.linalg.eigh(gram).eigenvectors.float())

    def into(self, matrix: Tensor) -> Tensor:
        """[N, M] in this basis, and transposed for the other side."""
        return matrix.T @ self.basis if len(self.basis) else matrix.T

    def out_of(self, matrix: Tensor) -> Tensor:
        return matrix.T @ self.basis.T if len(self.basis) else matrix.T


def soap_direction(
    gradient: Tensor, mean: Tensor, square: Tensor, rows: Side, columns: Side, updates: int
) -> Tensor:
    """Adam's step [N, M] for the momentum `mean`. It updates `square` and the sides."""
    rows.observe(gradient, updates)
    columns.observe(gradient.T, updates)
    square.lerp_(columns.into(rows.into(gradient)).square(), max(0.02, 1 / updates))
    size = square.sqrt()
    step = columns.into(rows.into(mean)) / (size + FLOOR * size.mean() + 1e-12)
    return columns.out_of(rows.out_of(step))
