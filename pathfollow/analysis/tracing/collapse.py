"""The collapse load of a structure that yields, and how far two meshes disagree on it."""

import math
from dataclasses import dataclass

from pathfollow.analysis.tracing.agreement import marks_disagreement
from pathfollow.analysis.tracing.run import ContinuationRun
from pathfollow.continuation.core.points import PathPoint
from pathfollow.structure.equilibrium.collapse import LEVEL, late_changes, peak, plateau

COARSER = (
    4.0  # times the change that a halving may make in an elastic answer, which leaves an error within 0.5 %
)
SAME_PEAK = 2e-3


@dataclass(frozen=True)
class Highest:
    """Unless it is `reached`, the structure may carry more."""

    sample: PathPoint
    reached: bool


def highest_load(found: ContinuationRun) -> Highest:
    """Of the first path's stable states. Where no stable branch was found, it goes on higher but does not count."""
    branch = found.first_branches[0]
    sample = (plateau(branch) if branch.end == "collapse" else None) or peak(branch)
    position, stable = branch.samples.index(sample), peak(branch, stable=True)
    if abs(sample.parameter) > (1 + SAME_PEAK) * abs(stable.parameter):
        return Highest(stable, False)
    if position < len(branch.samples) - 1 or branch.end in ("collapse", "mechanism"):
        return Highest(sample, True)
    last = branch.points.get(position)
    return Highest(
        sample,
        bool((last and last.folds) or min(late_changes(branch)[-1], abs(sample.parameter_rate)) < LEVEL),
    )


def collapse_disagreement(coarse: ContinuationRun, fine: ContinuationRun, watch: list[str]) -> float:
    before, after = (highest_load(each).sample.parameter for each in (coarse, fine))
    change = abs(before - after) / (abs(after) or math.inf)
    return max(change, marks_disagreement(coarse, fine, watch)) / COARSER
