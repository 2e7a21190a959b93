"""The collapse load of a structure that yields, and how far two meshes disagree on it."""

import math
from dataclasses import dataclass

from pathfollow.analysis.tracing.agreement import marks_disagreement
from pathfollow.analysis.tracing.run import ContinuationRun, StagedRun
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.stepping.branch import TracedBranch
from pathfollow.structure.equilibrium.collapse import late_change, peak

COARSER = (
    4.0  # times the change that a halving may make in an elastic answer, which leaves an error within 0.5 %
)
LEVELLING = 1e-2  # a load that has changed by less of late has reached its plateau
SAME_PEAK = 2e-3


@dataclass(frozen=True)
class Highest:
    """Unless it is `reached`, the structure may carry more."""

    branch: TracedBranch
    sample: PathPoint
    reached: bool


def highest_load(found: ContinuationRun) -> Highest:
    """On the first path. If that bifurcates on the way, the structure takes the weaker of the branches."""
    path = found.first_branches[0]
    own, first = _highest(path), next(iter(path.points.values()), None)
    if (
        not first
        or first.kind == "limit"
        or abs(own.sample.parameter) <= (1 + SAME_PEAK) * abs(first.sample.parameter)
    ):
        return own
    branches = [_highest(branch) for branch in found.graph.branches if branch.origin is first]
    return min(
        branches, key=lambda each: abs(each.sample.parameter), default=Highest(path, first.sample, False)
    )


def _highest(branch: TracedBranch) -> Highest:
    sample = peak(branch)
    passed = sample is not branch.samples[-1] or branch.end in ("collapse", "mechanism")
    turned = branch.points.get(len(branch.samples) - 1)
    return Highest(branch, sample, passed or bool(turned and turned.folds) or late_change(branch) < LEVELLING)


def up_to_collapse(run: StagedRun) -> ContinuationRun:
    """As little of a trace as tells its collapse load, and has its marks."""
    found = run.first_paths(1)
    first = next(iter(found.first_branches[0].points.values()), None)
    return found if first and first.kind == "limit" and not run.settings.at else run.whole


def collapse_disagreement(coarse: ContinuationRun, fine: ContinuationRun, watch: list[str]) -> float:
    before, after = (highest_load(each).sample.parameter for each in (coarse, fine))
    change = abs(before - after) / (abs(after) or math.inf)
    return max(change, marks_disagreement(coarse, fine, watch)) / COARSER
