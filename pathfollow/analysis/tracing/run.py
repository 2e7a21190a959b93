"""Running the engine over one problem, as a plan asks."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pathfollow.analysis.driver.resume import point_in
from pathfollow.analysis.driver.settings import TraceSettings
from pathfollow.analysis.points.marks import Marked, find_marks
from pathfollow.analysis.tracing.cycles import CycleExplorer
from pathfollow.analysis.tracing.disconnected import follow_disconnected
from pathfollow.analysis.tracing.family import Family, Junction
from pathfollow.arrays import Array
from pathfollow.continuation.branching.explore import BranchGraph, Explorer
from pathfollow.continuation.core.corrector import Corrector, WorkCounters
from pathfollow.continuation.core.points import Critical
from pathfollow.continuation.stepping.branch import RUNAWAY, Limits, TracedBranch
from pathfollow.errors import InputError, SolveError, located
from pathfollow.problems.cycles import is_cycle_quantity
from pathfollow.problems.flow import FlowProblem
from pathfollow.problems.problem import Problem
from pathfollow.problems.variables import VariablesProblem
from pathfollow.results.records.ends import End
from pathfollow.structure.equilibrium.collapse import has_collapsed

# How far a trace without a range goes.
BEYOND = 2.0  # times the critical load
FAR = 0.75  # a displacement, against the structure's size
FAR_IF_SEEKING = 2.5  # the same, while something that was asked for may yet come
FAR_IF_YIELDING = 0.3
MANY_UNSTABLE = 4  # modes, as when a whole straight column has yielded
FAR_STRAIN = 0.5
# With no limit set, a path is left after so many critical points that make nothing stable.
UNSTABLE_ON_FIRST, UNSTABLE_ON_BRANCH = 10, 2
COSTLY_SIZE = 2000  # unknowns times such points: a large structure is left sooner
MOST_POINTS = 24  # on one path, stable or not
MOST_UNSTABLE_STEPS = 100  # in a row, with no critical point


@dataclass(frozen=True)
class ContinuationRun:
    problem: Problem
    graph: BranchGraph
    marks: list[Marked]
    warnings: list[str]
    halvings: int = 0
    resumed: bool = False
    """It went on from a state of an earlier trace."""
    families: list[Family] = field(default_factory=list)
    junctions: dict[Critical, Junction] = field(default_factory=dict)
    settled: Family | None = None
    """The family of cycles that the model's own start leads to."""

    @property
    def first_branches(self) -> list[TracedBranch]:
        return [branch for branch in self.graph.branches if branch.parent is None and not branch.disconnected]

    def check_stable_start(self) -> None:
        """For an analysis that asks where stability is first lost."""
        if lost := self.problem.lost_on_the_way():
            raise SolveError(f"it loses stability before the start, at {lost}. Lower them.")
        if not self.first_branches:
            raise SolveError("it has cycles and no equilibrium to start from. Use trace.")
        if self.first_branches[0].samples[0].unstable:
            raise SolveError("it is unstable at the start. Start at a stable state.")

    def default_watch(self) -> list[str]:
        """The quantities to watch if the user names none."""
        branches = self.first_branches
        states = np.array(
            [sample.point for branch in branches for sample in branch.samples] or [self.problem.guess]
        )
        points = [
            point for branch in branches for point in branch.points.values() if point.kind == "bifurcation"
        ]
        return self.problem.default_watch(
            states, [(point.sample.point, point.modes[:, 0]) for point in points]
        )


