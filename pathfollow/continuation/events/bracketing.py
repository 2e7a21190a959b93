"""Critical points where there is a history. Eigenvalues jump there, so a point is only closed in between two samples."""

from collections.abc import Iterator

import numpy as np

from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.points import PathPoint

PEAK = 2e-5  # of the parameter's scale: how far a turn may lie beyond the better of the two samples
CLOSE, PEAK_WIDTH = 1e-3, 3e-2  # the longest brackets, in the path's metric
LEAST_CUT = 0.02  # of a bracket
MOST_CUTS = 30


def turns(left: PathPoint, right: PathPoint) -> bool:
    return bool(left.tangent[-1] * right.tangent[-1] < 0)


def differ(left: PathPoint, right: PathPoint) -> bool:
    return turns(left, right) or left.unstable != right.unstable


def close_in(corrector: Corrector, step: Arc, leaping: bool) -> Iterator[PathPoint]:
    """Yield the step's end; or if it holds a critical point, a sample just before the first and one just beyond.

    Raises Rejected if the step has a gap, unless it is `leaping` one.
    """
    arc = step
    for cuts in range(MOST_CUTS if differ(step.left, step.right) else 0):
        t, beyond = _meeting(arc)
        if beyond < PEAK and arc.length < (PEAK_WIDTH if turns(arc.left, arc.right) else CLOSE):
            break
        # Just past where the tangents meet, on the longer side, since at a kink that is the very place.
        t = (
            0.5
            if cuts % 4 == 3
            else float(
                np.clip(t + (LEAST_CUT if t < 0.5 else -LEAST_CUT) / 4, LEAST_CUT / 4, 1 - LEAST_CUT / 4)
            )
        )
        try:
            middle = corrector.correct_on_arc(arc, t)
        except Rejected:
            if arc.length > 10 * CLOSE and not leaping:
                raise
            break
        ends = (arc.left, middle) if differ(arc.left, middle) else (middle, arc.right)
        arc = Arc(corrector.system, *ends, step.metric)
    if arc.left is not step.left:
        yield arc.left
    yield arc.right


def _meeting(arc: Arc) -> tuple[float, float]:
    """Where the parameter's two tangents meet if it turns, and by how much of its scale they pass the ends there."""
    if not turns(arc.left, arc.right):
        return 0.5, 0.0
    first, last = arc.speeds[0] * arc.left.tangent[-1], arc.speeds[1] * arc.right.tangent[-1]
    t = float((arc.chord[-1] - last) / (first - last))
    if not 0 < t < 1:
        return 0.5, arc.length
    return t, min(abs(first) * t, abs(last) * (1 - t)) / arc.metric.parameter_scale
