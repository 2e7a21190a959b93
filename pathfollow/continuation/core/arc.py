"""The cubic through two samples and their tangents."""

import math
from functools import cached_property

from pathfollow.arrays import Array
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.core.system import System

AT_END = 1e-3  # of an arc: a turn this near its end is the end's own
HALVINGS = 40


class Arc:
    """A stretch of path as a function of t, the position along its chord: 0 at `left`, 1 at `right`.

    It is accurate to the fourth order in the chord's length, and predicts beyond t = 1.
    """

    def __init__(
        self, system: System, left: PathPoint, right: PathPoint, metric: Metric | None = None
    ) -> None:
        left = left.onward or left
        self.left, self.right = left, right
        self.metric = metric = metric or right.metric
        self.chord = system.difference(right.point, left.point)
        self.normal = metric.squares * self.chord
        square = float(self.normal.dot(self.chord))
        self.length = math.sqrt(square)
        along = float(self.normal.dot(left.tangent)), float(self.normal.dot(right.tangent))
        self.speeds = square / (along[0] or math.inf), square / (along[1] or math.inf)

    @cached_property
    def bend(self) -> float:
        """The turn of the tangent, had the path been a circle; an S shows too."""
        return 2 * max(self.metric.angle(end.tangent, self.chord) for end in (self.left, self.right))

    def point(self, t: float) -> Array:
        across, start, end = t * t * (3 - 2 * t), t * (1 - t) ** 2, t * t * (t - 1)
        return self.left.point + self._blend(
            across, start, end, self.right.point - self.left.point, self.left.rate, self.right.rate
        )

    def offset(self, t: float) -> Array:
        """The increment from `left`."""
        across, start, end = t * t * (3 - 2 * t), t * (1 - t) ** 2, t * t * (t - 1)
        return self._blend(across, start, end, self.chord, self.left.tangent, self.right.tangent)

    def tangent(self, t: float) -> Array:
        return self._blend(*_slopes(t), self.chord, self.left.tangent, self.right.tangent)

    def rate(self, t: float) -> Array:
        return self._blend(*_slopes(t), self.right.point - self.left.point, self.left.rate, self.right.rate)

    def _blend(
        self, across: float, start: float, end: float, chord: Array, first: Array, last: Array
    ) -> Array:
        return across * chord + (start * self.speeds[0]) * first + (end * self.speeds[1]) * last


def _slopes(t: float) -> tuple[float, float, float]:
    return 6 * t * (1 - t), (1 - t) * (1 - 3 * t), t * (3 * t - 2)


def hermite_roots(start: float, end: float, start_slope: float, end_slope: float) -> list[float]:
    """Where, in (0, 1], the cubic with these end values and slopes passes through zero."""
    if start * end > 0 and min(abs(start), abs(end)) > (abs(start_slope) + abs(end_slope)) / 4:
        return []
    rise = end - start
    square, cube = 3 * rise - 2 * start_slope - end_slope, start_slope + end_slope - 2 * rise

    def cubic(t: float) -> float:
        return start + t * (start_slope + t * (square + t * cube))

    turns = [t for t in _quadratic_roots(3 * cube, square, start_slope) if AT_END < t < 1 - AT_END]
    places, values = [0.0, *turns, 1.0], [start, *map(cubic, turns), end]
    roots = []
    for low, high, first, last in zip(places, places[1:], values, values[1:], strict=False):
        if last == 0 and first != 0:
            roots.append(high)
        elif first * last < 0:
            for _ in range(HALVINGS):
                middle = (low + high) / 2
                low, high = (middle, high) if cubic(middle) * first > 0 else (low, middle)
            roots.append((low + high) / 2)
    return roots


def _quadratic_roots(a: float, b: float, c: float) -> list[float]:
    """The real ones of a t² + 2 b t + c, ascending. NumPy's polynomials take fifty times as long."""
    if not b * b > a * c:
        return []
    q = -(b + math.copysign(math.sqrt(b * b - a * c), b))
    return sorted([c / q, q / a if a else math.inf])
