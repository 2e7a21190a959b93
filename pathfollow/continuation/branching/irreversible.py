"""Starting the branches at a bifurcation where there is a history.

A branch leaves with some of the material unloading, so its tangent is not in the span of the modes and the path.
It is found by imposing a little of the mode on the true equations (Shanley 1947).
"""

from contextlib import suppress

import numpy as np

from pathfollow.continuation.branching.switching import BranchStart, BranchStarts
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.points import Critical, JoinPoint

AMPLITUDES = 1e-2, 2e-3, 5e-2, 3e-4  # in the path's metric, tried in turn
REACH = 0.1  # how far the parameter and the other unknowns may have to move with it


def irreversible_starts(corrector: Corrector, point: Critical) -> BranchStarts:
    """Along the first mode, in both senses."""
    sample, starts = point.sample, BranchStarts(complete=True)
    metric, rate = sample.metric, corrector.linearize(sample.point).rate
    mode = np.append(point.modes[:, 0], 0)
    for direction in (mode / metric.norm(mode), -mode / metric.norm(mode)):
        for amplitude in AMPLITUDES:
            with suppress(Rejected):
                guess, normal = sample.point + amplitude * rate(direction), metric.squares * direction
                found, _ = corrector.correct(guess, normal, metric, REACH, sample.spectrum, False)
                starts.new.append(BranchStart(JoinPoint(found, point), corrector))
                break
    return starts
