"""LDLᵀ of symmetric matrices with a fixed pattern, with the count of negative eigenvalues."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import feral
import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from pathfollow.arrays import ROUND_OFF, Array, Indices
from pathfollow.linalg.band import Band
from pathfollow.linalg.condensation import Condensation, Condensed
from pathfollow.linalg.elimination_tree import batches
from pathfollow.linalg.supernodal import Supernodes
from pathfollow.linalg.threads import one_blas_thread

DENSE_SIZE = 110  # LAPACK is the faster up to about here
DENSE_FILL = 0.25  # and for any matrix this full
SUPERNODAL_SIZE = 1500  # below this, Python's share of a factorisation by blocks is too large
THREADED_SIZE = 5000  # below this, starting threads costs more than they save
COSTLY_FILL = 40  # entries in a column of the factor


class Factorization(Protocol):
    negative: int
    lasts: bool
    """Otherwise it is valid only until the next matrix of the same pattern is factorised."""
    costly: bool
    """It took so much longer than a solve does that it is worth keeping for a matrix close by."""

    def solve(self, right: Array) -> Array:
        """Solve for a vector, or for each column of a matrix."""


class Pattern:
    """Where a symmetric matrix has entries. The sparse analysis is done once and reused.

    `rows` and `columns` list contributions to one triangle: repeats add up, and those with a
    negative index are dropped. `inner` has pairs of unknowns that are condensed, and what each is coupled to.
    """

    def __init__(
        self, size: int, rows: Indices, columns: Indices, inner: tuple[Indices, Indices] | None = None
    ) -> None:
        low, high = np.minimum(rows, columns).astype(np.int64), np.maximum(rows, columns)
        dropped = size * size
        diagonal = np.arange(size) * (size + 1)
        keys = np.concatenate([np.where(low < 0, dropped, low * size + high), diagonal, [dropped]])
        unique, slots = np.unique(keys, return_inverse=True)
        self.size = size
        self.columns, self.rows = np.divmod(unique[:-1], max(size, 1))
        self.diagonal = slots[len(rows) : -1]
        self._slots = slots[: len(rows)]
        self._dense = size <= DENSE_SIZE or 2 * len(self.rows) > DENSE_FILL * size * size
        self._scaling: tuple[Array, Array] | None = None
        self._sparse: tuple[Any, Any] | None = None
        self._inner = inner
        self._last: tuple[Array, Factorization] | None = None

    @cached_property
    def _condensing(self) -> tuple[Condensation, "Pattern"] | None:
        if self._inner is None or not len(self._inner[0]):
            return None
        plan = Condensation(self.size, self.rows, self.columns, *self._inner)
        return (plan, Pattern(len(plan.kept), plan.kept_rows, plan.kept_columns)) if len(plan.kept) else None

    @cached_property
    def _band(self) -> Band | None:
        return Band.of(self.size, self.rows, self.columns)

    @cached_property
    def _supernodes(self) -> Supernodes | None:
        if self.size < SUPERNODAL_SIZE:
            return None
        analysis = feral.analyze(self._csc(np.ones(len(self.rows))), ordering="amf")
        order, parents, counts = map(np.array, (analysis.perm, analysis.etree_parent, analysis.col_counts))
        if counts.sum() < COSTLY_FILL * self.size:
            return None
        parents[parents == analysis.root_sentinel] = -1
        return Supernodes(
            self.size, self.rows, self.columns, batches(order, parents, counts, self.rows, self.columns)
        )

    def _csc(self, values: Array) -> Any:
        return feral.CscMatrix(
            self.size, np.searchsorted(self.columns, np.arange(self.size + 1)), self.rows, values
        )

    def assemble(self, contributions: Array) -> "Symmetric":
        return Symmetric(
            self, np.bincount(self._slots, contributions, len(self.rows) + 1)[:-1].astype(float, copy=False)
        )

    def factorize(self, values: Array) -> Factorization:
        if not self._dense:
            # The analyses of one state often ask for its matrix again.
            if not (self._last and np.array_equal(self._last[0], values)):
                self._last = None
                self._last = values.copy(), self._factorize_large(values)
            return self._last[1]
        if self._scaling is None:
            self._scaling = self._equilibrate(values)
        scale, entry_scale = self._scaling
        lower = np.zeros((self.size, self.size), order="F")
        lower[self.rows, self.columns] = values * entry_scale
        return _Dense(lower, scale)

    def _factorize_large(self, values: Array) -> Factorization:
        if self._condensing and (parts := self._condensing[0].condensed(values)):
            return Condensed(
                self._condensing[0], self._condensing[1].assemble(parts[0]).factorize(), *parts[1:]
            )
        found: Factorization | None = None
        if (values[self.diagonal] > 0).all() and np.isfinite(values.sum()):
            if self._band:
                found = self._band.factorize(values)
            elif self._supernodes:
                with one_blas_thread():
                    found = self._supernodes.factorize(values)
        return found or self._factorize_sparse(values)

    def _equilibrate(self, values: Array) -> tuple[Array, Array]:
        """Ruiz's scaling, in powers of two: pivoting compares entries, so their units must not count."""
        scale = np.ones(self.size)
        for _ in range(8):
            entries = np.abs(values) * scale[self.rows] * scale[self.columns]
            largest = np.zeros(self.size)
            np.maximum.at(largest, self.rows, entries)
            np.maximum.at(largest, self.columns, entries)
            scale /= np.sqrt(np.where(largest > 0, largest, 1))
        scale = np.exp2(np.round(np.log2(scale)))
        return scale, scale[self.rows] * scale[self.columns]

    def _factorize_sparse(self, values: Array) -> Factorization:
        if self._sparse is None:
            solver = feral.Solver(parallel=self.size > THREADED_SIZE, ordering="amf", fma=True)
            self._sparse = solver, self._csc(values)
        solver, matrix = self._sparse
        # An exactly singular matrix is moved by round-off, so that its null vectors can be found.
        for nudge in (0, 4, 400, 4e4):
            if nudge:
                values, diagonal = values.copy(), np.abs(values[self.diagonal])
                values[self.diagonal] += (
                    nudge * ROUND_OFF * np.where(diagonal > 0, diagonal, diagonal.mean() or 1)
                )
            matrix.set_values(values)
            status, inertia = solver.factor(matrix)
            if status == feral.FactorStatus.SUCCESS and inertia.n_zero == 0:
                return _Sparse(solver, inertia.n_neg, solver.factor_nnz > COSTLY_FILL * self.size)
        raise np.linalg.LinAlgError("the matrix could not be factorised")


