"""Static condensation of pairs of unknowns that each belong to one element, before the rest is factorised."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array, Indices

DEFINITE = 1e-6  # a pair's determinant, against the product of its diagonal


class Condensation:
    """Row k of `inner` is coupled to row k of `outer` alone, in which a negative index is no unknown.

    `rows` and `columns` are the whole matrix's lower triangle, by column. The condensed matrix is the sum of the
    contributions that `condensed` gives, at `kept_rows` and `kept_columns`.
    """

    def __init__(self, size: int, rows: Indices, columns: Indices, inner: Indices, outer: Indices) -> None:
        self.inner, self.kept = inner.ravel(), np.setdiff1d(np.arange(size), inner)
        place = np.full(size + 1, -1)
        place[self.kept] = np.arange(len(self.kept))
        keys = columns * size + rows

        def slots(first: Indices, second: Indices) -> Indices:
            return keys.searchsorted(np.minimum(first, second) * size + np.maximum(first, second))

        self._own = slots(inner[:, [0, 0, 1]], inner[:, [0, 1, 1]])
        self._present = (outer >= 0)[:, None]
        self._coupling = slots(inner[:, :, None], outer[:, None])
        self._direct = np.flatnonzero((place[rows] >= 0) & (place[columns] >= 0))
        triangle, self._outer = np.tril_indices(outer.shape[1]), place[outer]
        self._lower = triangle[0] * outer.shape[1] + triangle[1]
        self.kept_rows, self.kept_columns = (
            np.append(place[whole[self._direct]], self._outer[:, side])
            for whole, side in zip((rows, columns), triangle, strict=True)
        )

    def condensed(self, values: Array) -> tuple[Array, Any, Any] | None:
        """With the pairs' inverse, and how they follow the rest.

        None unless every pair is positive definite, and so adds nothing to the inertia.
        """
        a, b, d = values[self._own].T
        if not ((a > 0) & ((determinant := a * d - b * b) > DEFINITE * a * d)).all():
            return None
        inverse = np.stack([d, -b, -b, a], axis=1).reshape(-1, 2, 2) / determinant[:, None, None]
        coupling = values[self._coupling] * self._present
        following, (count, width) = inverse @ coupling, self._outer.shape
        pairs = np.arange(2 * count).reshape(-1, 1, 2).repeat(2, axis=1)
        outer = np.maximum(self._outer, 0).repeat(2, axis=0)
        taken = (coupling.mT @ -following).reshape(count, -1).take(self._lower, axis=1)
        return (
            np.append(values[self._direct], taken),
            sparse.csr_array((inverse.ravel(), pairs.ravel(), 2 * np.arange(2 * count + 1))),
            sparse.csr_array(
                (following.ravel(), outer.ravel(), width * np.arange(2 * count + 1)),
                (2 * count, len(self.kept)),
            ),
        )


@dataclass
class Condensed:
    """The whole matrix's factorisation, from that of the `rest`."""

    of: Condensation
    rest: Any
    inverse: Any
    following: Any

    def __post_init__(self) -> None:
        self.negative, self.costly, self.lasts = self.rest.negative, self.rest.costly, self.rest.lasts
        self._pushing = self.following.T

    def solve(self, right: Array) -> Array:
        solution, own = np.empty(right.shape), right.take(self.of.inner, axis=0)
        solution[self.of.kept] = kept = self.rest.solve(
            right.take(self.of.kept, axis=0) - self._pushing @ own
        )
        solution[self.of.inner] = self.inverse @ own - self.following @ kept
        return solution
