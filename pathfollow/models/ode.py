"""A system given by the formulas of its ordinary differential equations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.continuation.core.jacobian import WHOLE_SIZE
from pathfollow.continuation.events.targets import Monitor
from pathfollow.errors import InputError
from pathfollow.formula.functions import Expression
from pathfollow.models.formulas import CompiledResidual, FormulaModel, Formulas
from pathfollow.models.tables import Number
from pathfollow.problems.flow import FlowProblem


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ODE(FormulaModel):
    """A set of first-order differential equations, as formulas.

    Parameters
    ----------
    equations : dict
        Each variable's rate of change. A variable without a guess starts at 0.
    variables : dict
        A first guess for each unknown.
    definitions : dict
        Named formulas, which may be watched.
    equilibria : dict
        The `box` in which `equilibria` searches.
    title, parameters, trace, locus, source
        As in every model: see `Structure`.

    Examples
    --------
    >>> fold = pf.ODE(equations={"x": "r - 2 - x^2"}, variables={"x": 1}, parameters={"r": 3})
    >>> round(pf.trace(fold, range=[0, 4]).critical.parameter, 6)
    2.0
    """

    equations: dict[str, Number]

    kind: ClassVar[str] = "ode"

    def _read(self, parameter: str = "", second: str = "") -> tuple[Formulas, list[Expression]]:
        for name in self.variables:
            if name not in self.equations:
                raise InputError(
                    f"variables.{name}: it has no equation. Add one, or move it to [parameters]."
                )
        formulas = Formulas(
            self, {name: self.variables.get(name, 0.0) for name in self.equations}, parameter, second
        )
        return formulas, [
            -formulas.scope.read(rate, f"equations.{name}") for name, rate in self.equations.items()
        ]

    def _check(self) -> None:
        self._read()

    def _problem(
        self, parameter: str, span: tuple[float, float], refinement: int = 0, second: str = ""
    ) -> "OdeProblem":
        return OdeProblem(*self._read(parameter, second), parameter, span)


class OdeProblem(FlowProblem):
    def __init__(
        self, formulas: Formulas, residuals: list[Expression], parameter: str, span: tuple[float, float]
    ) -> None:
        self._formulas = formulas
        self._residuals = residuals
        self._compiled = CompiledResidual(formulas, residuals)
        super().__init__(formulas.names, parameter, formulas.guess, span)

    def set_second(self, value: float) -> None:
        self._formulas.second = [value]

    def free_derivatives(self, points: Array) -> tuple[Array, Array]:
        return self._compiled(points)

    def free_parts(self, point: Array) -> tuple[Array, Any, Array]:
        size, compiled = len(point) - 1, self._compiled
        if size <= WHOLE_SIZE:
            return super().free_parts(point)
        values = compiled.evaluate(point)
        jacobian = sparse.csc_array(
            (values[size:], (compiled.rows, compiled.columns)), shape=(size, size + 1)
        )
        return values[:size], jacobian[:, :-1], np.ravel(jacobian[:, [-1]].toarray())

    def monitor(self, names: Sequence[str]) -> Monitor:
        return self._formulas.monitor(names)

    @cached_property
    def _expand(self) -> Callable[[Array, Array, Array], Array]:
        return self._formulas.expander(self._residuals)

    def expand(self, point: Array, first: Array, second: Array) -> Array:
        terms = self._expand(point, first, second)
        if not np.isfinite(terms).all():  # exactly at a 0/0
            return super().expand(point, first, second)
        if len(self.totals):
            terms[0] += self._pull @ second[:-1]
        return terms
