"""Differential equations given by the user's own Python functions."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.continuation.core.jacobian import WHOLE_SIZE
from pathfollow.continuation.core.linearization import OutsideDomain
from pathfollow.errors import InputError
from pathfollow.models.callables import CallableModel, Calls, Function
from pathfollow.models.model import RAW
from pathfollow.problems.flow import FlowProblem


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ODEFunctions(CallableModel):
    """y′ = equations(y, parameters) in Python, where `y` is an array and `parameters` a dict.

    Parameters
    ----------
    equations : callable
        It returns the array of rates.
    jacobian : callable, optional
        It returns a dense array or any SciPy sparse matrix. Without it, the equations are differenced.
    variables : dict or array
        A first guess. An array's entries are named x[0], x[1], ...
    definitions : dict
        More such functions, whose values may be watched.
    equilibria : dict
        The `box` in which `equilibria` searches.
    title, parameters, trace, locus, source
        As in every model: see `Structure`.

    Examples
    --------
    >>> fold = pf.ODEFunctions(equations=lambda y, p: p["r"] - 2 - y**2, variables={"y": 1}, parameters={"r": 3})
    >>> round(pf.trace(fold, range=[0, 4]).critical.parameter, 5)
    2.0
    """

    equations: Function = field(metadata=RAW)
    jacobian: Function | None = field(default=None, metadata=RAW)

    kind: ClassVar[str] = "ode"

    def _check(self) -> None:
        self._check_shapes({"equations": 1, **({"jacobian": 2} if self.jacobian else {})})
        if self.jacobian is None and len(self._guess()) > 10 * WHOLE_SIZE:
            raise InputError(
                "jacobian: a system this large cannot be differenced. Give a function that returns it sparse."
            )

    def _problem(
        self, parameter: str, span: tuple[float, float], refinement: int = 0, second: str = ""
    ) -> "OdeCalls":
        problem = OdeCalls(self, parameter, span, second)
        if self.jacobian:
            for point, step in problem.trial_states(span):
                problem.check_matrix(point, step, "jacobian", "equations")
        return problem


class OdeCalls(Calls, FlowProblem):
    def __init__(self, model: ODEFunctions, parameter: str, span: tuple[float, float], second: str) -> None:
        Calls.__init__(self, model, parameter, second, model.equations, model.jacobian, sign=-1)
        FlowProblem.__init__(self, self.names, parameter, self.guess, span)

    def free_parts(self, point: Array, time: float | None = None) -> tuple[Array, Any, Array]:
        jacobian = self.matrix(point)
        if sparse.issparse(jacobian) and len(point) <= WHOLE_SIZE // 3:
            jacobian = jacobian.toarray()
        return self.vector(point), jacobian, self.parameter_derivative(point)

    def residual(self, point: Array) -> Array:
        return super().residual(point) if len(self.totals) else self.vector(point)

    def free_derivatives(self, points: Array) -> tuple[Array, Array]:
        size = len(self.names)
        rows = np.full((len(points), size, size + 2), np.nan)
        for row, point in zip(rows, points, strict=True):
            try:
                residual, jacobian, slope = self.free_parts(point)
            except OutsideDomain:
                continue
            row[:] = np.column_stack(
                [residual, jacobian.toarray() if sparse.issparse(jacobian) else jacobian, slope]
            )
        return rows[..., 0], rows[..., 1:]
