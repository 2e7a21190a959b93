"""Equations that are linear in some rates, and are solved for them at each state."""

from collections.abc import Sequence

import numpy as np

from pathfollow.arrays import Array
from pathfollow.formula.functions import Expression
from pathfollow.formula.kernel import gradient
from pathfollow.models.formulas import TIME, Formulas, uses_time


class ImplicitRates:
    """The `equations` vanish, and are linear in the symbols `rates`."""

    def __init__(
        self,
        formulas: Formulas,
        equations: Sequence[Expression],
        rates: Sequence[Expression],
        timed: bool = False,
    ) -> None:
        symbols = [*rates, *formulas.symbols, *[TIME] * (timed or uses_time(equations))]
        entries = [entry for equation in equations for entry in (equation, *gradient(equation, symbols))]
        self._count, self._evaluate = len(rates), formulas.compile(entries, rates)

    def _rows(self, points: Array, rates: Array | None, times: Array | float) -> Array:
        rates = np.zeros((*points.shape[:-1], self._count)) if rates is None else rates
        values = self._evaluate(np.concatenate([points, rates], axis=-1), times)
        return values.reshape(*points.shape[:-1], self._count, -1)

    def matrix(self, points: Array, times: Array | float = 0.0) -> Array:
        """The coefficients of the rates, such as a mass matrix."""
        return self._rows(points, None, times)[..., 1 : self._count + 1]

    def __call__(self, points: Array, times: Array | float = 0.0) -> tuple[Array, Array]:
        """The negatives of the rates, and their derivatives, as of a residual. They are NaN where the matrix is singular."""
        rows = self._rows(points, None, times)
        matrix = rows[..., 1 : self._count + 1]
        inverse = np.linalg.inv(np.where(np.linalg.det(matrix)[..., None, None] != 0, matrix, np.nan))
        residuals = (inverse @ rows[..., :1])[..., 0]
        return residuals, inverse @ self._rows(points, -residuals, times)[..., self._count + 1 :]
