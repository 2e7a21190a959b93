"""Arc-length continuation: predict, correct, judge the step, look for events."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.stations import Critical, Gate, Graze, Sample
from pathfollow.continuation.events.corner import at_pole, turn_corner
from pathfollow.continuation.events.crossings import distance_to_crossing
from pathfollow.continuation.events.subdivision import resolve

# Lengths are in the path's metric, in which the path so far is about one unit across.
FIRST_STEP = 0.05
LONGEST_STEP = 0.5
SHORTEST_STEP = 1e-9
LARGEST_MOVE = 0.25  # of any one unknown, against its own size
LEASH = 0.3  # a correction longer than this share of the step may have reached another path
AIMED_BEND = 0.35  # radians
LARGEST_BEND = 0.7
GROWTH = 2.5
ON_TOP = 1e-3  # a margin that fell by this factor means that the step landed on a critical point
SAME_PLACE = 1e-5
FINEST_STRIDE = 8  # times shorter than the first
REMEMBERED = 12  # samples, from which an eigenvalue's course is foreseen

Station = Sample | Critical | Graze | Gate


class Stalled(Exception):
    """No step, however short, continues the path."""

    def __init__(self, outside_domain: bool) -> None:
        self.outside_domain = outside_domain


def walk(
    corrector: Corrector,
    start: Sample,
    step: float = FIRST_STEP,
    stride: float = math.inf,
    gates: Sequence[Gate] = (),
) -> Iterator[Station]:
    """Yield all that lies along the path after `start`, in order, for as long as it is asked.

    `stride` caps the parameter's change in one step. The walk ends by itself only at a gate.
    """
    system = corrector.system
    current, last = start, None
    behind: list[Sample] = []
    retrying, cornered, least_stride = False, 0, stride / FINEST_STRIDE
    while True:
        metric = current.metric.including(system.difference(current.point, current.metric.origin))
        step = min(step, _longest_step(current, metric, stride))
        origin, met = current, 0
        try:
            arc, iterations = _take_step(corrector, last, current, metric, step)
            gate, arc = _first_gate(corrector, arc, gates)
            for station in resolve(corrector, behind, arc) if system.locates else [arc.right]:
                yield station
                met += isinstance(station, Critical)
                if isinstance(station, Sample):
                    behind, current = [*behind[-REMEMBERED:], current], station
        except Rejected as rejection:
            retrying, step = True, step * 0.4
            if current is not origin:  # the trouble lies just ahead of the last sound sample
                last, step = None, step * 0.02
            if step < SHORTEST_STEP:
                if at_pole(corrector, current):
                    raise Stalled(outside_domain=True) from None
                cornered += 1
                stations = turn_corner(corrector, current) if cornered < 3 else None
                if stations is None:
                    raise Stalled(rejection.outside_domain) from None
                yield from stations[0]
                current, behind, last, step = stations[1], [], None, stations[2]
                yield current
            continue
        corrector.tally.count_step(current.parameter)
        if gate:
            yield gate
            return
        if step > 1e3 * SHORTEST_STEP**0.75:
            cornered = 0
        if met > 1 and current.unstable == origin.unstable:  # such a pair may lie hidden in a later step
            stride = max(stride / 2, least_stride)
        step = _next_step(arc, iterations, retrying)
        last, retrying = arc, False


def _longest_step(current: Sample, metric: Metric, stride: float) -> float:
    unit = current.tangent / metric.norm(current.tangent)
    fastest = max(np.abs(unit[:-1] / metric.sizes).max() / LARGEST_MOVE, abs(unit[-1]) / stride)
    return min(LONGEST_STEP, 1 / (fastest or 1))


def _take_step(
    corrector: Corrector, last: Arc | None, current: Sample, metric: Metric, step: float
) -> tuple[Arc, int]:
    """Predict along the last arc's cubic, correct, and refuse a step that bends too much."""
    scale = step / metric.norm(current.tangent)
    heading, point = scale * current.tangent, current.point + scale * current.rate
    if last:
        t = 1 + scale / last.speeds[1]
        curved = last.offset(t) - last.chord
        if t < 6 and metric.norm(curved - heading) < 0.5 * step:
            heading, point = curved, last.point(t)
    normal = metric.squares * heading
    ahead, iterations = corrector.settle(point, normal, metric, LEASH * step, current.spectrum, False)
    if ahead.spectrum.nearest < ON_TOP * current.spectrum.nearest and step > SAME_PLACE:
        farther = point + 0.07 * scale * current.rate
        ahead, _ = corrector.settle(farther, normal, metric, LEASH * step, current.spectrum, True)
    arc = Arc(corrector.system, current, ahead, metric)
    if arc.length == 0 or arc.bend > LARGEST_BEND:
        raise Rejected
    return arc, iterations


def _next_step(arc: Arc, iterations: int, retrying: bool) -> float:
    """As long as the bend and Newton's effort allow, but not far past the next eigenvalue's zero."""
    factor = min(
        AIMED_BEND / (arc.bend or 1e-9),
        GROWTH if iterations <= 3 else 4 / iterations,
        1 if retrying else math.inf,
        # Shrinking steps would creep up on a multiple root for ever.
        max(1.5 * distance_to_crossing(arc.left, arc.right), 1),
    )
    return arc.length * factor


def _first_gate(corrector: Corrector, arc: Arc, gates: Sequence[Gate]) -> tuple[Gate | None, Arc]:
    """The gate that the step runs into, if any, and the step cut short there."""
    system, metric = corrector.system, arc.metric
    reach = arc.length * metric.parameter_scale
    for gate in gates:
        if abs(gate.sample.parameter - arc.left.parameter) > 1.1 * reach:
            continue
        offset = system.difference(gate.sample.point, arc.left.point)
        t = float(offset @ arc.normal) / arc.length**2
        if not 1e-9 < t <= 1 + 1e-9 or gate.sample.tangent @ arc.normal >= 0:
            continue
        if metric.norm(offset - arc.offset(t)) > 0.05 * arc.length:
            continue
        there = corrector.within(arc, t)
        if metric.norm(system.difference(there.point, gate.sample.point)) < SAME_PLACE:
            return gate, Arc(system, arc.left, replace(there, metric=metric), metric)
    return None, arc
