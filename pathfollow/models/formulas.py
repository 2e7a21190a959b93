"""What the models made of formulas share: their names, and compiling expressions in them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.events.targets import Monitor
from pathfollow.errors import InputError, unknown
from pathfollow.formula.functions import Expression, number, symbol
from pathfollow.formula.kernel import Kernel, SeriesKernel
from pathfollow.formula.scope import Scope
from pathfollow.models.model import EquilibriaTable, Model
from pathfollow.models.tables import Number

BESIDE = 1e-5  # of a variable's size: how far from a 0/0 its limit is read
CONTINUOUS = 0.02


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FormulaModel(Model):
    """`variables` holds a first guess of each unknown, and `definitions` holds named formulas."""

    variables: dict[str, Number] = field(default_factory=dict)
    definitions: dict[str, Number] = field(default_factory=dict)
    equilibria: EquilibriaTable = field(default_factory=EquilibriaTable)


class Formulas:
    """A model's names as expressions in the `symbols` of a point: the variables, then the parameter.

    `second` holds the value of one more parameter, which may be changed without compiling again.
    """

    def __init__(
        self,
        model: FormulaModel,
        guesses: Mapping[str, Number],
        parameter: str = "",
        second: str = "",
        at_rest: bool = False,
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
        self.scope = Scope(tables, free)
        constants = model._constants
        values = [constants.value(guess, f"variables.{name}") for name, guess in guesses.items()]
        self.guess = np.array([*values, constants.value(parameter or 0.0, "parameter")])
        self.second = [constants.value(second, "parameter")] if second else []

    def compile(
        self, outputs: Sequence[Expression], more: Sequence[Expression] = ()
    ) -> Callable[[Array], Array]:
        """A function of a point, or of rows of them, each followed by the values of `more`."""
        kernel = Kernel([*self.symbols, *more, *self._inputs[len(self.symbols) :]], lambda: outputs)

        def evaluate(points: Array) -> Array:
            if self.second:
                points = np.concatenate([points, np.full((*points.shape[:-1], 1), self.second[0])], axis=-1)
            values = kernel(points)
            return values if math.isfinite(values.sum()) else _limits(kernel, points, values)

        return evaluate

    def monitor(self, names: Sequence[str], **more: Expression) -> Monitor:
        known = {**more, **self.scope}
        for name in names:
            if name not in known:
                raise unknown("quantity", name, known)
        columns = [self.symbols.index(known[name]) for name in names if known[name] in self.symbols]
        if len(columns) == len(names):
            return lambda points: points[:, columns]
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
    return {
        (row, index): derivative
        for row, expression in enumerate(expressions)
        for index in sorted(column[each] for each in expression.free_symbols if each in column)
        if (derivative := expression.diff(symbols[index])) != 0
    }


class CompiledResidual:
    """A residual and its derivatives, of which `rows` and `columns` place those that are not zero."""

    def __init__(self, formulas: Formulas, residuals: Sequence[Expression]) -> None:
        entries = sparse_derivatives(residuals, formulas.symbols)
        self.rows, self.columns = np.array(list(entries), dtype=int).reshape(-1, 2).T
        self.size, self.evaluate = len(residuals), formulas.compile([*residuals, *entries.values()])

    def __call__(self, points: Array) -> tuple[Array, Array]:
        values = self.evaluate(points)
        jacobians = np.zeros((*points.shape[:-1], self.size, self.size + 1))
        jacobians[..., self.rows, self.columns] = values[..., self.size :]
        return values[..., : self.size], jacobians
