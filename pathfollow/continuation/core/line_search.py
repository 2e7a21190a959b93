"""Shortening an update of Newton's method, so that it does not pass far beyond the least of the potential."""

from collections.abc import Callable

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.linearization import Linearization

AWAY = 2.0
MOST_TRIES = 10
LEAST_CUT = 0.1  # of a bracket: the slope is far from linear where stiffness returns


def downhill(at: Linearization, increment: Array) -> Array:
    """The update, reversed if it climbs the potential towards a saddle, as where one of two hinges must unload."""
    climbs = increment[:-1] @ (at.residual + increment[-1] * at.parameter_derivative) > 0
    return np.append(-AWAY * increment[:-1], increment[-1]) if climbs else increment


def searched(
    linearize: Callable[[Array], Linearization],
    at: Linearization,
    increment: Array,
    longest: float,
    flat: float,
) -> Linearization:
    """The equations after the update, or after a share of it that is at most `longest`.

    The potential is that at the update's whole parameter. Its slope must fall to the share `flat` of the first.
    """
    move, pushed = increment[:-1], increment[-1] * at.parameter_derivative
    first = float(move @ (at.residual + pushed))
    low, high, share = (0.0, first), None, longest
    for _ in range(MOST_TRIES):
        trial = linearize(at.advance(share * increment))
        slope = float(move @ (trial.residual + (1 - share) * pushed))
        if first >= 0 or abs(slope) <= -flat * first or (slope < 0 and high is None):
            break
        low, high = (low, (share, slope)) if slope > 0 else ((share, slope), high)
        assert high
        share = low[0] + (high[0] - low[0]) * min(max(low[1] / (low[1] - high[1]), LEAST_CUT), 1 - LEAST_CUT)
    return trial
