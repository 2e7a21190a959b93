"""The one formula compiler: expressions to machine code that is evaluated for many rows at once."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import symengine as se

from pathfollow.arrays import Array
from pathfollow.formula import cache
from pathfollow.formula.functions import Expression, derivatives, symbol
from pathfollow.formula.series import expand

INTERPRETED_ROWS = 20_000  # by then the interpreter has lost about the time that compiling takes
INTERPRETED_WIDE = 600


class Kernel:
    """A compiled function from rows of inputs to rows of outputs.

    With a `key` that identifies the outputs, the machine code is kept in the user's cache folder,
    and `outputs` is called only if it is not there. Without one, the function is interpreted,
    which is ready at once, until it has been used enough to repay compiling. Outputs that are
    `tangled` share a great many parts. In those that are `wide`, with thousands of terms, no shared parts are sought.
    """

    def __init__(
        self,
        inputs: Sequence[Expression],
        outputs: Callable[[], Sequence[Expression]],
        key: str | None = None,
        tangled: bool = False,
        wide: bool = False,
    ) -> None:
        self._inputs, self._outputs, self._tangled, self._wide = (
            list(inputs),
            outputs,
            tangled or bool(key),
            wide,
        )
        self._rows_left = (
            (INTERPRETED_WIDE if wide else INTERPRETED_ROWS) if se.have_llvm and not key else math.inf
        )
        self._code = (
            cache.fetch(key, self._compile) if key and se.have_llvm else self._build(backend="lambda")
        )
        self._width = 0

    def _build(self, **options: Any) -> Any:
        expressions = [se.sympify(output) for output in self._outputs()]
        if self._tangled:
            expressions = list(map(_Fences(), expressions))
        return se.Lambdify(self._inputs, expressions, cse=not self._wide, **options)

    def _compile(self) -> Any:
        return self._build(
            backend="llvm", opt_level=int(not self._wide)
        )  # the higher levels take longer, and run no faster

    def __call__(self, rows: Array) -> Array:
        self._rows_left -= rows.size // len(self._inputs)
        if self._rows_left < 0:
            self._code, self._rows_left = self._compile(), math.inf
        if self._width and rows.shape == (len(self._inputs),):  # this way in has a tenth of the overhead
            values = np.empty(self._width)
            self._code.unsafe_real(np.ascontiguousarray(rows, dtype=float), values)
            return values
        values = self._code(rows).reshape(*rows.shape[:-1], -1)
        self._width = values.shape[-1]
        return values


class SeriesKernel:
    """The terms in s² and s³ of the outputs, where each of the `varying` inputs is a cubic in s.

    A row of inputs is the value of every input, then the three other coefficients of each that varies.
    """

    def __init__(
        self,
        inputs: Sequence[Expression],
        varying: Sequence[Expression],
        outputs: Callable[[], Sequence[Expression]],
        key: str | None = None,
    ) -> None:
        series = {each: [each, *(symbol(f"{each}_{power}") for power in (1, 2, 3))] for each in varying}

        def terms() -> list[Expression]:
            expanded = expand(outputs(), series)
            return [each[power] for power in (2, 3) for each in expanded]

        self._kernel = Kernel(
            [*inputs, *(each[power] for power in (1, 2, 3) for each in series.values())],
            terms,
            key,
            tangled=True,
        )

    def __call__(self, values: Array, coefficients: Sequence[Array]) -> Array:
        """The two terms run along the first axis."""
        blocks = [
            np.broadcast_to(each, (*coefficients[0].shape[:-1], each.shape[-1]))
            for each in (values, *coefficients)
        ]
        terms = self._kernel(np.concatenate(blocks, axis=-1))
        return np.moveaxis(terms.reshape(*terms.shape[:-1], 2, -1), -2, 0)


class _Fences(dict[Expression, Expression]):
    """Marks each operation as final. SymEngine's search for common parts otherwise regroups sums and
    products, which on an element's derivatives takes exponential time."""

    def __call__(self, part: Expression) -> Expression:
        if part not in self:
            plain = not part.args or part.is_Boolean or part.is_Relational or isinstance(part, se.Piecewise)
            self[part] = part if plain else se.UnevaluatedExpr(part.func(*map(self, part.args)))
        return self[part]


def gradient(expression: Expression, symbols: Sequence[Expression]) -> list[Expression]:
    present = expression.free_symbols
    slopes = iter(derivatives(expression, [each for each in symbols if each in present]))
    return [next(slopes) if each in present else se.Integer(0) for each in symbols]
