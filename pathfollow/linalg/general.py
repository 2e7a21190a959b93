"""Matrices that are not symmetric: LAPACK's LU if they are dense, SuperLU's if they are sparse."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from pathfollow.arrays import ROUND_OFF, Array, Indices
from pathfollow.linalg.eigen import chirps


@dataclass(frozen=True)
class General:
    """`whole` is a NumPy array or a SciPy sparse one."""

    whole: Any

    @property
    def dense(self) -> bool:
        return isinstance(self.whole, np.ndarray)

    @property
    def values(self) -> Array:
        return self.whole if self.dense else self.whole.data

    def factorize(self) -> "LU":
        return _DenseLU(self.whole) if self.dense else _SparseLU(self.whole)

    def diagonal(self) -> Array:
        return self.whole.diagonal()

    def plus_entries(self, rows: Indices, columns: Indices, values: Array) -> "General":
        if not self.dense:
            return General(self.whole + sparse.csr_array((values, (rows, columns)), shape=self.whole.shape))
        whole = self.whole.astype(np.result_type(self.whole, values))
        np.add.at(whole, (rows, columns), values)
        return General(whole)

    def shifted(self, shift: complex) -> "General":
        every = np.arange(self.whole.shape[0])
        return self.plus_entries(every, every, np.full(len(every), -shift))

    def apply(self, vectors: Array) -> Array:
        return self.whole @ vectors

    def to_dense(self) -> Array:
        return self.whole if self.dense else self.whole.toarray()

    def to_sparse(self) -> Any:
        return sparse.csr_array(self.whole)

    def null_vectors(self, count: int, sizes: Array, transposed: bool = False, shift: complex = 0) -> Array:
        """The `count` vectors that the shifted matrix shrinks most, orthonormal once divided by `sizes`."""
        factorization = (self.shifted(shift) if shift else self).factorize()
        block = chirps(len(sizes), count)
        # There and back, as for singular vectors: an eigenvector may be defective, and these cannot be.
        for _ in range(2):
            back = np.linalg.qr(factorization.solve(block.conj() / sizes[:, None], not transposed)).Q.conj()
            block = np.linalg.qr(factorization.solve(back, transposed) / sizes[:, None]).Q
        return block * sizes[:, None]


def invariant_pair(matrix: General, count: int) -> tuple[Array, Array]:
    """Right and left bases for the eigenvalues nearest zero, which must stand far from the rest. Lᵀ R = I."""
    factorization = matrix.factorize()
    right = left = chirps(matrix.whole.shape[0], count)
    for _ in range(3):
        right = np.linalg.qr(factorization.solve(right)).Q
        left = np.linalg.qr(factorization.solve(left, True)).Q
    return right, left @ np.linalg.inv(right.T @ left)


class LU(ABC):
    negative = 0  # an LU has no inertia
    costly, lasts = False, True

    @abstractmethod
    def solve(self, right: Array, transposed: bool = False) -> Array: ...


class _DenseLU(LU):
    def __init__(self, matrix: Array) -> None:
        real = matrix.dtype.kind == "f"
        factor, self._solve = (lapack.dgetrf, lapack.dgetrs) if real else (lapack.zgetrf, lapack.zgetrs)
        self._factors, self._pivots, singular = factor(matrix)
        if singular:  # moved by round-off, so that its null vectors can be found
            zero = np.flatnonzero(self._factors.diagonal() == 0)
            self._factors[zero, zero] = ROUND_OFF * (np.abs(matrix).max() or ROUND_OFF)

    def solve(self, right: Array, transposed: bool = False) -> Array:
        return self._solve(self._factors, self._pivots, right, trans=int(transposed))[0]


class _SparseLU(LU):
    def __init__(self, matrix: Any) -> None:
        from scipy.sparse.linalg import splu

        matrix = sparse.csc_array(matrix)
        for nudge in (0, 4, 4e3):
            try:
                self._factors = splu(
                    matrix
                    + nudge * ROUND_OFF * abs(matrix).max() * sparse.eye_array(matrix.shape[0], format="csc")
                    if nudge
                    else matrix
                )
                self._type = matrix.dtype
                return
            except RuntimeError:
                continue
        raise np.linalg.LinAlgError("the matrix could not be factorised")

    def solve(self, right: Array, transposed: bool = False) -> Array:
        return self._factors.solve(right.astype(self._type, copy=False), "T" if transposed else "N")
