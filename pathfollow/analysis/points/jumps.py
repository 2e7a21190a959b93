"""Where the system goes when a stable path ends: under a held load, and under a held displacement."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from pathfollow.analysis.points.marks import Marked, places_where, same_state, state_at
from pathfollow.arrays import Array
from pathfollow.continuation.branching.explore import BranchGraph
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import Corrector
from pathfollow.continuation.core.points import Critical, PathPoint
from pathfollow.continuation.core.roots import bracketed_root
from pathfollow.continuation.events.targets import parameter_monitor
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.continuation.stepping.descent import descend
from pathfollow.problems.problem import Problem

PUSH = 0.02  # in the path's metric: the fall starts this far along the mode
FARTHEST_FALL = 20.0  # natural scales
ELSEWHERE = 1e-5  # of the natural scales
INTERPOLATED = 0.02  # in the path's metric: the most by which an arc misses its path
SEARCHED_UNASKED = 2000  # unknowns: following a larger system's fall can cost more than its whole trace
STILL = 1e-9  # a displacement's rate below this share of its scale is round-off


@dataclass(frozen=True)
class Landing:
    point: Array
    energy_released: float
    branch: TracedBranch | None


@dataclass(frozen=True)
class _Place:
    """An interpolated `point`, at `t` on a branch's arc. Most are never needed exactly."""

    branch: TracedBranch
    position: int
    t: float
    point: Array

    def solved(self, parameter: float) -> PathPoint:
        return state_at(self.branch, self.position, self.t, parameter_monitor, parameter).sample


def find_landing(
    problem: Problem, graph: BranchGraph, critical: Critical, downhill: Array, search: bool
) -> Landing | None:
    """The stable state that a heavily damped fall ends in. Without `search`, only if a branch holds it."""
    sample, branch = critical.sample, graph.points[critical]
    if (
        not search
        and len(problem.scales) > SEARCHED_UNASKED
        and any(point.kind != "limit" for point in branch.points.values())
    ):
        return None
    energy, lower = problem.energy(sample.point), _stable_places(problem, graph, sample)
    lower = [place for place in lower if problem.energy(place.point) < energy]
    if len(lower) == 1 and _plain_snap(branch, critical, lower[0]):
        landing = lower[0].solved(sample.parameter).point
        return Landing(landing, energy - problem.energy(landing), branch)
    if not (search or (lower and len(problem.scales) <= SEARCHED_UNASKED)):
        return None
    corrector, push = Corrector(problem, branch.corrector.counters), np.append(downhill, 0)
    push *= PUSH / sample.metric.norm(push)
    pushed = corrector.linearize(sample.point).advance(push)
    end = descend(corrector, pushed, sample.metric, 0.1 * critical.stiffness, FARTHEST_FALL)
    if end is None or not problem.energy(end) < energy:
        return None
    holder = _holder(problem, lower, replace(sample, point=end))
    return Landing(end, energy - problem.energy(end), holder) if holder or search else None


def landing_image(problem: Problem, graph: BranchGraph, critical: Critical, landing: Landing) -> Landing:
    """The landing from a copy of a point, given that from its original."""
    assert critical.symmetry
    rest = replace(critical.sample, point=critical.symmetry.image(landing.point, landing.point).point)
    holder = _holder(problem, _stable_places(problem, graph, critical.sample), rest)
    return Landing(rest.point, landing.energy_released, holder)


def _stable_places(problem: Problem, graph: BranchGraph, sample: PathPoint) -> list[_Place]:
    """The other stable states on the branches, at the sample's parameter."""
    places = [
        _Place(branch, position, t, branch.arcs()[position].point(t))
        for branch in graph.branches
        for position, t in places_where(problem, branch, parameter_monitor, sample.parameter, stable=True)
    ]
    return [
        each
        for each in places
        if not same_state(problem, replace(sample, point=each.point), sample, ELSEWHERE)
    ]


def _holder(problem: Problem, places: list[_Place], rest: PathPoint) -> TracedBranch | None:
    for place in places:
        close = rest.metric.norm(problem.difference(place.point, rest.point)) < INTERPOLATED
        if close and same_state(problem, place.solved(rest.parameter), rest, ELSEWHERE):
            return place.branch
    return None


def _plain_snap(branch: TracedBranch, critical: Critical, mark: _Place) -> bool:
    """The landing lies just beyond the other bend of an S, with no bifurcation on the way."""
    if mark.branch is not branch or critical.kind != "limit":
        return False
    here = next(position for position, point in branch.points.items() if point is critical)
    low, high = sorted((here, mark.position + 0.5))
    return [point.kind for position, point in branch.points.items() if low < position < high] == ["limit"]


def onward(critical: Critical) -> Array:
    """The direction of the fall from a limit point: on along the path, from its stable side."""
    return critical.sample.tangent[:-1] * (1 if critical.before == 0 else -1)


def snap_backs(problem: Problem, branch: TracedBranch) -> Iterator[Marked]:
    """Where the displacement that works with the load turns back.

    Holding that displacement steadies one unstable mode, so only turns with exactly one count.
    """
    corrector, sizes = replace(branch.corrector, judges=False), problem.lengths

    @cache
    def load_at(sample: PathPoint) -> Array:
        slope = corrector.system.parameter_derivative(sample.point)
        return np.append(slope / (np.abs(slope) @ sizes or 1), 0)

    def rate(sample: PathPoint, metric_of: Arc) -> float:
        return float(load_at(sample) @ sample.tangent) / metric_of.metric.norm(sample.tangent)

    def rate_on(arc: Arc, t: float) -> float:
        return float(load_at(arc.left) @ arc.tangent(t))

    def rate_at(arc: Arc, visited: dict[float, PathPoint], t: float) -> float:
        visited[t] = corrector.correct_on_arc(arc, t)
        return rate(visited[t], arc)

    for position, arc in enumerate(branch.arcs()):
        if max(arc.left.unstable, arc.right.unstable) != 1:
            continue
        start, end = rate(arc.left, arc), rate(arc.right, arc)
        if start * end < 0 and min(abs(start), abs(end)) > STILL:
            visited: dict[float, PathPoint] = {}
            guess = bracketed_root(partial(rate_on, arc), rate_on(arc, 0), rate_on(arc, 1), 1e-4)
            t = bracketed_root(partial(rate_at, arc, visited), start, end, 1e-6, guess)
            yield Marked(
                branch, position, replace(visited[t], spectrum=replace(visited[t].spectrum, unstable=1))
            )
