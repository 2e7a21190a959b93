"""Recording a continuation as one branch, until a limit ends it."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector, Rejected
from pathfollow.continuation.core.points import Critical, JoinPoint, PathPoint, Switching, ZeroTouch
from pathfollow.continuation.events.targets import Monitor, parameter_monitor, passages, read_arcs, solve_for
from pathfollow.continuation.stepping.path import BecameMechanism, PathEvent, Stalled
from pathfollow.results.records.ends import End

MAX_SAMPLES = 5000
MAX_POINTS = 100  # on one branch: a periodic model has no last one
RUNAWAY = 1e9  # times an unknown's natural scale
FAR_OUT, DECAYING = 3.0, 6  # natural scales, and samples: the least that show an asymptote
ON_THE_EDGE = 1e-10  # a point this close to the end of the range, in the path's metric, is inside
STEPS_ACROSS = 12  # the fewest steps in which the range may be crossed
MOVED_ON = 1e3  # times the least parameter rate that has a sign
STALLED_AT_EDGE = (
    1e-6  # of the parameter's scale: a path that stalls this near the range's end has reached it
)


@dataclass(eq=False)
class TracedBranch:
    """A branch as the engine holds it. `points` maps positions in `samples` to critical points."""

    corrector: Corrector
    samples: list[PathPoint]
    origin: Critical | None = None
    parent: "TracedBranch | None" = None
    points: dict[int, Critical] = field(default_factory=dict)
    end: End = "interrupted"
    join: JoinPoint | None = None
    failure: str = ""
    disconnected: bool = False
    copy_of: "TracedBranch | None" = None
    """The branch that was traced, of which this is an image by symmetry."""
    zero_touches: list[float] = field(default_factory=list)
    _arcs: list[Arc] = field(default_factory=list, init=False)

    @property
    def generation(self) -> int:
        return self.parent.generation + 1 if self.parent else 0

    @property
    def first_critical(self) -> int:
        """The position of its first critical point; beyond the last sample if it has none."""
        return min(self.points, default=len(self.samples))

    @property
    def points_while_unstable(self) -> int:
        """How many critical points it has met since it was last stable."""
        lost = takewhile(lambda point: point.before and point.after, reversed(self.points.values()))
        return sum(1 for _ in lost) if self.samples[-1].unstable else 0

    def resample(self, samples: list[PathPoint]) -> None:
        self.samples, self._arcs = samples, []

    def arcs(self) -> list[Arc]:
        new = pairwise(self.samples[len(self._arcs) :])
        self._arcs += [Arc(self.corrector.system, left, right) for left, right in new]
        return self._arcs


@dataclass
class Limits:
    """Where branches end. `bounds` has a row [low, high] for each of the monitor's quantities."""

    span: tuple[float, float] = (-math.inf, math.inf)
    monitor: Monitor | None = None
    bounds: Array = field(default_factory=lambda: np.empty((0, 2)))
    stop_after: int | None = None
    least_steps: int = STEPS_ACROSS

    @property
    def max_parameter_step(self) -> float:
        return (self.span[1] - self.span[0]) / self.least_steps

    def span_of(self, branch: TracedBranch) -> tuple[float, float]:
        return self.span

    def branches_from(self, point: Critical, branch: TracedBranch) -> bool:
        """Whether to follow the branches that leave a bifurcation on the branch."""
        return True

    def reached(self, branch: TracedBranch) -> End | None:
        """Why the branch should end at its last sample, if it should."""
        if self.stop_after and len(branch.points) >= self.stop_after:
            return "stop_after"
        if len(branch.points) >= MAX_POINTS:
            return "budget"
        if len(branch.samples) >= MAX_SAMPLES:
            return "steps"
        metric = branch.samples[-1].metric
        runs_off = (metric.extent[:-1] > RUNAWAY * metric.scales).any() or _on_asymptote(branch)
        return "unbounded" if runs_off else None


def _on_asymptote(branch: TracedBranch) -> bool:
    """Whether the parameter and a margin have died away together while the state moves on.

    Any farther, both would be round-off, and their signs would make false critical points.
    """
    system, recent = branch.corrector.system, branch.samples[-DECAYING:]
    if not abs(recent[-1].parameter_rate) < system.level or len(recent) < DECAYING:
        return False
    parameter_rates, margins = np.array(
        [(abs(each.parameter_rate), each.spectrum.nearest) for each in recent]
    ).T
    decays = all((np.diff(each) < 0).all() and each[-1] < each[0] / 10 for each in (parameter_rates, margins))
    last, travelled = recent[-1], system.difference(recent[-1].point, branch.samples[0].point)
    if not (decays and np.abs(travelled[:-1] / system.scales).max() > FAR_OUT):
        return False
    # Towards an inflection they die away too, but as far again beyond it the parameter has moved on.
    metric, distance = last.metric, last.metric.norm(travelled)
    ahead = last.point + distance * last.rate / metric.norm(last.tangent)
    try:
        beyond = branch.corrector.converge(
            ahead, metric.squares * last.tangent, metric, math.inf, False
        ).point
    except Rejected:
        return True
    return bool(abs(beyond[-1] - last.parameter) < MOVED_ON * system.level * metric.parameter_scale)


