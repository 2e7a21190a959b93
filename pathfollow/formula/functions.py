"""The functions and constants that a formula may use, in forms that SymEngine can differentiate."""

import math
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, TypeAlias

import symengine as se

Expression: TypeAlias = Any

CONSTANTS = {"pi": math.pi, "deg": math.pi / 180}


def symbol(name: str) -> Expression:
    """A symbol that cannot clash with x0, x1, ..., which SymEngine silently takes for its own."""
    return se.Symbol(f"_{name}")


def number(value: float) -> Expression:
    """Numbers are floats, so that no formula can ask for an enormous exact integer."""
    return se.Integer(int(value)) if value in (0, 1, -1) else se.RealDouble(float(value))


def to_float(expression: Expression) -> float:
    """The value of a constant expression; NaN where it is not a real number."""
    try:
        return float(expression)
    except (RuntimeError, TypeError, OverflowError):
        return math.nan


def real(expression: Expression) -> Expression:
    """Fold a constant to a float: an undefined one becomes NaN, which `where` may yet discard."""
    return expression if expression.free_symbols else number(to_float(expression))


def power(base: Expression, exponent: Expression) -> Expression:
    if exponent.free_symbols:
        return base**exponent
    value = to_float(exponent)
    if not base.free_symbols:
        try:
            return number(math.pow(to_float(base), value))
        except (ValueError, OverflowError):
            return number(math.nan)
    if (2 * value).is_integer() and abs(value) <= 64:
        return base ** se.Rational(int(2 * value), 2)
    return base**exponent


def where(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    if not condition.free_symbols:
        return then if condition == se.true else otherwise
    return se.Piecewise((then, condition), (otherwise, True))


def _sign(x: Expression) -> Expression:
    return where(se.Gt(x, 0), number(1), where(se.Lt(x, 0), number(-1), number(0)))


def _atan2(y: Expression, x: Expression) -> Expression:
    if y.free_symbols or x.free_symbols:
        return se.atan2(y, x)
    return number(math.atan2(to_float(y), to_float(x)))


def _floor(x: Expression) -> Expression:
    return se.floor(x) if x.free_symbols or math.isfinite(to_float(x)) else x


def derivatives(expression: Expression, symbols: Iterable[Expression]) -> list[Expression]:
    """A floor is taken as flat, where SymEngine would leave its slope undecided."""
    slopes = [expression.diff(each) for each in symbols]
    if not expression.atoms(se.floor):
        return slopes
    return [slope.xreplace(dict.fromkeys(slope.atoms(se.Subs, se.Derivative), 0)) for slope in slopes]


_SMOOTH = (
    *("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "coth", "sech", "asinh", "acosh", "atanh", "exp", "log", "erf", "erfc"),
)

# name: (number of arguments, or None for two or more; how to build it)
FUNCTIONS: dict[str, tuple[int | None, Callable[..., Expression]]] = {
    **{name: (1, getattr(se, name)) for name in _SMOOTH},
    "ln": (1, se.log),
    "log10": (1, lambda x: se.log(x) / math.log(10)),
    "sqrt": (1, lambda x: power(x, number(0.5))),
    "hypot": (2, lambda x, y: power(x**2 + y**2, number(0.5))),
    "atan2": (2, _atan2),
    "abs": (1, lambda x: where(se.Ge(x, 0), x, -x)),
    "sign": (1, _sign),
    "floor": (1, _floor),
    "mod": (2, lambda x, y: x - y * _floor(x * power(y, number(-1)))),
    "min": (None, lambda *xs: reduce(lambda a, b: where(se.Le(a, b), a, b), xs)),
    "max": (None, lambda *xs: reduce(lambda a, b: where(se.Ge(a, b), a, b), xs)),
    "where": (3, where),
}
