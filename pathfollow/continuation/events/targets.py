"""Solving for the states on a path at which a quantity has a given value."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.arc import Arc, hermite_roots
from pathfollow.continuation.core.corrector import NEAR_ARC, Corrector, Rejected
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.core.roots import bracketed_root
from pathfollow.continuation.events.invariant import checked_sample

Monitor = Callable[[Array], Array]
"""Maps rows of points to rows of quantities."""

ARC_NUDGE = 1e-5  # of an arc, for central differences
SLIDE = 1e-7  # this far along the tangent, the path's curvature is below round-off
ROUND_OFF_SLIDE = 1e-12  # and so it is where the tangent leaves the path by less than this
REACHED = 1e-12  # of the change over an arc
TIGHT = 2e-2  # an arc this short, beside a critical point, is as good as a solution
BATCH = 200_000  # unknowns times arcs read at once: a large model's whole path would double the peak memory


def parameter_monitor(points: Array) -> Array:
    return points[:, -1:]


def read_arcs(monitor: Monitor, arcs: list[Arc]) -> Array:
    """For each arc and quantity: the values at both ends, then the slopes there with respect to t."""
    if monitor is parameter_monitor:
        rows = [
            (
                a.left.parameter,
                a.right.parameter,
                a.speeds[0] * a.left.rate[-1],
                a.speeds[1] * a.right.rate[-1],
            )
            for a in arcs
        ]
        return np.array(rows)[:, None]
    batch = max(BATCH // len(arcs[0].left.point), 1)
    return np.concatenate(
        [_read(monitor, arcs[first : first + batch]) for first in range(0, len(arcs), batch)]
    )


def _read(monitor: Monitor, arcs: list[Arc]) -> Array:
    rows = []
    for arc in arcs:
        start, end = ARC_NUDGE * arc.speeds[0] * arc.left.rate, ARC_NUDGE * arc.speeds[1] * arc.right.rate
        first, last = arc.left.point, arc.right.point
        rows += [first, last, first + start, last + end, first - start, last - end]
    values = monitor(np.array(rows)).reshape(len(arcs), 6, -1)
    slopes = (values[:, 2:4] - values[:, 4:6]) / (2 * ARC_NUDGE)
    return np.concatenate([values[:, :2], slopes], axis=1).transpose(0, 2, 1)


def passages(reading: Array, target: float) -> list[float]:
    """Where on an arc one quantity passes the target, from its row of `read_arcs`."""
    start, end, start_slope, end_slope = reading.tolist()
    if not np.isfinite(reading).all():
        return []
    return hermite_roots(start - target, end - target, start_slope, end_slope)


def solve_for(
    corrector: Corrector, arc: Arc, t: float, monitor: Monitor, column: int, target: float
) -> PathPoint:
    """The equilibrium near `t` at which the monitor's `column` reads `target`."""
    try:
        return _by_newton(corrector, arc, t, monitor, column, target)
    except Rejected:
        # Where the quantity passes with no slope, as at a cusp, only a bracket closes in.
        start, end = monitor(np.array([arc.left.point, arc.right.point]))[:, column] - target
        if not start * end < 0:
            raise

    def miss(t: float) -> float:
        value = float(monitor(corrector.correct_on_arc(arc, t).point[None])[0, column] - target)
        return value if abs(value) > REACHED * abs(end - start) else 0.0

    return corrector.correct_on_arc(arc, bracketed_root(miss, start, end, REACHED, t))


def _by_newton(
    corrector: Corrector, arc: Arc, t: float, monitor: Monitor, column: int, target: float
) -> PathPoint:
    metric = arc.metric
    try:
        sample = arc.right if t == 1 else corrector.correct_on_arc(arc, t)
    except Rejected:
        if arc.length > TIGHT:
            raise
        sample = checked_sample(corrector, corrector.probe(arc, t, arc.left.spectrum), arc)
    for _ in range(8):
        rate = sample.rate / metric.norm(sample.tangent)
        nudge = ARC_NUDGE * arc.length
        value, ahead, behind = monitor(sample.point + np.outer([0, nudge, -nudge], rate))[:, column]
        distance = 0.0 if value == target else (target - value) * 2 * nudge / (ahead - behind)
        if not abs(distance) < arc.length:
            break
        point = sample.point + distance * rate
        if abs(distance) < SLIDE or distance**2 * arc.bend < ROUND_OFF_SLIDE * arc.length:
            if monitor is parameter_monitor:
                point[-1] = target
            return replace(sample, point=point)
        sample, _ = corrector.correct(point, arc.normal, metric, NEAR_ARC * arc.length, sample.spectrum, True)
    raise Rejected
