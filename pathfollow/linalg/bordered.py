"""A factorised matrix with a few more rows and columns, solved without factorising again."""

from collections.abc import Callable
from copy import copy
from functools import cache

import numpy as np

from pathfollow.arrays import Array
from pathfollow.linalg.factorization import Factorization

CANCELLATION = 1e4  # digits lost beyond this are won back by refinement
_identity = cache(np.eye)


class Bordered:
    """The matrix [[K, columns], [rows]], which stays regular where K itself is singular.

    Block elimination loses digits near a singular K; a step of refinement restores them.
    `apply` multiplies by K.
    """

    def __init__(
        self, factorization: Factorization, apply: Callable[[Array], Array], columns: Array, rows: Array
    ) -> None:
        self._factorization, self._apply = factorization, apply
        self._columns, self._rows = columns, rows
        self._size, self.border = columns.shape
        self._kernel = np.concatenate([-factorization.solve(columns), _identity(self.border)])
        self._schur = rows @ self._kernel

    def moved_to(self, apply: Callable[[Array], Array], columns: Array) -> "Bordered":
        """The same solver, refining towards a matrix close by."""
        moved = copy(self)
        moved._apply, moved._columns = apply, columns
        return moved

    def with_rows(self, rows: Array) -> "Bordered":
        other = copy(self)
        other._rows, other._schur = rows, rows @ self._kernel
        return other

    def solve(self, top: Array, bottom: Array, refinements: int = 0) -> Array:
        """Solve for each column of [top; bottom]."""
        solution, particular = self._eliminate(top, bottom)
        if not refinements and np.abs(particular).max() > CANCELLATION * np.abs(solution).max():
            refinements = 1
        for _ in range(refinements):
            solution = self.refine(solution, top, bottom)
        return solution

    def solve_one(self, top: Array) -> Array:
        """Solve for the vector [top; 0], with a border of one: the work of each Newton iteration."""
        particular = self._factorization.solve(top)
        solution = self._kernel[:, 0] * (self._rows[0, :-1] @ particular / -self._schur[0, 0])
        solution[:-1] += particular
        if particular @ particular > CANCELLATION**2 * (solution @ solution):
            return self.refine(solution[:, None], top[:, None], np.zeros((1, 1)))[:, 0]
        return solution

    def refine(self, solution: Array, top: Array, bottom: Array) -> Array:
        left = self._apply(solution[: self._size]) + self._columns @ solution[self._size :]
        return solution + self._eliminate(top - left, bottom - self._rows @ solution)[0]

    def homogeneous(self) -> Array:
        """The solutions for a zero top, and for each unit vector as the bottom."""
        return self._kernel @ self._small_solve(_identity(self.border))

    def _eliminate(self, top: Array, bottom: Array) -> tuple[Array, Array]:
        particular = self._factorization.solve(top)
        solution = self._kernel @ self._small_solve(bottom - self._rows[:, : self._size] @ particular)
        solution[: self._size] += particular
        return solution, particular

    def _small_solve(self, right: Array) -> Array:
        return right / self._schur[0, 0] if len(self._schur) == 1 else np.linalg.solve(self._schur, right)
