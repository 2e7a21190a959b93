"""Where on a traced path a bar first reaches its own Euler load."""

from contextlib import suppress
from typing import Any

from pathfollow.analysis.points.marks import states_where
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.continuation.core.corrector import Rejected
from pathfollow.results.buckling import MemberBuckling
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.output.bar_buckling import BarCheck


def bars_on_path(found: ContinuationRun) -> dict[str, Any]:
    """The fields of a diagram that tell of the bars, on the first paths while they are stable."""
    if not (isinstance(found.problem, StructureProblem) and (bars := BarCheck(found.problem))):
        return {}
    first: list[MemberBuckling] = []
    stable = []
    for branch in found.first_branches:
        start, last = branch.samples[0].point, min(branch.points, default=len(branch.samples))
        stable += [sample.point for sample in branch.samples[: last + 1]]
        if bars.utilisation(start[None])[0, 0] >= 1:
            first.append(bars.governing(start))
        with suppress(Rejected):
            mark = next(states_where(found.problem, branch, bars.utilisation, 1.0), None)
            first += [bars.governing(mark.sample.point)] if mark and mark.position < last else []
    origin = found.first_branches[0].samples[0].parameter
    nearest = min(first, key=lambda each: abs(each.parameter - origin), default=None)
    return {"member_buckling": nearest, "unchecked_bars": bars.unchecked(stable)}
