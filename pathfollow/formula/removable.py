"""The 0/0 of u/(exp(u) − 1), which rate laws are full of, written so that it and its derivatives stay exact."""

import math

import symengine as se

from pathfollow.formula.functions import Expression, to_float, where

SERIES = (1, -1 / 2, 1 / 12, 0, -1 / 720, 0, 1 / 30240, 0, -1 / 1209600, 0, 1 / 47900160)  # Bernoulli's
SERIES_REACH = 0.2


def without_removable(product: Expression) -> Expression:
    """The same product, if no factor of it vanishes together with such a divisor."""
    factors = list(product.args) if product.is_Mul else []
    for divisor in factors:
        if not (divisor.is_Pow and divisor.args[1] == -1 and (found := _exponent(divisor.args[0]))):
            continue
        size, u = found
        for factor in factors:
            if (ratio := _ratio(factor, u)) is not None:
                series = se.Add(*(c * u**n for n, c in enumerate(SERIES) if c))
                smooth = where(se.Lt(u**2, SERIES_REACH**2), series, u / (se.exp(u) - 1))
                rest = se.Mul(*(each for each in factors if each is not divisor and each is not factor))
                return without_removable(rest * ratio / size) * smooth
    return product


def _exponent(total: Expression) -> tuple[float, Expression] | None:
    """c and u, if the expression is c (exp(u) − 1)."""
    powers = [each for each in total.atoms(se.Pow) if each.args[0] == se.E]
    if not (total.is_Add and len(total.args) == 2 and len(powers) == 1):
        return None
    at_zero, at_one = (to_float(total.xreplace({powers[0]: value})) for value in (0, 1))
    return (-at_zero, powers[0].args[1]) if at_zero and abs(at_one) < 1e-15 * abs(at_zero) else None


def _ratio(factor: Expression, u: Expression) -> Expression | None:
    """factor/u, if they are proportional as functions of one of their symbols."""
    if factor.atoms(se.floor) or u.atoms(se.floor):
        return None
    symbols = sorted(factor.free_symbols | u.free_symbols, key=str)
    for each in sorted(factor.free_symbols & u.free_symbols, key=str):
        if factor.diff(each).diff(each) != 0 or u.diff(each).diff(each) != 0 or u.diff(each) == 0:
            continue
        ratio = factor.diff(each) / u.diff(each)
        trials = [{name: math.sqrt(n + offset) for n, name in enumerate(symbols)} for offset in (2.3, 7.9)]
        if all(abs(to_float((ratio * u / factor).subs(trial)) - 1) < 1e-13 for trial in trials):
            return ratio
    return None
