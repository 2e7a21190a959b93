"""Where on a traced path a bar first reaches its own Euler load."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from pathfollow.analysis.points.marks import states_where
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.arrays import Array
from pathfollow.continuation.core.corrector import Rejected
from pathfollow.results.buckling import MemberBuckling
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.output.bar_buckling import BarCheck


def bars_on_path(found: ContinuationRun) -> dict[str, Any]:
    """The fields of a diagram that tell of the bars, on the first paths while they are stable."""
    if not (bars := _bars(found)):
        return {}
    stable = [
        sample.point
        for branch in found.first_branches
        for sample in branch.samples[: branch.first_critical + 1]
    ]
    first = first_bar(found)
    return {"member_buckling": first and first[0], "unchecked_bars": bars.unchecked(stable)}


def first_bar(found: ContinuationRun) -> tuple[MemberBuckling, Array] | None:
    """The bar that buckles nearest the start, before any critical point, and the state there."""
    if not (bars := _bars(found)):
        return None
    start, points = found.first_branches[0].samples[0].point, []
    if bars.utilisation(start[None])[0, 0] >= 1:
        return replace(bars.governing(start), already=True), start
    for branch in found.first_branches:
        with suppress(Rejected):
            mark = next(states_where(found.problem, branch, bars.utilisation, 1.0), None)
            points += [mark.sample.point] if mark and mark.position < branch.first_critical else []
    nearest = min(points, key=lambda point: abs(point[-1] - start[-1]), default=None)
    return None if nearest is None else (bars.governing(nearest), nearest)


def _bars(found: ContinuationRun) -> BarCheck | None:
    return BarCheck(found.problem) if isinstance(found.problem, StructureProblem) else None
