"""Locating where a switch changes over, and choosing the way on from there.

A step is taken with the states frozen, so that it is smooth, and is then cut short at the first value to reach zero.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.continuation.core.system import Switches
from pathfollow.continuation.events.kink import critical_at_kink
from pathfollow.continuation.events.targets import solve_for
from pathfollow.linalg.bordered import Bordered
from pathfollow.linalg.complementarity import ZERO, Trial, consistent
from pathfollow.linalg.eigen import is_singular

GRID = np.linspace(0, 1, 65)
AHEAD = 0.1  # in the path's metric: where the sizes are taken, since at rest all are zero


@dataclass(frozen=True)
class Passage:
    """The way on from a kink, and the critical point that it may be. A `mechanism` has no way on."""

    onward: PathPoint
    critical: list[Critical]
    mechanism: bool = False


def first_switch(corrector: Corrector, switches: Switches, arc: Arc) -> tuple[Arc | None, Array]:
    """The step as far as its states hold, and which must change where it ends. None if they must at its start."""
    left, right, values = arc.left, arc.right, switches.values
    sizes = np.maximum(switches.sizes(left.point), switches.sizes(right.point))[:, None]
    start, end = left.point[values, None] / sizes, right.point[values, None] / sizes
    first, last = (
        speed * each.rate[values, None] / sizes for speed, each in zip(arc.speeds, (left, right), strict=True)
    )
    t = GRID
    curves = start + t * t * (3 - 2 * t) * (end - start) + t * (1 - t) * ((1 - t) * first - t * last)
    # A value that starts at zero with no slope grows as a power, of which a cubic makes a false dip.
    flat = ((start <= ZERO) & (np.abs(first) <= ZERO))[:, 0]
    curves[flat] = np.where(curves[flat] * end[flat] > 0, curves[flat], 0)
    negative = (curves < -ZERO) & (t > 0)
    due = np.asarray(negative.any(axis=1))
    if not due.any():
        return arc, due
    reached = np.where(due, negative.argmax(axis=1), len(t))
    positive = (curves > ZERO) & (np.arange(len(t)) < reached[:, None])
    if (at_once := np.asarray(due & ~positive.any(axis=1))).any():
        if (first[at_once] > ZERO).any():  # it rises and returns within the grid's first interval
            raise Rejected
        return None, at_once
    cut = min(_root(curves[each], reached[each], each) for each in np.flatnonzero(reached == reached.min()))
    for _ in range(len(values)):
        sample = solve_for(corrector, arc, cut[0], lambda points: points[:, values], cut[1], 0.0)
        margins = sample.point[values] / sizes[:, 0]
        if margins.min() >= -ZERO:
            return Arc(corrector.system, left, sample, arc.metric), np.arange(len(values)) == cut[1]
        cut = cut[0], int(margins.argmin())  # another comes just before it
    raise Rejected


def _root(curve: Array, reached: int, switch: np.intp) -> tuple[float, int]:
    before = int(np.flatnonzero(curve[:reached] > 0)[-1])
    return float(np.interp(0, -curve[[before, reached]], GRID[[before, reached]])), int(switch)


def pass_switch(corrector: Corrector, switches: Switches, current: PathPoint, due: Array) -> Passage | None:
    """None if no choice of states is consistent. Those that are `due` were seen to go negative just ahead.

    The parameter goes on as it did if it can, and otherwise turns back.
    """
    ahead = current.point + AHEAD * current.rate / current.metric.norm(current.tangent)
    at_zero = due | (current.point[switches.values] <= ZERO * switches.sizes(ahead))
    tried: dict[bytes, PathPoint | None] = {}

    def way_on(changed: Array, sense: float) -> PathPoint | None:
        if (key := changed.tobytes()) not in tried:
            tried[key] = _changed_over(corrector, switches, current, changed)
        found = tried[key]
        return found and (found if found.tangent[-1] * sense >= 0 else found.reversed())

    def outcome(sense: float, first: Array, changed: Array) -> Trial | None:
        changed = changed ^ first
        way = way_on(changed, sense) if changed.any() else current
        if way is None or (changed & ~at_zero).any():
            return None
        sizes = switches.sizes(way.point + AHEAD * way.rate / way.metric.norm(way.tangent))
        rates = np.where(
            at_zero, AHEAD * way.rate[switches.values] / way.metric.norm(way.tangent) / sizes, np.inf
        )
        # One that is due may have no slope yet. Once another has changed, only the next step can tell.
        return Trial(np.where(due & ~changed.any(), np.minimum(rates, -2 * ZERO), rates), way.unstable)

    forward = 1.0 if current.tangent[-1] >= 0 else -1.0
    for sense, first in ((forward, np.zeros_like(due)), (-forward, due)):
        if (changed := consistent(len(due), partial(outcome, sense, first))) is not None:
            onward = way_on(changed ^ first, sense)
            assert onward
            return Passage(onward, critical_at_kink(current, onward))
    return _mechanism(corrector, switches, current, due) if way_on(due, forward) is None else None


def _changed_over(
    corrector: Corrector, switches: Switches, current: PathPoint, changed: Array
) -> PathPoint | None:
    """The same equilibrium with other states; None if they leave a mechanism."""
    system, metric = corrector.system, current.metric
    try:
        point = corrector.linearize(switches.changed(current.point, changed)).advance(0 * current.tangent)
        linearization, factorization = corrector.factorize(point)
    except Rejected:
        return None
    if is_singular(linearization.matrix.diagonal(), factorization, system.lengths):
        return None
    columns, normal = linearization.parameter_derivative[:, None], metric.squares * current.tangent
    tangent = Bordered(factorization, linearization.apply, columns, normal[None]).homogeneous()[:, 0]
    tangent /= metric.norm(tangent)
    spectrum = system.stability.spectrum(linearization, factorization, None, True)
    return PathPoint(point, tangent, linearization.rate(tangent), spectrum, metric)


def _mechanism(corrector: Corrector, switches: Switches, current: PathPoint, due: Array) -> Passage:
    """The parameter can go no farther, so this is a limit point."""
    point = switches.changed(current.point, due)
    spectrum = corrector.system.stability.spectrum(*corrector.factorize(point), None, False)
    mode = spectrum.modes[:, [np.abs(spectrum.stability_margins).argmin()]]
    counts = current.unstable, current.unstable + 1
    critical = Critical(current, "limit", mode, mode, *counts, current.spectrum.nearest, kink=True)
    return Passage(replace(current, point=point), [critical], mechanism=True)
