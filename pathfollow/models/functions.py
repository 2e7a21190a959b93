"""An energy given by the user's own Python functions, whose derivatives are checked before use."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.errors import InputError
from pathfollow.linalg.factorization import Assembler
from pathfollow.models.callables import MISMATCH, SPACING, CallableModel, Calls, Function, derivative
from pathfollow.models.model import RAW
from pathfollow.problems.variables import Assembled, VariablesProblem


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EnergyFunctions(CallableModel):
    """A conservative system in Python. Each function takes the array `x` and the dict `parameters`.

    Parameters
    ----------
    energy, gradient : callable
        The total potential, and its derivatives with respect to x.
    hessian : callable, optional
        It returns a dense array or any SciPy sparse matrix. Without it, the gradient is differenced.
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
    >>> well = pf.EnergyFunctions(
    ...     energy=lambda x, p: x[0] ** 4 / 4 + (2 - p["P"]) * x[0] ** 2 / 2,
    ...     gradient=lambda x, p: x**3 + (2 - p["P"]) * x,
    ...     variables={"x": 0},
    ...     parameters={"P": 0},
    ... )
    >>> round(pf.trace(well, range=[0, 3]).critical.parameter, 5)
    2.0
    """

    energy: Function = field(metadata=RAW)
    gradient: Function = field(metadata=RAW)
    hessian: Function | None = field(default=None, metadata=RAW)

    kind: ClassVar[str] = "energy"

    def _check(self) -> None:
        self._check_shapes({"energy": 0, "gradient": 1, **({"hessian": 2} if self.hessian else {})})

    def _problem(
        self, parameter: str, span: tuple[float, float], refinement: int = 0, second: str = ""
    ) -> "EnergyCalls":
        problem = EnergyCalls(self, parameter, span, second)
        for point, step in problem.trial_states(span):
            problem.check_gradient(point, step)
            if self.hessian:
                problem.check_matrix(point, step, "hessian", "gradient")
        return problem


class EnergyCalls(Calls, VariablesProblem):
    def __init__(
        self, model: EnergyFunctions, parameter: str, span: tuple[float, float], second: str
    ) -> None:
        Calls.__init__(self, model, parameter, second, model.gradient, model.hessian, sign=1)
        self._quantities.setdefault("energy", model.energy)
        self._energy, self._assembler = model.energy, Assembler()
        VariablesProblem.__init__(self, self.names, parameter, self.guess, span)

    def energy(self, point: Array) -> float:
        return self.scalar(self._energy, point)

    def residual(self, point: Array) -> Array:
        return self.vector(point)

    def linearize(self, point: Array) -> Assembled:
        hessian: Any = self.matrix(point)
        matrix = self._assembler.symmetric(hessian if sparse.issparse(hessian) else (hessian + hessian.T) / 2)
        return Assembled(point, self.vector(point), self.parameter_derivative(point), matrix)

    def check_gradient(self, point: Array, step: Array) -> None:
        terms = self.vector(point) * step[:-1]
        rises = [factor * derivative(self.energy, point, step / factor) for factor in (1, 32)]
        if min(abs(rise - terms.sum()) for rise in rises) > MISMATCH * np.abs(terms).sum() + 1e-13 * abs(
            self.energy(point)
        ):
            raise InputError(
                f"gradient: it is not the derivative of the energy{self._worst(point)}. Correct one of them."
            )

    def _worst(self, point: Array) -> str:
        if len(self.names) > 500:
            return ""
        steps, gradient = SPACING * self.scales, self.vector(point)
        rises = np.array([derivative(self.energy, point, axis) for axis in np.diag(np.append(steps, 0))[:-1]])
        worst = np.abs(rises - gradient * steps).argmax()
        differenced = rises[worst] / steps[worst]
        return f": for {self.names[worst]} it gives {gradient[worst]:.6g} where differences give {differenced:.6g}"
