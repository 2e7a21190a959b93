"""Cholesky's method on a narrow band, which for an arch or a column is ten times faster than the general solver.

Where it meets a negative pivot it is begun again beyond that, so it counts the unstable modes too.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from pathfollow.arrays import Array, Indices
from pathfollow.linalg.supernodal import MOST_GROWTH

WIDEST = 40
MOST_NEGATIVE = 6  # each costs another pass
STIFF = 1e30  # times a diagonal entry: no elimination makes that negative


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

    def factorize(self, values: Array) -> "BandFactor | None":
        """None if it has many negative eigenvalues, or would need pivoting."""
        rows, negative, first = np.zeros((len(self.order) + self.width, self.width)), list[int](), 0
        rows.ravel()[self.slots] = values
        rows[len(self.order) :, 0] = 1  # so that a column's reach always lies within the array
        sizes, factor = rows[:, 0].copy(), np.empty(rows.shape)
        while True:
            part, failed = lapack.dpbtrf(rows[first:].T, lower=1)
            if not failed:
                factor[first:] = part.T
                return BandFactor(self.order, factor[: len(self.order)].T, negative)
            if len(negative) == MOST_NEGATIVE:
                return None
            negative.append(first + failed - 1)
            if not _pass_negative(rows, factor, first, negative[-1], sizes):
                return None
            first = negative[-1] + 1


def _pass_negative(rows: Array, factor: Array, first: int, pivot: int, sizes: Array) -> bool:
    """Make the `factor` from `first` up to a negative pivot and for that, and update the `rows` beyond it."""
    width = rows.shape[1]
    # LAPACK promises nothing of a factor that it did not finish, so it is given one that it can.
    leading = rows[first : pivot + width].copy()
    leading[-width:, 0] = STIFF * sizes[pivot : pivot + width]
    factor[first:pivot] = lapack.dpbtrf(leading.T, lower=1, overwrite_ab=1)[0].T[:-width]
    later, earlier = np.tril_indices(width)
    window = np.zeros((width, width))
    window[later, earlier] = rows[pivot + earlier, later - earlier]
    for back in range(1, min(width, pivot - first + 1)):
        column = np.append(factor[pivot - back, back:], np.zeros(back))
        window -= np.outer(column, column)
    if not window[0, 0] < 0:
        return False
    factor[pivot] = column = -window[:, 0] / np.sqrt(-window[0, 0])
    rows[pivot + earlier, later - earlier] = (window + np.outer(column, column))[later, earlier]
    return bool((column**2 < MOST_GROWTH * sizes[pivot : pivot + width]).all())


@dataclass
class BandFactor:
    """L S Lᵀ, where S is the identity but for −1 at the `negative_pivots`."""

    order: Indices
    factor: Array
    negative_pivots: list[int]
    costly: bool = False
    lasts: bool = True

    def __post_init__(self) -> None:
        self.negative = len(self.negative_pivots)

    def solve(self, right: Array) -> Array:
        solution, ordered = np.empty(right.shape), right.take(self.order, axis=0)
        if not self.negative:
            solution[self.order] = lapack.dpbtrs(self.factor, ordered, lower=1)[0]
            return solution
        halfway = lapack.dtbtrs(self.factor, ordered.reshape(len(right), -1), uplo="L")[0]
        halfway[self.negative_pivots] *= -1
        solution[self.order] = lapack.dtbtrs(self.factor, halfway, uplo="L", trans="T")[0].reshape(
            right.shape
        )
        return solution
