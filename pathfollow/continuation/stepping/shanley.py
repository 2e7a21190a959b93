"""Leaving a bifurcation where there is a history, along the branch that the system would really take.

The branch leaves with some of the material unloading, so its tangent is not in the span of the mode and the path.
It is found by imposing a little of the mode on the true equations (Shanley 1947).
"""

from contextlib import suppress

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.points import PathPoint

AMPLITUDES = 1e-2, 2e-3, 5e-2  # in the path's metric, tried in turn
REACH = 0.1  # how far the parameter and the other unknowns may have to move with it


def weaker_branch(corrector: Corrector, sample: PathPoint, mode: Array) -> PathPoint | None:
    """A sample on it: of the mode's two senses, the more stable and then the less loaded. None if neither helps."""
    metric, rate, found = sample.metric, corrector.linearize(sample.point).rate, []
    direction = np.append(mode, 0) / metric.norm(np.append(mode, 0))
    for way in (direction, -direction):
        for amplitude in AMPLITUDES:
            with suppress(Rejected):
                guess = sample.point + amplitude * rate(way)
                found.append(
                    corrector.correct(guess, metric.squares * way, metric, REACH, sample.spectrum, False)[0]
                )
                break

    def excess(each: PathPoint) -> int:
        """A falling load accounts for one unstable mode."""
        return each.unstable - int(each.tangent[-1] * each.parameter < 0)

    better = [each for each in found if excess(each) < excess(sample)]
    return min(better, key=lambda each: (excess(each), abs(each.parameter)), default=None)
