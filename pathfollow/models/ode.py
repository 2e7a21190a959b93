"""Systems given by formulas for how their variables change: ordinary differential equations, and maps."""

from dataclasses import dataclass, field
from typing import ClassVar, Required, TypedDict

from pathfollow.errors import InputError, located, unknown
from pathfollow.formula.functions import Expression
from pathfollow.models.formulas import FormulaModel, Formulas
from pathfollow.models.model import ADDED_LATER, SimulateTable
from pathfollow.models.ode_problem import Equations, MapProblem, OdeProblem, Reset
from pathfollow.models.tables import Number, keyword

DIRECTIONS = ("up", "down", "both", "start")
LONGEST_CYCLE = 1024  # iterations


class EventTable(TypedDict, total=False):
    when: Required[str]
    direction: str
    set: dict[str, Number]
    stop: Number


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Evolution(FormulaModel):
    """What an ODE and a map share."""

    equations: dict[str, Number]
    period: Number = field(default="", metadata=ADDED_LATER)
    simulate: SimulateTable = field(default_factory=SimulateTable, metadata=ADDED_LATER)

    def _formulas(self, names: list[str], parameter: str, second: str) -> tuple[Formulas, list[Expression]]:
        """With the right side of each equation."""
        for name in self.variables:
            if name not in names:
                raise InputError(
                    f"variables.{name}: it has no equation. Add one, or move it to [parameters]."
                )
        for key, value in self.simulate.items():
            self._constants.value(value, f"simulate.{key}")  # type: ignore[arg-type]
        formulas = Formulas(
            self, {name: self.variables.get(name, 0.0) for name in names}, parameter, second, timed=True
        )
        return formulas, [
            formulas.scope.read(side, f"equations.{name}") for name, side in self.equations.items()
        ]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ODE(Evolution):
    """A set of first-order differential equations, as formulas. They may use the time t.

    Parameters
    ----------
    equations : dict
        Each variable's rate of change. A variable without a guess starts at 0.
    variables : dict
        A first guess for each unknown.
    definitions : dict
        Named formulas, which may be watched.
    tables : dict
        Functions given by lists "x" and "y".
    algebraic : dict
        For each further unknown, a formula that is zero.
    period : float or str, optional
        That of the forcing. A trace then follows the periodic response.
    events : list of dict
        For `simulate`: as `when` passes zero in its `direction`, variables are `set`, and the run may `stop`.
    equilibria, simulate : dict
        The `box` in which `equilibria` searches; the `time` that `simulate` runs for, and when it is to `begin`.
    title, parameters, trace, locus, source
        As in every model: see `Structure`.

    Examples
    --------
    >>> fold = pf.ODE(equations={"x": "r - 2 - x^2"}, variables={"x": 1}, parameters={"r": 3})
    >>> round(pf.trace(fold, range=[0, 4]).critical.parameter, 6)
    2.0
    """

    algebraic: dict[str, Number] = field(default_factory=dict, metadata=ADDED_LATER)
    events: list[EventTable] = field(default_factory=list, metadata=ADDED_LATER)

    kind: ClassVar[str] = "ode"

    def _read(self, parameter: str = "", second: str = "") -> Equations:
        for name in self.algebraic.keys() & self.equations.keys():
            raise InputError(f"algebraic.{name}: it is in [equations] too. Keep one.")
        formulas, rates = self._formulas([*self.equations, *self.algebraic], parameter, second)
        if self.period != "" and not self._constants.value(self.period, "period") > 0:
            raise InputError("period: it is not positive. Give the forcing's period, such as 2*pi/omega.")
        return Equations(
            formulas,
            rates,
            [formulas.scope.read(zero, f"algebraic.{name}") for name, zero in self.algebraic.items()],
            None if self.period == "" else formulas.scope.read(self.period, "period"),
            [self._reset(formulas, event, f"events[{n}]") for n, event in enumerate(self.events, 1)],
            self._constants.value(self.simulate.get("begin", 0.0), "simulate.begin"),
        )

    def _reset(self, formulas: Formulas, event: EventTable, place: str) -> Reset:
        read, changes = formulas.scope.read, event.get("set", {})
        with located(f"{place}.direction"):
            direction = keyword(event.get("direction", "up"), DIRECTIONS, "direction")
        with located(f"{place}.set"):
            for name in sorted(changes.keys() - self.equations.keys()):
                raise unknown("variable with a rate", name, self.equations)
        return Reset(
            read(event["when"], f"{place}.when"),
            direction,
            {
                formulas.names.index(name): read(value, f"{place}.set.{name}")
                for name, value in changes.items()
            },
            read(event.get("stop", 0.0), f"{place}.stop"),
        )

    def _check(self) -> None:
        self._read()

    def _problem(
        self, parameter: str, span: tuple[float, float], refinement: int = 0, second: str = ""
    ) -> OdeProblem:
        return OdeProblem(self._read(parameter, second), parameter, span)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Map(Evolution):
    """A system in discrete time, as formulas.

    Parameters
    ----------
    equations : dict
        Each variable's next value.
    period : int, optional
        A trace then also seeks the cycles of that many iterations.
    variables, definitions, tables, equilibria, simulate
        As in an `ODE`.
    title, parameters, trace, locus, source
        As in every model: see `Structure`.

    Examples
    --------
    >>> logistic = pf.Map(equations={"x": "r*x*(1 - x)"}, variables={"x": 0.5}, parameters={"r": 2})
    >>> [round(point.parameter, 5) for point in pf.trace(logistic, range=[2, 3.5]).points]  # 3 and 1 + √6
    [3.0, 3.44949]
    """

    kind: ClassVar[str] = "map"

    def _read(self, parameter: str = "", second: str = "") -> Equations:
        formulas, images = self._formulas(list(self.equations), parameter, second)
        moves = [image - variable for image, variable in zip(images, formulas.symbols, strict=False)]
        return Equations(
            formulas, moves, begin=self._constants.value(self.simulate.get("begin", 0.0), "simulate.begin")
        )

    @property
    def _iterations(self) -> int:
        count = self._constants.value(self.period, "period") if self.period != "" else 1.0
        if not (count.is_integer() and 1 <= count <= LONGEST_CYCLE):
            raise InputError(
                f"period: it is {count:g}. Give a whole number of iterations, from 1 to {LONGEST_CYCLE}."
            )
        return int(count)

    def _check(self) -> None:
        self._read(), self._iterations

    def _problem(
        self, parameter: str, span: tuple[float, float], refinement: int = 0, second: str = ""
    ) -> MapProblem:
        return MapProblem(self._read(parameter, second), parameter, span, self._iterations)