@dataclass(frozen=True)
class Symmetric:
    """A symmetric matrix, by the entries of its lower triangle."""

    pattern: Pattern
    values: Array

    def factorize(self) -> Factorization:
        return self.pattern.factorize(self.values)

    def diagonal(self) -> Array:
        return self.values[self.pattern.diagonal]

    def plus_diagonal(self, diagonal: Array) -> "Symmetric":
        values = self.values.copy()
        values[self.pattern.diagonal] += diagonal
        return Symmetric(self.pattern, values)

    def plus_entries(self, rows: Indices, columns: Indices, values: Array) -> "Symmetric":
        assert (rows == columns).all()
        return self.plus_diagonal(np.bincount(rows, values, self.pattern.size))

    def apply(self, vectors: Array) -> Array:
        return self._whole @ vectors

    @cached_property
    def _whole(self) -> Any:
        return self.to_dense() if self.pattern.size <= DENSE_SIZE else self.to_sparse()

    def to_dense(self) -> Array:
        pattern = self.pattern
        whole = np.zeros((pattern.size, pattern.size))
        whole[pattern.rows, pattern.columns] = whole[pattern.columns, pattern.rows] = self.values
        return whole

    def to_sparse(self) -> Any:
        pattern = self.pattern
        lower = sparse.csr_array((self.values, (pattern.rows, pattern.columns)), shape=(pattern.size,) * 2)
        return lower + sparse.triu(lower.T, 1)


class Assembler:
    """Takes matrices that were assembled elsewhere, and keeps their pattern for as long as it lasts."""

    def __init__(self) -> None:
        self._known: tuple[tuple[Indices, ...], Pattern] | None = None

    def symmetric(self, whole: Any) -> Symmetric:
        if sparse.issparse(whole):
            lower = sparse.tril(whole, format="coo")
            places, values = lower.coords, lower.data
        else:
            places = np.tril_indices(len(whole))
            values = whole[places]
        if not (self._known and all(map(np.array_equal, self._known[0], places))):
            self._known = places, Pattern(whole.shape[0], *places)
        return self._known[1].assemble(values)


class _Dense:
    costly, lasts = False, True

    def __init__(self, lower: Array, scale: Array) -> None:
        work = 64 * len(scale)
        self._factors, self._pivots, singular = lapack.dsytrf(lower, lower=1, lwork=work, overwrite_a=1)
        self._scale = scale
        diagonal, single = self._factors.diagonal(), self._pivots > 0
        # Bunch and Kaufman's 2 × 2 pivots each have one negative eigenvalue.
        self.negative = int(np.count_nonzero(single & (diagonal < 0)) + np.count_nonzero(~single) // 2)
        if singular:
            zero = np.flatnonzero(single & (diagonal == 0))
            self._factors[zero, zero] = ROUND_OFF / 4

    def solve(self, right: Array) -> Array:
        scale = self._scale if right.ndim == 1 else self._scale[:, None]
        return scale * lapack.dsytrs(self._factors, self._pivots, scale * right, lower=1)[0]


@dataclass
class _Sparse:
    solver: Any
    negative: int
    costly: bool
    lasts: bool = False

    def solve(self, right: Array) -> Array:
        if right.ndim == 2 and right.shape[1] <= 2:  # the block solver costs as much as three single solves
            return np.column_stack([self.solve(column) for column in right.T])
        return self.solver.solve(np.ascontiguousarray(right))
