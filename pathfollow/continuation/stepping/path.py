"""Arc-length continuation: predict, correct, judge the step, look for events."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pathfollow.arrays import TINY, Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.points import Critical, JoinPoint, PathPoint, Switching, ZeroTouch
from pathfollow.continuation.core.system import Switches
from pathfollow.continuation.events.crossings import distance_to_crossing
from pathfollow.continuation.events.kink import at_pole, pass_kink
from pathfollow.continuation.events.subdivision import resolve
from pathfollow.continuation.events.switches import first_switch, pass_switch
from pathfollow.continuation.stepping.modified_newton import ModifiedNewtonStep
from pathfollow.continuation.stepping.step import CUBIC, MAX_CORRECTION, Step

# Lengths are in the path's metric, in which the path so far is about one unit across.
FIRST_STEP = 0.05
LONGEST_STEP = 0.5
SHORTEST_STEP = 1e-9
LARGEST_MOVE = 0.25  # of any one unknown, against its own size
AIMED_BEND = 0.35  # radians
LARGEST_BEND = 0.7
GROWTH = 2.5
ON_TOP = 1e-3  # a margin that fell by this factor means that the step landed on a critical point
STEP_OFF = 0.07  # of such a step: far enough for the margin's sign to show
SAME_PLACE = 1e-5
RETRY, RETRY_AT_TROUBLE = 0.4, 0.02  # of a refused step; the second once the trouble is known to be near
PAST_KINK = 1e3 * SHORTEST_STEP**0.75  # a step this long has left a kink behind
OVERSHOOT = 1.5  # of the way to a foreseen zero, so that the step brackets it
JOIN_REACH, JOIN_WIDTH = 1.1, 0.05  # of a step: how far along and beside it a join point is worth a solve
FINEST_PARAMETER_STEP = 8  # times shorter than the first
REMEMBERED = 12  # samples, from which an eigenvalue's course is foreseen
MOST_SWITCHINGS = 3  # at one place: more, and the states only go round
ON_THE_END = 1e-9  # of a step: a join point at its start belongs to the step before

PathEvent = PathPoint | Critical | Switching | ZeroTouch | JoinPoint


class Stalled(Exception):
    """No step, however short, continues the path."""

    def __init__(self, outside_domain: bool) -> None:
        self.outside_domain = outside_domain


class BecameMechanism(Exception):
    """A switch has changed over, and nothing resists any more."""


def continue_path(
    corrector: Corrector,
    start: PathPoint,
    step: float = FIRST_STEP,
    max_parameter_step: float = math.inf,
    joins: Sequence[JoinPoint] = (),
    stepper: Step = CUBIC,
) -> Iterator[PathEvent]:
    """Yield all that lies along the path after `start`, in order, for as long as it is asked.

    `max_parameter_step` caps the parameter's change in one step. The continuation ends by itself only at a join point.
    """
    if corrector.system.history:
        from pathfollow.continuation.stepping.irreversible import continue_irreversibly

        yield from continue_irreversibly(corrector, start, step, max_parameter_step)
        return
    system, switches, corrector.counters.reusing = corrector.system, corrector.system.switches, True
    current, last, stepper = start, None, ModifiedNewtonStep(stepper, corrector)
    behind: list[PathPoint] = []
    retrying, kinks, switchings, least_parameter_step = (
        False,
        0,
        0,
        max_parameter_step / FINEST_PARAMETER_STEP,
    )
    while True:
        metric = current.metric.including(system.difference(current.point, current.metric.origin))
        step = min(step, longest_step(current, metric, max_parameter_step))
        origin, met, join = current, 0, None
        try:
            whole, iterations = _take_step(corrector, stepper, last, current, metric, step)
            arc, due = first_switch(corrector, switches, whole) if switches else (whole, None)
            if arc:
                join, arc = _first_join(corrector, arc, joins)
                for event in resolve(corrector, behind, arc) if system.locates else [arc.right]:
                    yield event
                    met += isinstance(event, Critical)
                    if isinstance(event, PathPoint):
                        behind, current, switchings = [*behind[-REMEMBERED:], current], event, 0
            if switches and due is not None and due.any() and not join:
                if switchings >= MOST_SWITCHINGS:
                    raise Rejected
                current = yield from switch_over(corrector, switches, current, due)
                behind, last, switchings = [], None, switchings + 1
                continue
        except Rejected as rejection:
            retrying, step = True, step * RETRY
            if current is not origin:  # the trouble lies just ahead of the last sound sample
                last, step = None, step * RETRY_AT_TROUBLE
            if step < SHORTEST_STEP:
                if at_pole(corrector, current):
                    raise Stalled(outside_domain=True) from None
                kinks += 1
                events = pass_kink(corrector, current) if kinks < 3 else None
                if events is None:
                    raise Stalled(rejection.outside_domain) from None
                yield from events[0]
                current, behind, last, step = events[1], [], None, events[2]
                yield current
            continue
        corrector.counters.count_step(current.parameter)
        if join:
            yield join
            return
        if step > PAST_KINK:
            kinks = 0
        if met > 1 and current.unstable == origin.unstable:  # such a pair may lie hidden in a later step
            max_parameter_step = max(max_parameter_step / 2, least_parameter_step)
        step = _next_step(whole, iterations, retrying)
        last, retrying = whole, False


def switch_over(
    corrector: Corrector, switches: Switches, current: PathPoint, due: Array
) -> Generator[PathEvent, None, PathPoint]:
    """Yield what happens at a kink, and return the sample to go on from."""
    if (passage := pass_switch(corrector, switches, current, due)) is None:
        raise Stalled(outside_domain=False)
    corrector.counters.count_step(current.parameter)
    yield from passage.critical
    yield Switching(passage.onward)
    if passage.mechanism:
        raise BecameMechanism
    return passage.onward


def longest_step(current: PathPoint, metric: Metric, max_parameter_step: float) -> float:
    unit = current.tangent / metric.norm(current.tangent)
    fastest = max(np.abs(unit[:-1] / metric.sizes).max() / LARGEST_MOVE, abs(unit[-1]) / max_parameter_step)
    return min(LONGEST_STEP, 1 / (fastest or 1))


def _take_step(
    corrector: Corrector, stepper: Step, last: Arc | None, current: PathPoint, metric: Metric, step: float
) -> tuple[Arc, int]:
    """Predict, correct, and refuse a step that bends too much."""
    point, heading = stepper.predict(last, current, metric, step)
    normal = metric.squares * heading
    ahead, iterations = corrector.correct(
        point, normal, metric, MAX_CORRECTION * step, current.spectrum, False
    )
    if ahead.spectrum.nearest < ON_TOP * current.spectrum.nearest and step > SAME_PLACE:
        farther = point + STEP_OFF * step / metric.norm(current.tangent) * current.rate
        ahead, _ = corrector.correct(farther, normal, metric, MAX_CORRECTION * step, current.spectrum, True)
    arc = Arc(corrector.system, current, ahead, metric)
    if arc.length == 0 or arc.bend > LARGEST_BEND:
        raise Rejected
    return arc, iterations


def _next_step(arc: Arc, iterations: int, retrying: bool) -> float:
    """As long as the bend and Newton's effort allow, but not far past the next eigenvalue's zero."""
    factor = min(
        AIMED_BEND / (arc.bend or TINY),
        GROWTH if iterations <= 3 else 4 / iterations,
        1 if retrying else math.inf,
        arc.right.spectrum.longest_step(arc.left.spectrum),
        # Shrinking steps would creep up on a multiple root for ever.
        max(OVERSHOOT * distance_to_crossing(arc.left, arc.right), 1),
    )
    return arc.length * factor


def _first_join(corrector: Corrector, arc: Arc, joins: Sequence[JoinPoint]) -> tuple[JoinPoint | None, Arc]:
    """The join point that the step runs into, if any, and the step cut short there."""
    system, metric = corrector.system, arc.metric
    reach = arc.length * metric.parameter_scale
    for join in joins:
        if abs(join.sample.parameter - arc.left.parameter) > JOIN_REACH * reach:
            continue
        offset = system.difference(join.sample.point, arc.left.point)
        t = float(offset @ arc.normal) / arc.length**2
        if not ON_THE_END < t <= 1 + ON_THE_END or join.sample.tangent @ arc.normal >= 0:
            continue
        if metric.norm(offset - arc.offset(t)) > JOIN_WIDTH * arc.length:
            continue
        there = corrector.correct_on_arc(arc, t)
        if metric.norm(system.difference(there.point, join.sample.point)) < SAME_PLACE:
            return join, Arc(system, arc.left, replace(there, metric=metric), metric)
    return None, arc
