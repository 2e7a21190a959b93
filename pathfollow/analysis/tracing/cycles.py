"""Following the periodic orbits that are born at a Hopf point.

A family is a chain of *segments*: branches that each keep one mesh, for as long as it suits the orbit.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from pathfollow.analysis.points.hopf import oscillation
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, Rejected, WorkCounters
from pathfollow.continuation.core.metric import Metric
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.continuation.stepping.branch import Limits, TracedBranch, record
from pathfollow.continuation.stepping.path import FIRST_STEP, continue_path
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.orbits import EXTREMES, FEWEST_INTERVALS, MOST_INTERVALS, Orbits, node_times
from pathfollow.results.records.ends import End

FIRST_AMPLITUDE = 0.02  # of the natural scales
FIRST_OFFSET = 1e-5  # of the parameter's scale: the farthest that the first orbit may lie from the Hopf point
TOO_ROUGH = 1.3
NEUTRAL = 1e-10  # a multiplier this near the unit circle is on it
PARAMETER_SETTLED = 1e-5  # of the parameter's scale, for each e-fold of the period
LONGEST_PERIOD = 300  # times the shortest
MAX_SEGMENTS = 300


@dataclass(eq=False)
class Family:
    """It ends at the Hopf point `arrival`, if it returns to one."""

    origin: Critical
    segments: list[TracedBranch] = field(default_factory=list)
    end: End = "steps"
    arrival: Critical | None = None


def orbits_of(segment: TracedBranch) -> Orbits:
    assert isinstance(segment.corrector.system, Orbits)
    return segment.corrector.system


def follow_cycles(
    flow: FlowProblem,
    hopf: Critical,
    others: list[Critical],
    limits: Limits,
    bounded: list[str],
    counters: WorkCounters,
) -> Family:
    """`bounded` names the quantities of the limits' bounds, which hold for an orbit's extremes."""
    family, scale = Family(hopf), hopf.sample.metric.parameter_scale
    corrector, sample = _first_orbit(flow, hopf, counters)
    step, first = FIRST_STEP, _size(corrector.system, sample)
    for _ in range(MAX_SEGMENTS):
        segment = TracedBranch(corrector, [sample])
        family.segments.append(segment)
        orbits = orbits_of(segment)
        monitor = (
            orbits.monitor([f"{name}.{word}" for name in bounded for word in ("min", "max")])
            if bounded
            else None
        )
        own = _SegmentLimits(
            limits.span, monitor, np.repeat(limits.bounds, 2, axis=0), limits.stop_after, family=family
        )
        record(segment, continue_path(corrector, sample, step, limits.max_parameter_step), own)
        last = segment.samples[-1]
        if segment.end != "joined" and not (segment.end == "stalled" and len(segment.samples) > 3):
            family.end = segment.end
            return family
        if _size(orbits, last) < min(first, _size(orbits, segment.samples[0])):
            family.end, family.arrival = "hopf", _hopf_beside(orbits, last, others, scale)
            return family
        try:
            corrector, sample = _next_segment(orbits, last, scale, counters)
        except Rejected:
            family.end = "stalled"
            return family
        except KeyboardInterrupt:
            family.end = "interrupted"
            return family
        step = 3 * FIRST_STEP
    return family


def _size(orbits: object, sample: PathPoint) -> float:
    assert isinstance(orbits, Orbits)
    return float((np.ptp(orbits.states(sample.point), axis=0) / orbits.flow.scales).max())


def _metric(orbits: Orbits, point: Array, parameter_scale: float) -> Metric:
    return Metric(orbits.scales, point, np.append(orbits.scales[:-1] / 2, [0.5, parameter_scale]))


def _first_orbit(flow: FlowProblem, hopf: Critical, counters: WorkCounters) -> tuple[Corrector, PathPoint]:
    assert hopf.frequency
    centre, scale = hopf.sample.point, hopf.sample.metric.parameter_scale
    edges = np.linspace(0, 1, FEWEST_INTERVALS + 1)
    mode = oscillation(flow, centre, hopf.frequency).mode
    ellipse = np.outer(np.exp(2j * np.pi * node_times(edges)), mode / np.abs(mode / flow.scales).max()).real
    for amplitude in FIRST_AMPLITUDE * 0.3 ** np.arange(9):
        orbits = Orbits(flow, edges, centre[:-1] + amplitude * ellipse)
        point = np.append(orbits.reference, [np.log(2 * np.pi / hopf.frequency), centre[-1]])
        corrector, metric = Corrector(orbits, counters, NEUTRAL), _metric(orbits, point, scale)
        try:
            sample = corrector.correct(
                point, metric.squares * np.append(ellipse, [0, 0]), metric, 0.3, None, False
            )[0]
        except Rejected:
            continue
        if abs(sample.parameter - centre[-1]) < FIRST_OFFSET * scale:
            return corrector, sample
    raise Rejected


def _next_segment(
    orbits: Orbits, last: PathPoint, parameter_scale: float, counters: WorkCounters
) -> tuple[Corrector, PathPoint]:
    for _ in range(3):
        orbits, carried = orbits.remeshed(last.point)
        point, corrector = carried(last.point), Corrector(orbits, counters, NEUTRAL)
        metric = _metric(orbits, point, parameter_scale)
        modes = np.zeros((len(orbits.scales), len(last.spectrum.stability_margins)))
        near = replace(last.spectrum, modes=modes, weights=1 / orbits.scales)
        last = corrector.correct(point, metric.squares * carried(last.tangent), metric, 0.02, near, False)[0]
        if orbits.roughness(last.point).max() < 1.1:
            break
    return corrector, last


def _hopf_beside(orbits: Orbits, last: PathPoint, points: list[Critical], scale: float) -> Critical | None:
    """The Hopf point that a tiny orbit surrounds, unless it is on a branch that was not traced."""
    centre = np.append(orbits.states(last.point).mean(axis=0), last.parameter)
    sizes = np.append(orbits.flow.scales, scale)
    gaps = {point: float(np.abs((point.sample.point - centre) / sizes).max()) for point in points}
    return min(
        (point for point in points if gaps[point] < FIRST_AMPLITUDE), key=gaps.__getitem__, default=None
    )


@dataclass(kw_only=True)
class _SegmentLimits(Limits):
    """A segment that has outlived its mesh or its scales ends as "joined" to the next."""

    family: Family

    def reached(self, branch: TracedBranch) -> End | None:
        orbits, last, segments = orbits_of(branch), branch.samples[-1], self.family.segments
        if self.stop_after and sum(len(segment.points) for segment in segments) >= self.stop_after:
            return "stop_after"
        growth = last.point[-2] - min(segment.samples[0].point[-2] for segment in segments)
        if last.tangent[-2] > 0 and growth > 0.7 and self._lingers(orbits, last):
            settled = (
                abs(last.tangent[-1] / last.tangent[-2])
                < PARAMETER_SETTLED * self.family.origin.sample.metric.parameter_scale
            )
            recent = [
                sample
                for segment in segments[-4:]
                for sample in segment.samples
                if sample.point[-2] > last.point[-2] - 0.1
            ]
            still = (
                np.ptp([sample.parameter for sample in recent])
                < PARAMETER_SETTLED * last.metric.parameter_scale
            )
            if (settled and still) or growth > np.log(LONGEST_PERIOD):
                return "homoclinic"
        if _size(orbits, last) > 1e6:
            return "unbounded"
        if orbits.roughness(last.point).max() > TOO_ROUGH:
            return "joined" if orbits.count < MOST_INTERVALS else "stalled"
        change = _size(orbits, last) / _size(orbits, branch.samples[0])
        return "joined" if not 0.6 < change < 8 else super().reached(branch)

    @staticmethod
    def _lingers(orbits: Orbits, sample: PathPoint) -> bool:
        """Whether the orbit all but stops somewhere, as it does beside an equilibrium."""
        states = orbits.states(sample.point)
        rates = orbits.flow.derivatives(np.column_stack([states, np.full(len(states), sample.parameter)]))[0]
        speeds = np.abs(rates / orbits.amplitudes).max(axis=1) * np.exp(sample.point[-2])
        return bool(speeds.min() < 0.05)


def is_cycle_quantity(name: str) -> bool:
    return name == "period" or name.rpartition(".")[2] in EXTREMES
