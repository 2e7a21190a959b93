"""Stepping where there is a history, as in a structure that yields. Its path is a chain of small kinks.

Every trial of a step starts from the history of its first sample, and only an accepted step adds to that.
At a bifurcation the path goes on along the branch that is stable, since no other state can be reached.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pathfollow.arrays import TINY, Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.points import Critical, PathPoint, Switching
from pathfollow.continuation.core.system import Commit
from pathfollow.continuation.events.bracketing import close_in, differ, turns
from pathfollow.continuation.events.kink import tangent_across
from pathfollow.continuation.events.switches import first_switch
from pathfollow.continuation.stepping.path import (
    AIMED_BEND,
    GROWTH,
    LARGEST_BEND,
    MAX_CORRECTION,
    MOST_SWITCHINGS,
    RETRY,
    PathEvent,
    Stalled,
    longest_step,
    switch_over,
)
from pathfollow.continuation.stepping.shanley import weaker_branch
from pathfollow.continuation.stepping.step import CUBIC

# Lengths are in the path's metric.
LONGEST_STEP = 0.3
KINK_STEP = 4e-3  # a step this short may bend by any angle, and make any error
SHORTEST_STEP = 2e-4
LEAPS = (
    0.015,
    0.05,
    0.15,
    2e-5,
    2e-6,
)  # tried where that fails: over a hinge's own small snap, or else up to it
AIMED_ITERATIONS = 6
PARAMETER_WEIGHT = (
    0.1  # in the plane of a step: at a kink the parameter may turn back, but the unknowns go on
)
STILL = 0.05  # unless their share of the tangent is less than this


def continue_irreversibly(
    corrector: Corrector, start: PathPoint, step: float, max_parameter_step: float
) -> Iterator[PathEvent]:
    """As `continue_path`. An accepted sample's `onward` has the history that holds beyond it."""
    system, switches = corrector.system, corrector.system.switches
    commit = _commit(corrector, start, 0 * start.tangent)
    current, last, flowed, switchings = replace(start, point=commit.point), None, commit.flows, 0
    yield Switching(current)
    leaps = 0
    while True:
        metric = current.metric.including(system.difference(current.point, current.metric.origin))
        step = min(step, LONGEST_STEP, longest_step(current, metric, max_parameter_step))
        try:
            whole, iterations, commit = _take_step(corrector, last, current, metric, step, flowed, leaps > 0)
            arc, due = first_switch(corrector, switches, whole) if switches else (whole, None)
            samples = list(close_in(corrector, arc, leaps > 0)) if arc else []
        except Rejected as rejection:
            last, step = None, step * RETRY
            if leaps or step < SHORTEST_STEP:
                if leaps == len(LEAPS):
                    raise Stalled(rejection.outside_domain) from None
                step, leaps = LEAPS[leaps], leaps + 1
            continue
        leaps = 0
        before, arrived = [current, current, *samples][-2:]
        yield from samples[:-1]
        critical = _critical(before, arrived) if differ(before, arrived) else None
        switching = switches and due is not None and due.any() and not critical
        if switching:
            assert switches and due is not None
            yield from samples[-1:]
            if (switchings := 1 if samples else switchings + 1) > MOST_SWITCHINGS:
                raise Stalled(outside_domain=False)
            arrived = yield from switch_over(corrector, switches, arrived, due)
        if arrived is not whole.right:
            commit = _commit(corrector, arrived, 0 * arrived.tangent)
        current = replace(arrived, point=commit.point)
        if switching:
            yield Switching(current)
        elif (
            critical
            and _gains_a_mode(critical)
            and (beyond := weaker_branch(corrector, current, critical.modes[:, 0]))
        ):
            chord = system.difference(beyond.point, current.point)
            onward = replace(
                current, tangent=chord, rate=beyond.point - current.point, spectrum=beyond.spectrum
            )
            yield replace(
                critical,
                sample=replace(arrived, spectrum=before.spectrum, onward=onward),
                after=beyond.unstable,
            )
            commit, step = _commit(corrector, beyond, 0 * chord), metric.norm(chord)
            current = replace(beyond, point=commit.point)
            yield replace(beyond, onward=current)
        else:
            arrived = replace(arrived, onward=current)
            if critical:
                yield critical if critical.sample is before else replace(critical, sample=arrived)
            yield arrived
        corrector.counters.count_step(current.parameter)
        growth = min(
            AIMED_BEND / (whole.bend or TINY),
            AIMED_ITERATIONS / iterations,
            0.8 / np.sqrt(commit.error or TINY),
        )
        step = max(step * float(np.clip(growth, RETRY, GROWTH)), min(step * GROWTH, KINK_STEP))
        last, flowed = (
            whole if current.tangent is whole.right.tangent else None,
            commit.flows or (flowed and not samples),
        )


