"""Fields along a beam element, as polynomials whose coefficients are formulas."""

from itertools import zip_longest

import symengine as se

from pathfollow.formula.functions import Expression

Polynomial = list[Expression]
"""Coefficients in ξ, which runs from −1 to 1 along the element."""


def times(first: Polynomial, second: Polynomial) -> Polynomial:
    degrees = range(len(first) + len(second) - 1)
    return [
        se.Add(*(a * second[n - i] for i, a in enumerate(first) if 0 <= n - i < len(second))) for n in degrees
    ]


def less(first: Polynomial, second: Polynomial) -> Polynomial:
    return [a - b for a, b in zip_longest(first, second, fillvalue=0)]


def mean(polynomial: Polynomial, power: int = 0) -> Expression:
    """Of the polynomial times ξ to a power."""
    return se.Add(*(c / (n + power + 1) for n, c in enumerate(polynomial) if (n + power) % 2 == 0))


def slope(polynomial: Polynomial) -> Polynomial:
    return [n * c for n, c in enumerate(polynomial)][1:]


def departure(rate: Polynomial, share: Expression) -> Expression:
    """How far the integral of a rate, up to a share of a unit length, is from the line between its end values."""
    xi = 2 * share - 1
    return se.Add(
        *(c * (xi ** (n + 1) - (-1) ** (n + 1)) / (2 * n + 2) for n, c in enumerate(rate))
    ) - share * mean(rate)
