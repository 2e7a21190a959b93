"""Running the engine over one problem, as a plan asks."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pathfollow.analysis.driver.plan import Plan
from pathfollow.analysis.points.marks import Marked, find_marks
from pathfollow.analysis.tracing.cycles import Family, follow_cycles, is_cycle_quantity
from pathfollow.analysis.tracing.disconnected import follow_disconnected
from pathfollow.arrays import Array
from pathfollow.continuation.branching.explore import Explorer, Network
from pathfollow.continuation.core.corrector import Corrector, Rejected, Tally
from pathfollow.continuation.core.stations import Critical
from pathfollow.continuation.stepping.track import RUNAWAY, Limits, Track
from pathfollow.errors import InputError, SolveError, located
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.problem import Problem
from pathfollow.problems.variables import VariablesProblem
from pathfollow.results.records.ends import End

# How far a trace without a range goes.
BEYOND = 2.0  # times the critical load
FAR = 0.75  # a displacement, against the structure's size
FAR_IF_SEEKING = 2.5  # the same, while something that was asked for may yet come
FAR_STRAIN = 0.5
# With no limit set, a path is left after so many critical points that make nothing stable.
UNSTABLE_ON_FIRST, UNSTABLE_ON_BRANCH = 10, 2
COSTLY_SIZE = 2000  # unknowns times such points: a large structure is left sooner
MOST_POINTS = 24  # on one path, stable or not


@dataclass(frozen=True)
class Survey:
    problem: Problem
    network: Network
    marks: list[Marked]
    warnings: list[str]
    families: list[Family]
    halvings: int = 0

    @property
    def first_tracks(self) -> list[Track]:
        return [track for track in self.network.tracks if track.parent is None and not track.disconnected]

    def check_stable_start(self) -> None:
        """For an analysis that asks where stability is first lost."""
        if lost := self.problem.lost_on_the_way():
            raise SolveError(f"it loses stability before the start, at {lost}. Lower them.")
        if self.first_tracks[0].samples[0].unstable:
            raise SolveError("it is unstable at the start. Start at a stable state.")

    def telling(self) -> list[str]:
        """The quantities to watch if the user names none."""
        tracks = self.first_tracks
        states = np.array([sample.point for track in tracks for sample in track.samples])
        points = [point for track in tracks for point in track.points.values() if point.kind == "bifurcation"]
        return self.problem.telling(states, [(point.sample.point, point.modes[:, 0]) for point in points])


class Surveyor:
    """One trace on one mesh. It goes on in stages, so that the mesh can be judged before much is spent on it.

    With a `box`, branches that do not touch the first are sought in it.
    """

    def __init__(
        self, problem: Problem, plan: Plan, tally: Tally, box: Array | None = None, halvings: int = 0
    ) -> None:
        self.problem, self.plan, self.box, self.halvings = problem, plan, box, halvings
        self._at = [(name, value) for name, value in plan.at if not (plan.cycles and is_cycle_quantity(name))]
        for key, names in {"watch": plan.watch, "at": [name for name, _ in self._at]}.items():
            with located(f"trace.{key}"):
                problem.gauge(names or [plan.parameter])  # a misspelt name should not wait for the end
        with located("trace.bounds"):
            gauge = problem.gauge(list(plan.bounds)) if plan.bounds else None
        bounds = np.array(list(plan.bounds.values())).reshape(-1, 2)
        self._corrector = Corrector(problem, tally)
        starts = problem.starts(self._corrector, plan.width, plan.directions)
        for (name, (low, high)), value in zip(
            plan.bounds.items(), gauge(starts[0][0].point[None])[0] if gauge else (), strict=True
        ):
            if not low - 1e-9 * (high - low) <= value <= high + 1e-9 * (high - low):
                raise InputError(f"trace.bounds.{name}: it starts at {value:g}, outside them. Widen them.")
        limits = Limits(plan.span, gauge, bounds, plan.stop_after, plan.least_steps)
        if plan.width == math.inf:
            limits = _OpenLimits(plan.span, gauge, bounds, plan.stop_after, problem=problem, plan=plan)
        self._explorer = Explorer(limits)
        # Two ways round a closed path must not pass each other while one of them pauses.
        self._explorer.follow_from(self._corrector, starts, pause=1 if len(starts) == 1 else None)

    def first_paths(self, points: int | None = None) -> Survey:
        """As far as their first few critical `points`, or else to their ends."""
        self._explorer.resume(points)
        return Survey(
            self.problem, self._explorer.network, [], list(self.problem.warnings), [], self.halvings
        )

    @cached_property
    def whole(self) -> Survey:
        problem, plan, explorer = self.problem, self.plan, self._explorer
        network, warnings = explorer.network, self.first_paths().warnings
        explorer.branch_out(plan.depth, plan.max_branches)
        families: list[Family] = []
        try:
            if self.box is not None and isinstance(problem, VariablesProblem):
                warnings += follow_disconnected(
                    problem, self._corrector, explorer, self.box, plan.depth, plan.max_branches
                )
            hopf = [point for point in network.points if point.kind == "hopf" and plan.cycles]
            for point in hopf:
                if not network.interrupted and all(family.arrival is not point for family in families):
                    assert isinstance(problem, FlowProblem)
                    try:
                        bounded, tally = list(plan.bounds), self._corrector.tally
                        families.append(follow_cycles(problem, point, hopf, explorer.limits, bounded, tally))
                        network.interrupted = families[-1].end == "interrupted"
                    except Rejected:
                        network.unexplored[point] = "not-started"
        except KeyboardInterrupt:
            network.interrupted = True
        marks, failures = find_marks(problem, network, self._at)
        return Survey(problem, network, marks, warnings + failures, families, self.halvings)


@dataclass(kw_only=True)
class _OpenLimits(Limits):
    """With no range, a trace goes well past its first critical point, or until it has deformed far."""

    problem: Problem
    plan: Plan

    def span_of(self, track: Track) -> tuple[float, float]:
        first = track
        while first.parent:
            first = first.parent
        start = first.samples[0].parameter
        distances = [abs(point.sample.parameter - start) for point in first.points.values()]
        seeking = bool(self.stop_after or self.gauge)
        if not any(distances) or (seeking and track is first):
            return self.span
        asked = [abs(value - start) for name, value in self.plan.at if name == self.plan.parameter]
        reach = max([BEYOND * (max(distances) if seeking else next(filter(None, distances))), *asked])
        return start - reach, start + reach

    def branches_from(self, point: Critical, track: Track) -> bool:
        return not self.plan.selective or point is next(iter(track.points.values()))

    def reached(self, track: Track) -> End | None:
        last = track.samples[-1]
        most = max(COSTLY_SIZE // len(self.problem.scales), 1)
        most = min(most, UNSTABLE_ON_BRANCH) if track.parent else min(most + 1, UNSTABLE_ON_FIRST)
        if (
            self.plan.selective
            and last.unstable
            and (track.points_while_unstable >= most or len(track.points) >= MOST_POINTS)
        ):
            return "unstable"
        move, strain = self.problem.deformation(last.point)
        seeking = self.gauge or (self.stop_after and not track.parent) or self._awaits_mark(track)
        if move > (FAR_IF_SEEKING if seeking else FAR) or strain > FAR_STRAIN:
            return super().reached(track) or "far"
        if last.metric.parameter_scale > RUNAWAY**2 * track.samples[0].metric.parameter_scale:
            return "unbounded"
        return super().reached(track)

    def _awaits_mark(self, track: Track) -> bool:
        if not self.plan.at:
            return False
        names, targets = zip(*self.plan.at, strict=True)
        offsets = self.problem.gauge(names)(np.array([sample.point for sample in track.samples])) - targets
        return bool((offsets.min(axis=0) * offsets.max(axis=0) > 0).any())
