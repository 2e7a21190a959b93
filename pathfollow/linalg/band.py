"""Cholesky's method on a narrow band, which for an arch or a column is ten times faster than the general solver.

It succeeds only where the matrix is positive definite, and so proves that no mode is unstable.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from pathfollow.arrays import Array, Indices

WIDEST = 40


@dataclass(frozen=True)
class Band:
    """`order` lists the unknowns so that the band is narrow, and `slots` places each entry in it."""

    order: Indices
    slots: Indices
    width: int

    @classmethod
    def of(cls, size: int, rows: Indices, columns: Indices) -> "Band | None":
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        graph = sparse.csr_array((np.ones(len(rows), dtype=np.int8), (rows, columns)), shape=(size, size))
        order = reverse_cuthill_mckee(graph).astype(int)
        place = np.argsort(order)
        offsets = np.abs(place[rows] - place[columns])
        width = int(offsets.max()) + 1
        slots = np.minimum(place[rows], place[columns]) * width + offsets
        return cls(order, slots, width) if width <= WIDEST else None

    def cholesky(self, values: Array) -> "Cholesky | None":
        band = np.zeros(len(self.order) * self.width)
        band[self.slots] = values
        factor, failed = lapack.dpbtrf(band.reshape(-1, self.width).T, lower=1, overwrite_ab=1)
        return None if failed else Cholesky(self.order, factor)


@dataclass
class Cholesky:
    order: Indices
    factor: Array
    negative: int = 0
    costly: bool = False
    lasts: bool = True

    def solve(self, right: Array) -> Array:
        solution = np.empty(right.shape)
        solution[self.order] = lapack.dpbtrs(self.factor, right[self.order], lower=1)[0]
        return solution
