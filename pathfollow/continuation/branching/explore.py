"""The whole diagram: the first path, then generation after generation of the branches that leave it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.branching.switching import BranchStart, BranchStarts, find_branch_starts
from pathfollow.continuation.core.corrector import Corrector
from pathfollow.continuation.core.images import critical_image, moves, sample_image
from pathfollow.continuation.core.points import Critical, JoinPoint, PathPoint, ZeroTouch
from pathfollow.continuation.core.system import Symmetry, System
from pathfollow.continuation.stepping.branch import Limits, TracedBranch, departure, record
from pathfollow.continuation.stepping.path import GROWTH, PathEvent, continue_path
from pathfollow.linalg.complementarity import ZERO
from pathfollow.results.records.ends import UNFINISHED, Unexplored

AHEAD = 0.7  # radians
SAME_POINT = 1e-6  # in the metric of the path that met the point second


@dataclass
class BranchGraph:
    """Everything traced. `points` maps each critical point, once, to the branch that met it first."""

    branches: list[TracedBranch] = field(default_factory=list)
    points: dict[Critical, TracedBranch] = field(default_factory=dict)
    branch_starts: dict[Critical, BranchStarts] = field(default_factory=dict)
    unexplored: dict[Critical, Unexplored] = field(default_factory=dict)
    interrupted: bool = False


class Explorer:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.graph = BranchGraph()
        self._joins: list[JoinPoint] = []
        self._paused: dict[TracedBranch, Iterator[PathEvent]] = {}

    def follow_from(
        self,
        corrector: Corrector,
        starts: Sequence[Sequence[PathPoint]],
        disconnected: bool = False,
        pause: int | None = None,
    ) -> None:
        """Trace one path from each start: the samples that it begins with, the last heading onward.

        Each pauses once it has met `pause` critical points, until `resume` is called.
        """
        joins = [JoinPoint(start[-1]) for start in starts]
        behind = [JoinPoint(starts[0][-1].reversed())] if len(starts) == 1 else []
        self._joins += joins + behind
        for start, join in zip(starts, joins, strict=True):
            if not join.used and not self.graph.interrupted:
                join.used = True
                events = continue_path(
                    corrector, start[-1], max_parameter_step=self.limits.max_parameter_step, joins=self._joins
                )
                branch = TracedBranch(corrector, list(start), disconnected=disconnected)
                self.graph.branches.append(branch)
                self._record(branch, events, pause)

    def resume(self, pause: int | None = None) -> None:
        for branch in list(self._paused):
            if not self.graph.interrupted and len(branch.points) < (pause or math.inf):
                self._record(branch, self._paused.pop(branch), pause)

    def branch_out(self, depth: int, budget: int) -> None:
        """Follow the branches that leave bifurcations, `budget` of them at most."""
        graph = self.graph
        if graph.branches and graph.branches[0].corrector.system.history:
            return  # such a path takes the stable branch by itself
        try:
            for generation in range(depth):
                ways: list[tuple[Critical, BranchStart]] = []
                # All the ways out are found first, so that a branch knows where it may arrive.
                for point in self._waiting(generation):
                    if point not in graph.branch_starts and len(ways) < budget and not graph.interrupted:
                        ways += [(point, way) for way in self._open(point).new]
                for point, way in ways:
                    if not way.join.used and budget > 0 and not graph.interrupted:
                        branch = self._follow_start(point, way)
                        budget -= 1 + self._copy(branch, ways, budget - 1)
        except KeyboardInterrupt:
            graph.interrupted = True
        graph.unexplored.clear()
        for point, branch in graph.points.items():
            if point.kind == "bifurcation" and (
                reason := self._left_because(point, branch.generation >= depth)
            ):
                graph.unexplored[point] = reason

    def _left_because(self, point: Critical, too_deep: bool) -> Unexplored | None:
        branch_starts = self.graph.branch_starts.get(point)
        if too_deep:
            return "depth"
        if not self.limits.branches_from(point, self.graph.points[point]):
            return "later"
        if branch_starts is None or not all(way.join.used for way in branch_starts.new):
            return "interrupted" if self.graph.interrupted else "budget"
        if not branch_starts.new:
            return "not-started"
        return None if branch_starts.complete else "incomplete"

    def _waiting(self, generation: int) -> list[Critical]:
        met = self.graph.points.items()
        return [
            point
            for point, branch in met
            if branch.generation == generation
            and point.kind == "bifurcation"
            and self.limits.branches_from(point, branch)
        ]

    def _open(self, point: Critical) -> BranchStarts:
        branch = self.graph.points[point]
        system, metric = branch.corrector.system, point.sample.metric
        others = [other for other in (*branch.points.values(), branch.origin) if other and other is not point]
        gaps = [metric.norm(system.difference(other.sample.point, point.sample.point)) for other in others]
        branch_starts = BranchStarts()
        if not point.kink:
            clearance = min([*gaps, _distance_to_switch(branch.corrector, point)])
            branch_starts = find_branch_starts(branch.corrector, point, clearance, self._keeping(branch))
            # A node that touches a wall can buckle only away from it.
            branch_starts.new = [
                way for way in branch_starts.new if not system.violated(way.join.sample.point).any()
            ]
        self.graph.branch_starts[point] = branch_starts
        self._joins += [way.join for way in (*branch_starts.new, *branch_starts.known)]
        return branch_starts

    @staticmethod
    def _keeping(branch: TracedBranch) -> list[Symmetry]:
        """The symmetries that leave every state of the branch in place."""
        system, origin = branch.corrector.system, branch.samples[0].point
        if branch.parent:
            candidates = Explorer._keeping(branch.parent)
        else:
            candidates = [each for each in system.symmetries if not _moves_start(system, each, origin)]
        states = [branch.samples[len(branch.samples) * k // 3 - 1].point for k in (2, 3)]
        return [each for each in candidates if not any(moves(system, each, x, origin) for x in states)]

    def _follow_start(self, point: Critical, way: BranchStart) -> TracedBranch:
        corrector, first = way.corrector, way.join.sample
        step = first.metric.norm(corrector.system.difference(first.point, point.sample.point))
        return self._leave(
            point, way, continue_path(corrector, first, step, self.limits.max_parameter_step, self._joins)
        )

    def _opening(self, events: Iterator[PathEvent], branch: TracedBranch) -> Iterator[PathEvent]:
        """The stations. A branch may arrive at an earlier path's bifurcation, so one within a step's reach is opened."""
        system, graph = branch.corrector.system, self.graph
        closed = [
            point
            for point, holder in graph.points.items()
            if point.kind == "bifurcation"
            and holder.generation < branch.generation
            and point not in graph.branch_starts
        ]
        for event in events:
            last = branch.samples[-1]
            yield event
            if isinstance(event, PathPoint) and closed and event.spectrum.nearest < last.spectrum.nearest:
                step = event.metric.norm(system.difference(event.point, last.point))
                for point in list(closed):
                    ahead = system.difference(point.sample.point, event.point)
                    if (
                        event.metric.norm(ahead) < 2 * GROWTH * step
                        and event.metric.angle(ahead, event.tangent) < AHEAD
                    ):
                        closed.remove(point)
                        self._open(point)

    def _leave(
        self,
        point: Critical,
        way: BranchStart,
        events: Iterator[PathEvent],
        copy_of: TracedBranch | None = None,
    ) -> TracedBranch:
        corrector, first = way.corrector, way.join.sample
        way.join.used = True
        start = [departure(corrector, point, first)]
        branch = TracedBranch(corrector, start, point, self.graph.points[point], copy_of=copy_of)
        self.graph.branches.append(branch)
        self._record(branch, self._opening(chain([first], events), branch))
        return branch

    def _copy(self, branch: TracedBranch, ways: list[tuple[Critical, BranchStart]], budget: int) -> int:
        """Map a traced branch on to each of the ways out that is an image of its own; the number of them."""
        assert branch.parent and branch.origin
        if branch.end in UNFINISHED or len(branch.samples) < 3:
            return 0
        count, origin = 0, branch.origin.sample.point
        for symmetry in branch.corrector.system.symmetries:
            image = symmetry.image(branch.samples[1].point, origin).point
            for point, way in ways:
                if (
                    count < budget
                    and not (way.join.used or self.graph.interrupted)
                    and _is_at(way.corrector, way.join, image)
                ):
                    self._leave(point, way, self._images(branch, symmetry, way), branch)
                    count += 1
        return count

    def _images(self, branch: TracedBranch, symmetry: Symmetry, way: BranchStart) -> Iterator[PathEvent]:
        """The branch's stations after its first, mapped. The limits need not be symmetric, so it may walk on."""
        last = way.join.sample
        yield from map(ZeroTouch, branch.zero_touches)
        arrives = bool(branch.join and branch.join.source)
        for position in range(2, len(branch.samples) - arrives):
            if point := branch.points.get(position):
                yield critical_image(symmetry, point, last.point)
            else:
                yield (last := sample_image(symmetry, branch.samples[position], last.point))
        if branch.join:
            end = symmetry.image(branch.join.sample.point, last.point).point
            yield from (join for join in self._joins if _is_at(way.corrector, join, end))
        spectrum = way.corrector.system.stability.spectrum(*way.corrector.factorize(last.point), None, False)
        last = replace(last, spectrum=spectrum.above(way.corrector.floor, last.spectrum))
        yield from continue_path(
            way.corrector, last, max_parameter_step=self.limits.max_parameter_step, joins=self._joins
        )

    def _record(self, branch: TracedBranch, events: Iterator[PathEvent], pause: int | None = None) -> None:
        graph = self.graph
        if record(branch, events, self.limits, pause):
            graph.interrupted |= branch.end == "interrupted"
        else:
            self._paused[branch] = events
        previous = None
        for position, point in branch.points.items():
            known = self._known(branch, point)
            # Two points in a row are two, however close.
            branch.points[position] = previous = point if known is previous else known
            graph.points.setdefault(previous, branch)
        if branch.end in ("stop_after", "budget", "steps", "far", "unstable"):
            self._joins.append(JoinPoint(branch.samples[-1]))

    def _known(self, branch: TracedBranch, point: Critical) -> Critical:
        """The point as it was first met."""
        sample, system = point.sample, branch.corrector.system
        for other in () if point in self.graph.points else self.graph.points:
            if abs(other.sample.parameter - sample.parameter) < SAME_POINT * sample.metric.parameter_scale:
                apart = system.difference(other.sample.point, sample.point)[:-1] / sample.metric.sizes
                if other.kind == point.kind and np.abs(apart).max() < SAME_POINT / 10:
                    return other
        return point


def _distance_to_switch(corrector: Corrector, point: Critical) -> float:
    """How far the modes may go before a switch that is not yet due changes over."""
    if not (switches := corrector.system.switches):
        return math.inf
    sample, rate = point.sample, corrector.linearize(point.sample.point).rate
    modes = [np.append(mode, 0) for mode in point.modes.T]
    rates = np.abs([rate(mode)[switches.values] / sample.metric.norm(mode) for mode in modes]).max(axis=0)
    clear = (switches.margins(sample.point) > ZERO) & (rates > 0)
    return float((sample.point[switches.values][clear] / rates[clear]).min(initial=math.inf))


def _is_at(corrector: Corrector, join: JoinPoint, point: Array) -> bool:
    sample = join.sample
    if abs(sample.parameter - point[-1]) > SAME_POINT * sample.metric.parameter_scale:
        return False
    return sample.metric.norm(corrector.system.difference(point, sample.point)) < SAME_POINT


def _moves_start(system: System, symmetry: Symmetry, start: Array) -> bool:
    change = system.difference(symmetry.image(start, start).point, start)[:-1] / system.scales
    return bool(np.abs(change).max() > SAME_POINT / 10)
