"""Counting factorisations and solves, which unlike times do not depend on the machine."""

from dataclasses import dataclass, field
from typing import Any

from pathfollow.arrays import Array
from pathfollow.linalg.factorization import Factorization


@dataclass
class LinearWork:
    """A solve is one right-hand side."""

    factorizations: int = 0
    solves: int = 0
    _last: object = field(default=None, repr=False, compare=False)

    def factorize(self, matrix: Any) -> Factorization:
        found = matrix.factorize()
        self.factorizations += found is not self._last
        self._last = found
        return _Counted(found, self)


class _Counted:
    def __init__(self, inner: Any, work: LinearWork) -> None:
        self._solve, self._work = inner.solve, work
        self.negative, self.costly, self.lasts = inner.negative, inner.costly, inner.lasts

    def solve(self, right: Array, *transposed: bool) -> Array:
        self._work.solves += right.size // (len(right) or 1)
        return self._solve(right, *transposed)