class StagedRun:
    """One trace on one mesh. It goes on in stages, so that the mesh can be judged before much is spent on it.

    With a `box`, branches that do not touch the first are sought in it.
    """

    def __init__(
        self,
        problem: Problem,
        settings: TraceSettings,
        counters: WorkCounters,
        box: Array | None = None,
        halvings: int = 0,
    ) -> None:
        self.problem, self.settings, self.box, self.halvings = problem, settings, box, halvings
        flow = problem if isinstance(problem, FlowProblem) else None
        periodic = flow and (
            settings.cycles or settings.settle or flow.timed or flow.discrete or settings.start
        )
        self._at = [
            (name, value) for name, value in settings.at if not (periodic and is_cycle_quantity(name))
        ]
        if settings.settle and not flow:
            raise InputError("trace.settle: it is for ODEs and maps. Leave it out.")
        for key, names in {"watch": settings.watch, "at": [name for name, _ in self._at]}.items():
            with located(f"trace.{key}"):
                problem.monitor(names or [settings.parameter])  # a misspelt name should not wait for the end
        with located("trace.bounds"):
            monitor = problem.monitor(list(settings.bounds)) if settings.bounds else None
        bounds = np.array(list(settings.bounds.values())).reshape(-1, 2)
        self._corrector = Corrector(problem, counters)
        origin, given = settings.start, None
        if origin:
            given = point_in(problem, origin, settings.first, "start")
            problem.guess = (
                given if origin.edges is None else np.append(given[: len(problem.guess) - 1], given[-1])
            )
        self._cycles = CycleExplorer(flow, settings, counters, given) if flow and periodic else None
        try:
            if (flow and flow.timed) or (origin and origin.edges is not None):
                starts = []
            else:
                starts = (problem.resumed if origin else problem.starts)(
                    self._corrector, settings.width, settings.directions
                )
        except SolveError:
            if not (self._cycles and self._cycles.has_start):
                raise
            starts = []
        first = monitor(starts[0][0].point[None])[0] if monitor and starts else ()
        for (name, (low, high)), value in zip(settings.bounds.items(), first, strict=False):
            if not low - 1e-9 * (high - low) <= value <= high + 1e-9 * (high - low):
                raise InputError(f"trace.bounds.{name}: it starts at {value:g}, outside them. Widen them.")
        limits = Limits(settings.span, monitor, bounds, settings.stop_after, settings.least_steps)
        if settings.width == math.inf or problem.history:
            limits = (_YieldingLimits if problem.history else _OpenLimits)(
                settings.span,
                monitor,
                bounds,
                settings.stop_after,
                settings.least_steps,
                problem=problem,
                settings=settings,
            )
        self._explorer = Explorer(limits)
        # Two ways round a closed path must not pass each other while one of them pauses.
        self._explorer.follow_from(self._corrector, starts, pause=1 if len(starts) == 1 else None)

    def first_paths(self, points: int | None = None) -> ContinuationRun:
        """As far as their first few critical `points`, or else to their ends."""
        self._explorer.resume(points)
        return ContinuationRun(
            self.problem, self._explorer.graph, [], list(self.problem.warnings), self.halvings
        )

    @cached_property
    def whole(self) -> ContinuationRun:
        problem, settings, explorer = self.problem, self.settings, self._explorer
        graph, warnings = explorer.graph, self.first_paths().warnings
        explorer.branch_out(settings.depth, settings.max_branches)
        try:
            if self.box is not None and graph.branches and isinstance(problem, VariablesProblem):
                warnings += follow_disconnected(
                    problem, self._corrector, explorer, self.box, settings.depth, settings.max_branches
                )
            if self._cycles:
                self._cycles.explore(graph, explorer.limits)
        except KeyboardInterrupt:
            graph.interrupted = True
        marks, failures = find_marks(problem, graph, self._at)
        if getattr(problem, "has_events", False):
            warnings.append(
                "the trace leaves the events out, so its states hold only where none happens. Use simulate there."
            )
        run = ContinuationRun(problem, graph, marks, warnings + failures, self.halvings, bool(settings.start))
        if cycles := self._cycles:
            return replace(run, families=cycles.families, junctions=cycles.junctions, settled=cycles.settled)
        return run


@dataclass(kw_only=True)
class _OpenLimits(Limits):
    """With no range, a trace goes well past its first critical point, or until it has deformed far."""

    problem: Problem
    settings: TraceSettings

    def span_of(self, branch: TracedBranch) -> tuple[float, float]:
        first = branch
        while first.parent:
            first = first.parent
        start = (
            0.0 if self.settings.start and self.settings.parameter == "load" else first.samples[0].parameter
        )
        distances = [abs(point.sample.parameter - start) for point in first.points.values()]
        seeking = bool(self.stop_after or self.monitor)
        if not any(distances) or (seeking and branch is first):
            return self.span
        asked = [abs(value - start) for name, value in self.settings.at if name == self.settings.parameter]
        reach = max([BEYOND * (max(distances) if seeking else next(filter(None, distances))), *asked])
        return start - reach, start + reach

    def branches_from(self, point: Critical, branch: TracedBranch) -> bool:
        return not self.settings.selective or point is next(iter(branch.points.values()))

    def reached(self, branch: TracedBranch) -> End | None:
        last = branch.samples[-1]
        most = max(COSTLY_SIZE // len(self.problem.scales), 1)
        most = min(most, UNSTABLE_ON_BRANCH) if branch.parent else min(most + 1, UNSTABLE_ON_FIRST)
        if (
            self.settings.selective
            and last.unstable
            and (
                branch.points_while_unstable >= most or len(branch.points) >= MOST_POINTS or _dawdles(branch)
            )
        ):
            return "unstable"
        move, strain = self.problem.deformation(last.point)
        seeking = self.monitor or (self.stop_after and not branch.parent) or self._awaits_mark(branch)
        if move > (FAR_IF_SEEKING if seeking else FAR) or strain > FAR_STRAIN:
            return super().reached(branch) or "far"
        if last.metric.parameter_scale > RUNAWAY**2 * branch.samples[0].metric.parameter_scale:
            return "unbounded"
        return super().reached(branch)

    def _awaits_mark(self, branch: TracedBranch) -> bool:
        if not self.settings.at:
            return False
        names, targets = zip(*self.settings.at, strict=True)
        offsets = self.problem.monitor(names)(np.array([sample.point for sample in branch.samples])) - targets
        return bool((offsets.min(axis=0) * offsets.max(axis=0) > 0).any())


class _YieldingLimits(_OpenLimits):
    """A structure that yields has no natural end, so unless bounds or marks ask for more it stops once it has collapsed."""

    def span_of(self, branch: TracedBranch) -> tuple[float, float]:
        return self.span

    def reached(self, branch: TracedBranch) -> End | None:
        move = self.problem.deformation(branch.samples[-1].point)[0]
        if self.monitor or self._awaits_mark(branch) or (self.stop_after or 0) > 1:
            return "far" if move > FAR_IF_SEEKING else Limits.reached(self, branch)
        if branch.samples[-1].unstable >= MANY_UNSTABLE and self.settings.selective:
            return "unstable"
        far = move > (FAR_IF_YIELDING if self.settings.width == math.inf else FAR)
        return Limits.reached(self, branch) or (
            "collapse" if has_collapsed(branch) else "far" if far else None
        )


def _dawdles(branch: TracedBranch) -> bool:
    return len(branch.samples) - max(branch.points, default=0) > MOST_UNSTABLE_STEPS
