"""How far the traces of one structure on two meshes are apart."""

import math
from collections.abc import Sequence

import numpy as np

from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.arrays import Array
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.events.targets import Monitor, read_arcs

MODERATE = 0.1  # a displacement, against the structure's size
MARK_FLOOR = 5.0  # times the usual floor, where there is yielding
SMALL = 0.05  # a value below this share of the quantity's extent is judged against that share


def first_disagreement(coarse: ContinuationRun, fine: ContinuationRun, watch: Sequence[str]) -> float:
    """The relative change in the first critical load. Without one, in the path while it has not yet moved far."""
    before, after = (
        [
            point.sample.parameter
            for branch in each.first_branches
            for point in list(branch.points.values())[:1]
        ]
        for each in (coarse, fine)
    )
    monitors, floor = _monitors(coarse, fine, watch)
    if before or after:
        same = len(before) == len(after)
        return (
            float((np.abs(np.subtract(after, before)) / np.maximum(np.abs(after), floor[0])).max())
            if same
            else math.inf
        )
    early = [
        [each.point for each in branch.samples[:-1] if fine.problem.deformation(each.point)[0] < MODERATE][
            -1:
        ]
        for branch in fine.first_branches
    ]
    arcs = [arc for branch in coarse.first_branches for arc in branch.arcs()]
    return _off_curves([point for each in early for point in each], arcs, monitors, floor)


def _monitors(
    coarse: ContinuationRun, fine: ContinuationRun, watch: Sequence[str]
) -> tuple[list[Monitor], Array]:
    """For the parameter and the watched quantities, with the least size that each is judged against."""
    names = [fine.problem.parameter, *watch]
    monitors = [each.problem.monitor(names) for each in (coarse, fine)]
    samples = [sample.point for branch in fine.graph.branches for sample in branch.samples]
    floor = SMALL * np.abs(monitors[1](np.array(samples))).max(axis=0)
    floor[0] *= SMALL  # a critical load is wanted to 0.1 % however wide the range
    return monitors, floor + 1e5 * fine.problem.resolution(monitors[1], samples[0]) + np.finfo(float).tiny


def disagreement(coarse: ContinuationRun, fine: ContinuationRun, watch: Sequence[str]) -> float:
    """The largest relative change in a critical point, a mark, or the end of a branch."""
    monitors, floor = _monitors(coarse, fine, watch)
    before, after = (
        _landmarks(each, monitor) for each, monitor in zip((coarse, fine), monitors, strict=True)
    )
    return max(_apart(before, after, floor), _open_ends(coarse, fine, monitors, floor))


def marks_disagreement(coarse: ContinuationRun, fine: ContinuationRun, watch: Sequence[str]) -> float:
    monitors, floor = _monitors(coarse, fine, watch)
    before, after = (
        {"mark": monitor(np.array([mark.sample.point for mark in each.marks]))} if each.marks else {}
        for each, monitor in zip((coarse, fine), monitors, strict=True)
    )
    return _apart(before, after, floor * MARK_FLOOR)


def _apart(before: dict[str, Array], after: dict[str, Array], floor: Array) -> float:
    if before.keys() != after.keys():
        return math.inf
    change = 0.0
    for kind, rows in after.items():
        apart = (np.abs(rows[:, None] - before[kind]) / np.maximum(np.abs(rows), floor)[:, None]).max(axis=2)
        change = max(change, apart.min(axis=0).max(), apart.min(axis=1).max())
    return change


def _landmarks(run: ContinuationRun, monitor: Monitor) -> dict[str, Array]:
    graph = run.graph
    points: dict[str, list[Array]] = {}
    kinds = [(point.kind, point.sample) for point in graph.points] + [
        ("mark", mark.sample) for mark in run.marks
    ]
    kinds += [("end", branch.samples[-1]) for branch in graph.branches if branch.end in ("range", "bounds")]
    for kind, sample in kinds:
        points.setdefault(kind, []).append(sample.point)
    return {kind: monitor(np.array(each)) for kind, each in points.items()}


def _open_ends(
    coarse: ContinuationRun, fine: ContinuationRun, monitors: Sequence[Monitor], floor: Array
) -> float:
    """A branch that has deformed far ends at no fixed place, so a state near its end is held against the other curves."""
    late = [
        branch.samples[-3].point
        for branch in fine.graph.branches
        if branch.end == "far" and len(branch.samples) > 3
    ]
    return _off_curves(
        late, [arc for branch in coarse.graph.branches for arc in branch.arcs()[-6:]], monitors, floor
    )


def _off_curves(points: list[Array], arcs: list[Arc], monitors: Sequence[Monitor], floor: Array) -> float:
    """The farthest that any of the fine mesh's points lies from the coarse mesh's arcs."""
    if not (points and arcs):
        return 0.0
    # A cubic through each arc's readings costs little to sample finely.
    start, end, first, last = read_arcs(monitors[0], arcs).transpose(2, 0, 1)[:, :, None]
    t = np.linspace(0, 1, 65)[:, None]
    curves = start + t * t * (3 - 2 * t) * (end - start) + t * (1 - t) * ((1 - t) * first - t * last)
    change = 0.0
    for row in monitors[1](np.array(points)):
        offsets = (curves - row) / np.maximum(np.abs(row), floor)
        start, step = offsets[:, :-1], np.diff(offsets, axis=1)
        share = np.clip(-np.sum(start * step, axis=2) / (np.sum(step**2, axis=2) + 1e-300), 0, 1)
        change = max(change, np.abs(start + share[..., None] * step).max(axis=2).min())
    return change
