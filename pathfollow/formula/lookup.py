"""A table of values as a function: straight between its entries, and straight on beyond its ends."""

from bisect import bisect_right
from collections.abc import Callable, Sequence

import symengine as se

from pathfollow.formula.functions import Expression, number, to_float, where


def interpolated(places: Sequence[float], value: Callable[[int], Expression], x: Expression) -> Expression:
    """`places` ascend, and `value` gives the entry at each. A bisection finds the piece, so a long table costs little."""

    def between(first: int, last: int) -> Expression:
        if last - first > 1:
            middle = (first + last) // 2
            return where(se.Lt(x - number(places[middle]), 0), between(first, middle), between(middle, last))
        share = (x - number(places[first])) / number(places[last] - places[first])
        return value(first) + share * (value(last) - value(first))

    if x.free_symbols:
        return between(0, len(places) - 1)
    first = min(max(bisect_right(places, to_float(x)) - 1, 0), len(places) - 2)
    return value(first) if to_float(x) == places[first] else between(first, first + 1)
