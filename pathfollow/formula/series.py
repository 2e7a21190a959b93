"""Exact higher derivatives along a curve, by passing truncated Taylor series through an expression.

A series lists the coefficients of the first four powers of the curve's parameter. That takes
far less work than the tensors of third and fourth derivatives would.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import symengine as se

from pathfollow.formula.functions import Expression, symbol

TERMS = 4
Series = Sequence[Any]
_X = symbol("operand")


def expand(outputs: Sequence[Expression], inputs: Mapping[Expression, Series]) -> list[Series]:
    """The series of each output, given those of the symbols that vary."""
    walker = _Walker(inputs)
    return [walker(se.sympify(output)) for output in outputs]


def compose(coefficients: Series, inner: Series) -> list[Any]:
    """The series of f(inner), from the Taylor coefficients of f at the inner series' first term."""
    _, first, second, third = inner
    value, slope, bend, twist = coefficients
    return [
        value,
        slope * first,
        slope * second + bend * first**2,
        slope * third + 2 * bend * first * second + twist * first**3,
    ]


def _sum(parts: Sequence[Series]) -> Series:
    return [se.Add(*terms) for terms in zip(*parts, strict=True)]


def _product(left: Series, right: Series) -> Series:
    return [se.Add(*(left[k] * right[power - k] for k in range(power + 1))) for power in range(TERMS)]


def _apply(function: Expression, inner: Series) -> Series:
    """`function` is an expression in the one operand."""
    derivatives = [function]
    for order in range(1, TERMS):
        derivatives.append(derivatives[-1].diff(_X) / order)
    return compose([each.xreplace({_X: inner[0]}) for each in derivatives], inner)


class _Walker(dict[Expression, Series]):
    def __call__(self, part: Expression) -> Series:
        if part not in self:
            varies = [
                self(operand) for operand in part.args if not (operand.is_Boolean or operand.is_Relational)
            ]
            constant = all(term == 0 for series in varies for term in series[1:])
            self[part] = (
                [part, *[se.Integer(0)] * (TERMS - 1)] if constant else [part, *self._terms(part, varies)[1:]]
            )
        return self[part]

    def _terms(self, part: Expression, operands: list[Series]) -> Series:
        if part.is_Add:
            return _sum(operands)
        if part.is_Mul:
            return reduce(_product, operands)
        if isinstance(part, se.Piecewise):
            return [
                se.Piecewise(*zip(terms, part.args[1::2], strict=True))
                for terms in zip(*operands, strict=True)
            ]
        if isinstance(part, se.floor):
            return [part, *[se.Integer(0)] * (TERMS - 1)]
        if isinstance(part, se.atan2):  # the turn from the first direction, which is small
            y, x = operands
            across = [x[0] * b - y[0] * a for a, b in zip(x, y, strict=True)]
            tangent = _product(
                [se.Integer(0), *across[1:]],
                _apply(1 / _X, [x[0] * a + y[0] * b for a, b in zip(x, y, strict=True)]),
            )
            return _apply(se.atan(_X), tangent)
        if not part.is_Pow:
            return _apply(part.func(_X), operands[0])
        if all(term == 0 for term in operands[1][1:]):
            return _apply(_X ** part.args[1], operands[0])
        return _apply(se.exp(_X), _product(operands[1], _apply(se.log(_X), operands[0])))
