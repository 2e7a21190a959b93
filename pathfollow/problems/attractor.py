"""Where the motion goes from a state: to rest, or round a cycle."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.jacobian import WHOLE_SIZE
from pathfollow.continuation.core.linearization import OutsideDomain
from pathfollow.problems.cycles import Cycles, MapCycles
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.orbits import ForcedOrbits, Orbits
from pathfollow.problems.trajectory import Halted, Motion, Trajectory
from pathfollow.problems.variables import VariablesProblem

TOLERANCE = 1e-6
HORIZON = 1e5  # of the slowest time scale at the start
FIRST_LOOK, LATER = 120, 1.4  # steps, and the factor by which each look comes after the last
RETURNS, CLOSEST = 0.02, 2e-3  # of the swing: a motion that comes back so close may be near a cycle
SLOW, STILL = 1e-3, 1e-6  # of the sizes
MOST_TRIED = 3  # returns, at one look
LONGEST = 3000  # steps in a period
MOST_COVERS = 64


class Rest(NamedTuple):
    """The motion's last state, if it is `settled`; or else its mean."""

    state: Array
    settled: bool


class Loop(NamedTuple):
    """A guess of a cycle."""

    cycles: Cycles
    point: Array


def time_scale(problem: VariablesProblem, point: Array) -> float:
    """The slowest at a point. A map's is one iteration."""
    if getattr(problem, "discrete", False):
        return 1.0
    if len(problem.names) > WHOLE_SIZE:
        return len(problem.names) / (
            float(np.abs(problem.linearize(point).matrix.diagonal()).mean()) or len(problem.names)
        )
    jacobian = problem.linearize(point).matrix.to_dense()
    if not np.isfinite(jacobian).all():
        raise OutsideDomain
    rates = np.abs(np.linalg.eigvals(jacobian))
    return 1 / float(rates[rates > 1e-9 * rates.max()].min()) if rates.any() else 1.0


def approaches(
    flow: FlowProblem, point: Array, sizes: Array, most_steps: int, backwards: bool = False
) -> Iterator[Rest | Loop]:
    """Ever better guesses of where it settles, for as long as they are asked for. There is no last one if it runs off."""
    motion = _reversed(flow.in_time()) if backwards else flow.in_time()
    with suppress(Halted, OutsideDomain):
        if flow.timed:
            yield from _forced(flow, motion, point, sizes, most_steps)
            return
        trajectory, closeness = Trajectory(motion, lambda time: point[-1], sizes, TOLERANCE), RETURNS
        states, times, look = [trajectory.started(flow.begin, point[:-1])], [0.0], FIRST_LOOK
        for stride in trajectory.strides(
            0.0, most_steps if flow.discrete else HORIZON * time_scale(flow, point), states[0]
        ):
            times.append(stride.end)
            states.append(stride.state)
            if len(times) < min(look, most_steps):
                continue
            look, first = int(LATER * look), len(times) // 2
            when, recent = np.array(times[first:]), np.array(states[first:])
            swing = (np.ptp(recent, axis=0) / sizes).max()
            if swing < SLOW:
                yield Rest(recent[-1], True)
            if swing > STILL and flow.discrete:
                yield from (
                    Loop(*MapCycles.through(flow, recent[-k:], point[-1]))
                    for k in _repeats(recent, recent, sizes)
                    if k > 1
                )
            elif swing > STILL and not flow.has_events:
                loops = list(_returns(when, recent, sizes, closeness))
                yield from (
                    Loop(*Orbits.through(flow, *((-t[::-1], y[::-1]) if backwards else (t, y)), point[-1]))
                    for t, y in loops
                )
                closeness = (
                    max(closeness / 3, CLOSEST) if loops else closeness
                )  # a chaotic motion returns all the time
            if len(times) >= most_steps:
                yield Rest(np.trapezoid(recent, when, axis=0) / np.ptp(when), False)
                return
        yield Rest(states[-1], True)


def _reversed(motion: Motion) -> Motion:
    return replace(motion, rates=lambda *at: -motion.rates(*at), jacobian=lambda *at: -motion.jacobian(*at))


def _swings(states: Array, sizes: Array) -> Array:
    swings = np.ptp(states, axis=0) / sizes
    return np.maximum(swings, max(0.03 * swings.max(), 1e-12)) * sizes


def _repeats(strobed: Array, between: Array, sizes: Array) -> list[int]:
    """After how many strobes the last state had nearly been reached before."""
    gaps = np.abs((strobed[-2::-1][:MOST_COVERS] - strobed[-1]) / _swings(between, sizes)).max(axis=1)
    return (1 + np.flatnonzero(gaps <= RETURNS))[:MOST_TRIED].tolist()


def _returns(times: Array, states: Array, sizes: Array, closeness: float) -> Iterator[tuple[Array, Array]]:
    """The stretches that begin where the motion crossed the plane through its last state, close to that state."""
    scaled = (states - states[-1]) / _swings(states, sizes)
    heights = scaled @ -scaled[-2]
    crossings = np.flatnonzero((heights[:-3] < 0) & (heights[1:-2] >= 0))[::-1]
    shares = heights[crossings] / (heights[crossings] - heights[crossings + 1])
    gaps = np.abs(scaled[crossings] + shares[:, None] * (scaled[crossings + 1] - scaled[crossings])).max(
        axis=1, initial=0
    )
    for index, share in list(zip(crossings[gaps < closeness], shares[gaps < closeness], strict=True))[
        :MOST_TRIED
    ]:
        when, loop = times[index:].copy(), states[index:].copy()
        when[0], loop[0] = when[0] + share * (when[1] - when[0]), loop[0] + share * (loop[1] - loop[0])
        if (
            (np.ptp(loop, axis=0) > 0.3 * np.ptp(states, axis=0)).any()
            and when[1] > when[0]
            and len(when) < LONGEST
        ):
            yield when, loop


def _forced(flow: FlowProblem, motion: Motion, point: Array, sizes: Array, most_steps: int) -> Iterator[Loop]:
    period = flow.forcing_period(point[-1])[0]
    moments = (
        motion.moments(0.0, period, lambda times: np.full(len(times), point[-1]))
        if motion.moments
        else np.empty(0)
    )
    trajectory = Trajectory(
        replace(motion, moments=lambda *_: moments), lambda time: point[-1], sizes, TOLERANCE
    )
    strobed, laps, steps, look = [trajectory.started(0.0, point[:-1])], list[Array](), 0, 4
    while steps < most_steps:
        laps.append(
            np.array(
                [
                    np.append(each.state, len(laps) * period + each.end)
                    for each in trajectory.strides(0.0, period, strobed[-1])
                ]
            )
        )
        strobed.append(laps[-1][-1, :-1])
        steps += len(laps[-1])
        if len(laps) < look and steps < most_steps:
            continue
        look = int(LATER * look)
        # At last, one period is worth a try however poorly it closes.
        for covers in _repeats(np.array(strobed), np.vstack(laps[-2:])[:, :-1], sizes) + [1] * (
            steps >= most_steps
        ):
            rows = np.vstack(
                [np.append(strobed[-1 - covers], (len(laps) - covers) * period), *laps[-covers:]]
            )
            yield Loop(*ForcedOrbits.through(flow, rows[:, -1], rows[:, :-1], point[-1], covers))
