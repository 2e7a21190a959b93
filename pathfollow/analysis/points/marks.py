"""Every state on the traced branches at which a quantity has a given value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pathfollow.continuation.branching.explore import BranchGraph
from pathfollow.continuation.core.corrector import Rejected
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.events.targets import Monitor, parameter_monitor, passages, read_arcs, solve_for
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.problems.problem import Monitored

SAME_STATE = 1e-7  # of the natural scales
ON_TARGET = 1e-10  # of the quantity's extent
BESIDE = 0.1  # of an arc


@dataclass(frozen=True)
class Marked:
    """A state on a branch, after its `position`-th sample."""

    branch: TracedBranch
    position: int
    sample: PathPoint
    asked: tuple[str, float] | None = None


def find_marks(
    problem: Monitored, graph: BranchGraph, at: Sequence[tuple[str, float]]
) -> tuple[list[Marked], list[str]]:
    marks: list[Marked] = []
    warnings = []
    try:
        for name, target in at:
            monitor = parameter_monitor if name == problem.parameter else problem.monitor([name])
            for branch in graph.branches:
                try:
                    for mark in states_where(problem, branch, monitor, target):
                        if not any(same_state(problem, mark.sample, other.sample) for other in marks):
                            marks.append(replace(mark, asked=(name, target)))
                except Rejected:
                    warnings.append(
                        f"a state with {name} = {target:g} could not be solved for, and is not listed."
                    )
    except KeyboardInterrupt:
        graph.interrupted = True
    return marks, warnings


def states_where(
    problem: Monitored, branch: TracedBranch, monitor: Monitor, target: float, stable: bool = False
) -> Iterator[Marked]:
    """In order along the branch."""
    for position, t in places_where(problem, branch, monitor, target, stable):
        yield state_at(branch, position, t, monitor, target)


def state_at(branch: TracedBranch, position: int, t: float, monitor: Monitor, target: float) -> Marked:
    arc = branch.arcs()[position]
    ends = {0.0: arc.left, 1.0: arc.right}
    return Marked(branch, position, ends.get(t) or solve_for(branch.corrector, arc, t, monitor, 0, target))


def places_where(
    problem: Monitored, branch: TracedBranch, monitor: Monitor, target: float, stable: bool = False
) -> Iterator[tuple[int, float]]:
    """Each as an arc's position, and t on it. A stretch that stays at the target has no one place to give."""
    arcs = branch.arcs()
    if not arcs:
        return
    readings = read_arcs(monitor, arcs)[:, 0]
    offsets = np.abs(readings[:, :2] - target)
    noise = ON_TARGET * np.nanmax(offsets) + problem.resolution(monitor, branch.samples[0].point)[0]
    on_target = offsets <= noise
    readings[:, :2][on_target] = target
    if on_target[0, 0] and not on_target[0, 1]:
        yield 0, 0.0
    for position, (arc, reading) in enumerate(zip(arcs, readings, strict=True)):
        if on_target[position].all() or (stable and max(arc.left.unstable, arc.right.unstable)):
            continue
        for t in passages(reading, target):
            if (t < BESIDE and on_target[position, 0]) or (1 - BESIDE < t < 1 and on_target[position, 1]):
                continue  # a path that only touches the target at a sample
            yield position, t


def same_state(problem: Monitored, first: PathPoint, second: PathPoint, within: float = SAME_STATE) -> bool:
    apart = problem.difference(first.point, second.point)
    return bool(np.abs(apart / np.append(first.metric.sizes, first.metric.parameter_scale)).max() < within)
