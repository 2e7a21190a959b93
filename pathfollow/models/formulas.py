"""What the models made of formulas share: their names, and compiling expressions in them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol, TypedDict

import numpy as np
import symengine as se

from pathfollow.arrays import Array
from pathfollow.errors import InputError, unknown
from pathfollow.formula.functions import Expression, derivatives, number, symbol
from pathfollow.formula.kernel import Kernel, SeriesKernel
from pathfollow.formula.scope import Scope
from pathfollow.models.model import ADDED_LATER, EquilibriaTable, Model
from pathfollow.models.tables import Number

BESIDE = 1e-5  # of a variable's size: how far from a 0/0 its limit is read
CONTINUOUS = 0.02
LONG_SUM, WIDE = 20, 8000  # terms, in one sum and in all
TIME = symbol("time")


class Compiled(Protocol):
    """A function of a point, or of rows of them, at the given times."""

    def __call__(self, points: Array, times: Array | float = 0.0) -> Array: ...


def uses_time(expressions: Sequence[Expression]) -> bool:
    return any(TIME in getattr(each, "free_symbols", ()) for each in expressions)


class LookupTable(TypedDict):
    x: list[float]
    y: list[Number]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FormulaModel(Model):
    """`variables` holds a first guess of each unknown, `definitions` named formulas, and `tables` tabulated functions."""

    variables: dict[str, Number] = field(default_factory=dict)
    definitions: dict[str, Number] = field(default_factory=dict)
    equilibria: EquilibriaTable = field(default_factory=EquilibriaTable)
    tables: dict[str, LookupTable] = field(default_factory=dict, metadata=ADDED_LATER)

    @cached_property
    def _constants(self) -> Scope:
        return Scope({"parameters": self.parameters}, lookups=self.tables)


class Formulas:
    """A model's names as expressions in the `symbols` of a point: the variables, then the parameter.

    `second` holds the value of one more parameter, which may be changed without compiling again. If it is `timed`,
    t is the time, unless the model has a t of its own.
    """

    def __init__(
        self,
        model: FormulaModel,
        guesses: Mapping[str, Number],
        parameter: str = "",
        second: str = "",
        at_rest: bool = False,
        timed: bool = False,
    ) -> None:
        if not guesses:
            raise InputError("variables: there is none. List each unknown with a first guess, such as x = 0.")
        self.names = list(guesses)
        self.symbols = [symbol(f"u{index}") for index in range(len(guesses))] + [symbol("parameter")]
        self._inputs = [*self.symbols, *([symbol("second")] if second else [])]
        free = {
            name: each
            for name, each in zip([*guesses, parameter, second], self._inputs, strict=False)
            if name
        }
        free |= {f"{name}_dot": number(0) for name in guesses if at_rest}
        tables = {"parameters": model.parameters, "variables": guesses, "definitions": model.definitions}
        if timed and not any("t" in table for table in tables.values()):
            free["t"] = TIME
        self.scope = Scope(tables, free, model.tables)
        constants = model._constants
        values = [constants.value(guess, f"variables.{name}") for name, guess in guesses.items()]
        self.guess = np.array([*values, constants.value(parameter or 0.0, "parameter")])
        self.second = [constants.value(second, "parameter")] if second else []

    def compile(self, outputs: Sequence[Expression], more: Sequence[Expression] = ()) -> Compiled:
        """Each point is followed by the values of `more`."""
        timed = uses_time(outputs)
        kernel = Kernel(
            [*self.symbols, *more, *self._inputs[len(self.symbols) :], *[TIME] * timed],
            lambda: outputs,
            wide=sum(len(_terms(se.sympify(each))) for each in outputs) > WIDE,
        )

        def evaluate(points: Array, times: Array | float = 0.0) -> Array:
            if self.second or timed:
                given, width = points, points.shape[-1]
                points = np.empty((*given.shape[:-1], width + len(self.second) + timed))
                points[..., :width], points[..., -1] = given, times
                points[..., width : width + len(self.second)] = self.second
            values = kernel(points)
            return values if math.isfinite(values.sum()) else _limits(kernel, points, values)

        return evaluate

    def monitor(self, names: Sequence[str], **more: Expression) -> Compiled:
        known = {**more, **self.scope}
        for name in names:
            if name not in known:
                raise unknown("quantity", name, known)
        places = {each: column for column, each in enumerate(self.symbols)}
        columns = [places[known[name]] for name in names if known[name] in places]
        if len(columns) == len(names):
            return lambda points, times=0.0: points[:, columns]
        return self.compile([known[name] for name in names])

    def expander(self, outputs: Sequence[Expression]) -> Callable[[Array, Array, Array], Array]:
        """A function that is `Problem.expand` for these outputs."""
        kernel = SeriesKernel(self._inputs, self.symbols, lambda: outputs)
        return lambda point, first, second: (
            kernel(np.append(point, self.second), [first.T, second.T, 0 * first.T]).mT
        )


def _limits(kernel: Kernel, points: Array, values: Array) -> Array:
    """Where a formula such as sin(x)/x is 0/0, the value that it has on both sides."""
    step = BESIDE * np.maximum(np.abs(points), 1) * (1 + np.sin(np.arange(points.shape[-1])) / 3)
    ahead, behind, farther = (kernel(points + share * step) for share in (1, -1, 2))
    size = CONTINUOUS * np.abs(ahead) + 4 * np.abs(farther - ahead) * (np.abs(farther) >= np.abs(ahead))
    smooth = (np.abs(ahead - behind) <= size) & (np.abs(ahead) <= (1 + CONTINUOUS) * np.abs(farther))
    return np.where(np.isnan(values) & smooth, (ahead + behind) / 2, values)


def sparse_derivatives(
    expressions: Sequence[Expression], symbols: Sequence[Expression]
) -> dict[tuple[int, int], Expression]:
    """The derivatives that are not zero, by row and column."""
    column = {each: index for index, each in enumerate(symbols)}
    entries: dict[tuple[int, int], Expression] = {}
    for row, expression in enumerate(expressions):
        # Term by term, or a long sum would be walked once for each of its variables.
        terms: dict[int, list[Expression]] = {}
        for term in _terms(expression):
            present = [each for each in term.free_symbols if each in column]
            for each, slope in zip(present, derivatives(term, present), strict=True):
                terms.setdefault(column[each], []).append(slope)
        entries |= {(row, index): total for index in sorted(terms) if (total := se.Add(*terms[index])) != 0}
    return entries


def _terms(expression: Expression) -> list[Expression]:
    """Those of a long sum, even if it has a factor."""
    if expression.is_Add:
        return [part for term in expression.args for part in _terms(term)]
    factors = list(expression.args) if expression.is_Mul else []
    for index, factor in enumerate(factors):
        if factor.is_Add and len(factor.args) > LONG_SUM:
            rest = se.Mul(*factors[:index], *factors[index + 1 :])
            if len(rest.free_symbols) <= 1:
                return [rest * term for term in factor.args]
    return [expression]


class CompiledResidual:
    """A residual and its derivatives, of which `rows` and `columns` place those that are not zero.

    If it depends on time, there is a column for that after the parameter's.
    """

    def __init__(self, formulas: Formulas, residuals: Sequence[Expression]) -> None:
        self._symbols = [*formulas.symbols, *[TIME] * uses_time(residuals)]
        entries = sparse_derivatives(residuals, self._symbols)
        self.rows, self.columns = np.array(list(entries), dtype=int).reshape(-1, 2).T
        self.size, self.evaluate = len(residuals), formulas.compile([*residuals, *entries.values()])

    def __call__(self, points: Array, times: Array | float = 0.0) -> tuple[Array, Array]:
        values = self.evaluate(points, times)
        jacobians = np.zeros((*points.shape[:-1], self.size, len(self._symbols)))
        jacobians[..., self.rows, self.columns] = values[..., self.size :]
        return values[..., : self.size], jacobians