def _gains_a_mode(point: Critical) -> bool:
    return not point.folds and point.after > point.before


def _commit(corrector: Corrector, sample: PathPoint, slope: Array) -> Commit:
    assert corrector.system.history
    return corrector.system.history.commit(sample.point, slope)


def _take_step(
    corrector: Corrector,
    last: Arc | None,
    current: PathPoint,
    metric: Metric,
    step: float,
    flowed: bool,
    leaping: bool,
) -> tuple[Arc, int, Commit]:
    lenient = leaping or step <= KINK_STEP
    for point, normal in _predictions(corrector, last, current, metric, step):
        with suppress(Rejected):
            ahead, iterations = corrector.correct(
                point, normal, metric, MAX_CORRECTION * step, current.spectrum, False
            )
            arc = Arc(corrector.system, current, ahead, metric)
            if arc.length == 0 or (not lenient and arc.bend > LARGEST_BEND) or min(arc.speeds) <= 0:
                continue
            commit = _commit(corrector, ahead, arc.speeds[1] * ahead.tangent)
            # Elastic unloading is always an equilibrium too, but it is not the way on.
            unloads = flowed and not commit.flows and arc.normal[:-1] @ current.tangent[:-1] < 0
            if not unloads and (commit.error <= 1 or lenient):
                return arc, iterations, commit
    raise Rejected


def _predictions(
    corrector: Corrector, last: Arc | None, current: PathPoint, metric: Metric, step: float
) -> Iterator[tuple[Array, Array]]:
    """Points to correct from, each with the normal of its plane. At a sharp kink the last follow the tangent beyond it."""
    point, heading = CUBIC.predict(last, current, metric, step)
    if last:  # its cubic holds the mark of the history before
        point = np.where(current.point == last.right.point, point, current.point)
    normal = metric.squares * heading
    if metric.norm(np.append(heading[:-1], 0)) > STILL * step:
        normal[-1] *= PARAMETER_WEIGHT
    yield point, normal
    if step <= KINK_STEP:
        with suppress(Rejected):
            linearization, tangent = tangent_across(corrector, replace(current, metric=metric), step / 2)
            for direction in (tangent, -tangent):
                if metric.angle(direction, -current.tangent) > STILL:
                    yield linearization.advance(2 * step * direction), metric.squares * direction


def _critical(before: PathPoint, after: PathPoint) -> Critical:
    """A limit point is put at the farther of the two, and a bifurcation just beyond it, where its mode is soft."""
    spectrum, folds = (
        max(before.spectrum, after.spectrum, key=lambda side: side.unstable),
        turns(before, after),
    )
    change, margins = abs(after.unstable - before.unstable), spectrum.stability_margins
    chosen = np.flatnonzero(margins < 0)[-max(change, 1) :]
    modes = spectrum.modes[:, chosen if len(chosen) else slice(1)]
    farther = before if folds and (before.parameter - after.parameter) * before.tangent[-1] > 0 else after
    counts = before.unstable, after.unstable
    return Critical(
        farther,
        "limit" if folds else "bifurcation",
        modes,
        modes,
        *counts,
        spectrum.nearest,
        folds,
        kink=True,
    )
