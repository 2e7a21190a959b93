"""A scalar root finder for functions that cost a factorisation.

SciPy's would evaluate the two ends again, and `scipy.optimize` is slow to import.
"""

import math
from collections.abc import Callable

from pathfollow.continuation.core.corrector import Rejected

MAX_EVALUATIONS = 60
FAST = 1e-3  # a move against the one before


def bracketed_root(
    function: Callable[[float], float],
    start: float,
    end: float,
    tolerance: float,
    first: float | None = None,
    trusted: float = 0.0,
) -> float:
    """The root in [0, 1] of a function whose values there are `start` and `end`.

    From the `first` guess it interpolates through the last three values, and bisects when that stops paying.
    Once it converges fast, a last move shorter than `trusted` is made without evaluating the function again.
    """
    if start == 0 or end == 0 or start * end > 0:
        return 0.0 if abs(start) <= abs(end) else 1.0
    low, high = 0.0, 1.0
    known = [(0.0, start), (1.0, end)]
    t, moves = first if first and 0 < first < 1 else start / (start - end), [2.0, 2.0]
    for _ in range(MAX_EVALUATIONS):
        value = function(t)
        if math.isnan(value):
            raise Rejected
        if value == 0:
            break
        low, high = (t, high) if value * start > 0 else (low, t)
        known = [*known[-2:], (t, value)]
        guess = _inverse_interpolation(known)
        if abs(guess - t) <= tolerance or high - low <= tolerance:
            break
        if low < guess < high and abs(guess - t) < min(trusted, FAST * min(moves[1], 1)):
            return guess
        if not (low < guess < high and abs(guess - t) < moves[0] / 2):
            guess = (low + high) / 2
        t, moves = guess, [moves[1], abs(guess - t)]
    return t


def _inverse_interpolation(known: list[tuple[float, float]]) -> float:
    if len({value for _, value in known}) < len(known):
        return math.nan
    return sum(
        t * math.prod(other / (other - value) for _, other in known if other != value) for t, value in known
    )