def record(
    branch: TracedBranch, events: Iterator[PathEvent], limits: Limits, pause: int | None = None
) -> bool:
    """Extend the branch until it ends. However that happens, it keeps what it has and says why.

    False if it has not ended, but paused after `pause` critical points.
    """
    try:
        end = _extend(branch, events, limits, pause)
        branch.end = end or "interrupted"
        return end is not None
    except (Stalled, Rejected) as stall:
        last = branch.samples[-1]
        edge = min(abs(last.parameter - end) for end in limits.span_of(branch))
        at_edge = edge < STALLED_AT_EDGE * last.metric.parameter_scale and len(branch.samples) > 1
        branch.end = "range" if at_edge else "domain" if stall.outside_domain else "stalled"
    except BecameMechanism:
        branch.end = "mechanism"
    except KeyboardInterrupt:
        branch.end = "interrupted"
    except MemoryError:
        branch.end, branch.failure = "failed", "the memory ran out"
    except Exception as error:  # from a user's function, say: reported with the branch
        logging.getLogger("pathfollow").info("a branch failed", exc_info=True)
        branch.end, branch.failure = "failed", f"{type(error).__name__}: {error}"
    return True


def _extend(
    branch: TracedBranch, events: Iterator[PathEvent], limits: Limits, pause: int | None
) -> End | None:
    for event in events:
        if isinstance(event, ZeroTouch):
            branch.zero_touches.append(event.parameter)
            continue
        if isinstance(event, Switching):
            branch.samples[-1] = replace(branch.samples[-1], onward=event.onward)
            continue
        if isinstance(event, JoinPoint):
            branch.join, event.used = event, True
            if event.source is None:
                return "closed" if event.sample.point is branch.samples[0].point else "joined"
            branch.points[len(branch.samples)] = event.source
            branch.samples.append(departure(branch.corrector, event.source, event.sample).reversed())
            return "closed" if event.source is branch.origin else "joined"
        sample = event.sample if isinstance(event, Critical) else event
        if sample is not branch.samples[-1] and sample is not branch.samples[-1].onward:
            if end := _leave(branch, sample, limits):
                return end
            branch.samples.append(sample)
            if event is sample:
                _settle_neutral(branch)
        if len(branch.samples) > 2:
            branch.samples[-3] = branch.samples[-3].lightened()
        if isinstance(event, Critical):
            branch.points[len(branch.samples) - 1] = event
        elif end := limits.reached(branch):
            return end
        elif pause and len(branch.points) >= pause:
            return None
    raise AssertionError("a continuation ends by itself only at a join point")


def _settle_neutral(branch: TracedBranch) -> None:
    """A mode may stay within round-off of zero after a bifurcation. The sign that it shows at last, it had all along."""
    samples, count = branch.samples, branch.samples[-1].unstable
    first = len(samples) - 1
    while first > 1 and samples[first - 1].spectrum.neutral and first - 1 not in branch.points:
        first -= 1
    from_point = first - 1 in branch.points or (first == 1 and branch.origin)
    if from_point and first < len(samples) - 1 and samples[-2].unstable != count:
        samples[first:-1] = [
            replace(each, spectrum=replace(each.spectrum, unstable=count)) for each in samples[first:-1]
        ]
        if first - 1 in branch.points:
            branch.points[first - 1] = replace(branch.points[first - 1], after=count)


def _leave(branch: TracedBranch, sample: PathPoint, limits: Limits) -> End | None:
    """If the way to `sample` leaves the range or the bounds, end the branch exactly there."""
    corrector, last = branch.corrector, branch.samples[-1]
    low, high = limits.span_of(branch)
    slack = ON_THE_EDGE * sample.metric.parameter_scale
    edges = [high] if sample.parameter > max(high + slack, last.parameter) else []
    edges += [low] if sample.parameter < min(low - slack, last.parameter) else []
    if not edges and not limits.monitor:
        return None
    arc = Arc(corrector.system, last, sample)
    crossings: list[tuple[float, End, Monitor, int, float]] = []
    for edge in edges:
        places = passages(read_arcs(parameter_monitor, [arc])[0, 0], edge)
        beyond = abs(last.parameter - edge) <= slack or not places
        crossings.append((0.0 if beyond else places[-1], "range", parameter_monitor, 0, edge))
    if limits.monitor:
        for column, reading in enumerate(read_arcs(limits.monitor, [arc])[0]):
            for bound, outward in zip(limits.bounds[column], (-1, 1), strict=True):
                start, end = outward * (reading[:2] - bound)
                places = passages(reading, bound)[:1] if start < 0 else [0.0] if end > start else []
                crossings += [(t, "bounds", limits.monitor, column, bound) for t in places]
    if not crossings:
        return None
    t, reason, monitor, column, target = min(crossings, key=lambda way_out: way_out[0])
    if t > 0:
        branch.samples.append(solve_for(corrector, arc, t, monitor, column, target))
    return reason


def departure(corrector: Corrector, source: Critical, nearby: PathPoint) -> PathPoint:
    """The critical point as the first sample of the branch through `nearby`, taken as a parabola."""
    chord = corrector.system.difference(nearby.point, source.sample.point)
    speed = nearby.metric.dot(chord, chord) / nearby.metric.dot(chord, nearby.tangent)
    tangent = 2 * chord - speed * nearby.tangent
    rate = 2 * (nearby.point - source.sample.point) - speed * nearby.rate
    return replace(source.sample, tangent=tangent, rate=rate, metric=nearby.metric)
