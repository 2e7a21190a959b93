"""A system given by the formula of its total potential energy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.events.targets import Monitor
from pathfollow.errors import InputError, located, unknown
from pathfollow.formula.functions import symbol
from pathfollow.formula.kernel import gradient
from pathfollow.formula.scope import Scope
from pathfollow.linalg.factorization import Pattern
from pathfollow.models.formulas import CompiledResidual, FormulaModel, Formulas
from pathfollow.models.motion import MotionProblem, energy_decides, with_velocities
from pathfollow.models.tables import Number
from pathfollow.problems.variables import Assembled, VariablesProblem


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Energy(FormulaModel):
    """A system whose equilibria make an energy stationary. At a minimum they are stable.

    Parameters
    ----------
    energy : str
        The total potential, as a formula of the variables and the parameters.
    kinetic, dissipation : str, optional
        The kinetic energy and Rayleigh's function, which may use each variable's rate, such as x_dot. They
        give the equations of motion, which decide stability where the energy cannot.
    forces : dict, optional
        Generalised forces that have no potential, by variable.
    variables : dict
        A first guess for each unknown.
    definitions : dict
        Named formulas, which may be watched.
    tables : dict
        Functions given by lists "x" and "y".
    equilibria : dict
        The `box` in which `equilibria` searches.
    title, parameters, trace, locus, source
        As in every model: see `Structure`.

    Examples
    --------
    >>> bar = pf.Energy(energy="3*x^2/2 - P*(1 - cos(x))", variables={"x": 0}, parameters={"P": 0})
    >>> round(pf.trace(bar, range=[0, 4]).critical.parameter, 6)
    3.0
    """

    energy: str
    kinetic: str = ""
    dissipation: str = ""
    forces: dict[str, Number] = field(default_factory=dict)

    kind: ClassVar[str] = "energy"

    def _formulas(self, parameter: str = "", second: str = "") -> Formulas:
        return Formulas(
            self, with_velocities(self.variables) if self.kinetic else self.variables, parameter, second
        )

    def _check(self) -> None:
        if (self.forces or self.dissipation) and not self.kinetic:
            raise InputError(
                f"{'forces' if self.forces else 'dissipation'}: the equations of motion need the kinetic energy too. "
                'Add it, such as kinetic = "m*x_dot^2/2".'
            )
        formulas = self._formulas()
        for key in ("kinetic", "dissipation"):
            formulas.scope.read(getattr(self, key) or 0.0, key)
        for name, force in self.forces.items():
            with located("forces"):
                if name not in self.variables:
                    raise unknown("variable", name, self.variables)
            formulas.scope.read(force, f"forces.{name}")
        if formulas.scope.read(self.energy, "energy").free_symbols & {
            *formulas.symbols[len(self.variables) : -1]
        }:
            raise InputError("energy: it may not depend on a rate. Put such terms in kinetic or forces.")
        # With the parameters as symbols, so that one which happens to be zero hides nothing.
        general = Scope(
            {"definitions": self.definitions},
            {name: symbol(name) for name in [*formulas.names, *self.parameters]},
            self.tables,
        )
        present = general.read(self.energy, "energy").free_symbols
        for name in self.variables:
            if symbol(name) not in present and not self.forces:
                raise InputError(
                    f"variables.{name}: the energy does not depend on it, so nothing decides its value. "
                    "Remove it, or move it to [parameters]."
                )

    def _problem(
        self, parameter: str, span: tuple[float, float], refinement: int = 0, second: str = ""
    ) -> VariablesProblem:
        if self.forces or (self.kinetic and not energy_decides(self, parameter, span)):
            return MotionProblem(self, parameter, span, second)
        return EnergyProblem(self, parameter, span, second)


class EnergyProblem(VariablesProblem):
    def __init__(self, model: Energy, parameter: str, span: tuple[float, float], second: str = "") -> None:
        self._model, self._span = model, span
        self._formulas = formulas = Formulas(
            model, model.variables, parameter, second, at_rest=bool(model.kinetic)
        )
        self._energy = formulas.scope.read(model.energy, "energy")
        *self._gradient, drive = gradient(self._energy, formulas.symbols)
        self._compiled = compiled = CompiledResidual(formulas, self._gradient)
        size = len(formulas.names)
        self._pattern = Pattern(
            size, np.where(compiled.columns <= compiled.rows, compiled.rows, -1), compiled.columns
        )
        self._driven = np.flatnonzero(compiled.columns == size)
        self.load_like = drive != 0 and formulas.symbols[-1] not in drive.free_symbols
        super().__init__(formulas.names, parameter, formulas.guess, span)

    def set_second(self, value: float) -> None:
        self._formulas.second = [value]

    def linearize(self, point: Array) -> Assembled:
        values, size = self._compiled.evaluate(point), len(point) - 1
        slope = np.zeros(size)
        slope[self._compiled.rows[self._driven]] = values[size + self._driven]
        return Assembled(point, values[:size], slope, self._pattern.assemble(values[size:]))

    def derivatives(self, points: Array) -> tuple[Array, Array]:
        return self._compiled(points)

    def monitor(self, names: Sequence[str]) -> Monitor:
        return self._formulas.monitor(names, energy=self._energy)

    @cached_property
    def _energies(self) -> Callable[[Array], Array]:
        return self._formulas.compile([self._energy])

    def energies(self, points: Array) -> Array:
        return self._energies(points)[:, 0]

    def energy(self, point: Array) -> float:
        return float(self._energies(point)[0])

    @cached_property
    def _expand(self) -> Callable[[Array, Array, Array], Array]:
        return self._formulas.expander(self._gradient)

    def expand(self, point: Array, first: Array, second: Array) -> Array:
        return self._expand(point, first, second)

    @cached_property
    def motion(self) -> MotionProblem | None:
        return MotionProblem(self._model, self.parameter, self._span) if self._model.kinetic else None

    def vibration(self, point: Array) -> dict[str, Array]:
        return self.motion.vibration(self.motion.at_rest(point)) if self.motion else {}
