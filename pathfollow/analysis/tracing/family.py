"""Following one family of cycles, or of their critical points.

A family is a chain of *segments*: branches that each keep one mesh, for as long as it suits the cycle.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from pathfollow.analysis.points.homoclinic import Ending, ending, lingers
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.continuation.core.system import System
from pathfollow.continuation.stepping.branch import Limits, TracedBranch, record
from pathfollow.continuation.stepping.path import FIRST_STEP, continue_path
from pathfollow.problems.cycle_curve import CycleCurve
from pathfollow.problems.cycles import Cycles
from pathfollow.problems.orbits import MOST_INTERVALS
from pathfollow.results.records.ends import End

TOO_ROUGH = 1.3
NEUTRAL = 1e-10  # a multiplier this near the unit circle is on it
PARAMETER_SETTLED = 1e-5  # of the parameter's scale, for each e-fold of the period
LONGEST_PERIOD = 300  # times the shortest
SHRUNK = 200  # times smaller than its first, an orbit has all but reached a Hopf point
MAX_SEGMENTS = 300


@dataclass(eq=False)
class Junction:
    """A critical point where families may begin or end, with its `type` and its own cycle. A Hopf point has none."""

    critical: Critical
    type: str
    generation: int
    cycles: Cycles | None = None
    sample: PathPoint | None = None


@dataclass(eq=False)
class Family:
    """`scale` is the parameter's. A free orbit that swings by less than `smallest` has shrunk away."""

    origin: Junction | None
    scale: float
    generation: int = 0
    disconnected: bool = False
    smallest: float = 0.0
    segments: list[TracedBranch] = field(default_factory=list)
    end: End = "steps"
    arrival: Junction | None = None
    ending: Ending | None = None


def cycle_at(system: System, point: Array) -> tuple[Cycles, Array]:
    if isinstance(system, CycleCurve):
        return system.cycles, system.cycle(point)
    assert isinstance(system, Cycles)
    return system, point


def cycles_of(segment: TracedBranch) -> Cycles:
    return cycle_at(segment.corrector.system, segment.samples[0].point)[0]


def _swing(segment: TracedBranch, position: int) -> float:
    cycles, point = cycle_at(segment.corrector.system, segment.samples[position].point)
    return cycles.swing(point)


def follow(
    family: Family,
    corrector: Corrector,
    sample: PathPoint,
    step: float,
    limits: Limits,
    bounded: list[str],
    arrives: Callable[[TracedBranch], End | None],
) -> None:
    """`bounded` names the quantities of the limits' bounds, which hold for a cycle's extremes.

    `arrives` says whether the family has ended at the last step of a segment, and may cut that short.
    """
    extremes = [f"{name}.{word}" for name in bounded for word in ("min", "max")]
    for _ in range(MAX_SEGMENTS):
        segment = TracedBranch(corrector, [sample])
        family.segments.append(segment)
        family.smallest = family.smallest or _swing(segment, 0) / SHRUNK
        monitor = cycles_of(segment).monitor(extremes) if bounded else None
        own = _SegmentLimits(
            limits.span,
            monitor,
            np.repeat(limits.bounds, 2, axis=0),
            limits.stop_after,
            family=family,
            arrives=arrives,
        )
        record(segment, continue_path(corrector, sample, step, limits.max_parameter_step), own)
        if not (own.outgrown or (segment.end == "stalled" and len(segment.samples) > 3)):
            family.end = segment.end
            return
        if cycles_of(segment).autonomous and _swing(segment, -1) < min(family.smallest, _swing(segment, 0)):
            family.end = "hopf"
            return
        try:
            corrector, sample = on_suitable_mesh(corrector, segment.samples[-1], family.scale)
        except (Rejected, KeyboardInterrupt) as error:
            family.end = "stalled" if isinstance(error, Rejected) else "interrupted"
            return
        step = float(np.clip(max(arc.length for arc in segment.arcs()[-2:]), FIRST_STEP / 10, 3 * FIRST_STEP))


def on_suitable_mesh(
    corrector: Corrector, last: PathPoint, scale: float, tries: int = 3, reach: float = 0.02
) -> tuple[Corrector, PathPoint]:
    for _ in range(tries):
        assert isinstance(corrector.system, Cycles | CycleCurve)
        system, carried = corrector.system.remeshed(last.point)
        point, corrector = carried(last.point), Corrector(system, corrector.counters, NEUTRAL)
        metric = system.metric(point, scale)
        modes = np.zeros((len(system.scales), len(last.spectrum.stability_margins)))
        near = replace(last.spectrum, modes=modes, weights=1 / system.scales)
        last = corrector.correct(point, metric.squares * carried(last.tangent), metric, reach, near, False)[0]
        cycles, cycle = cycle_at(system, last.point)
        if cycles.roughness(cycle).max() < 1.1:
            break
    return corrector, last


@dataclass(kw_only=True)
class _SegmentLimits(Limits):
    """A segment that has `outgrown` its mesh or its scales is joined to the next."""

    family: Family
    arrives: Callable[[TracedBranch], End | None]
    outgrown: bool = False

    def reached(self, branch: TracedBranch) -> End | None:
        if end := self.arrives(branch):
            return end
        cycles, last = cycle_at(branch.corrector.system, branch.samples[-1].point)
        if (
            self.stop_after
            and sum(len(segment.points) for segment in self.family.segments) >= self.stop_after
        ):
            return "stop_after"
        if cycles.autonomous and self._is_endless(branch, cycles, last):
            return "homoclinic"
        if cycles.swing(last) > 1e6:
            return "unbounded"
        rough = cycles.roughness(last).max() > TOO_ROUGH
        if rough and cycles.count >= MOST_INTERVALS:
            return "stalled"
        self.outgrown = rough or not 0.6 < cycles.swing(last) / _swing(branch, 0) < 8
        return "joined" if self.outgrown else super().reached(branch)

    def _is_endless(self, branch: TracedBranch, cycles: Cycles, cycle: Array) -> bool:
        """Whether the period grows without bound."""
        segments, last, own = (
            self.family.segments,
            branch.samples[-1],
            len(cycle) - len(branch.samples[-1].point) - 2,
        )
        growth = cycle[-2] - min(segment.samples[0].point[own] for segment in segments)
        if not (last.tangent[own] > 0 and growth > 0.7 and lingers(cycles, cycle)):
            return False
        settled = abs(last.tangent[-1] / last.tangent[own]) < PARAMETER_SETTLED * self.family.scale
        recent = [
            each.parameter
            for segment in segments[-4:]
            for each in segment.samples
            if each.point[own] > cycle[-2] - 0.1
        ]
        still = np.ptp(recent) < PARAMETER_SETTLED * last.metric.parameter_scale
        longest = bool(growth > np.log(LONGEST_PERIOD))
        if not (longest or (settled and still)) or cycles is not branch.corrector.system:
            return longest or bool(settled and still)
        # A canard too is slow, and its period grows while its parameter stands still. But it meets no saddle.
        self.family.ending = ending(cycles, last, self.family.scale, branch.corrector.counters)
        return longest or bool(self.family.ending)
