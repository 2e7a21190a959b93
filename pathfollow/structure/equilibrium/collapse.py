"""When the path of a structure that yields has shown all that it can carry."""

import numpy as np

from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.stepping.branch import TracedBranch

FALLEN = 0.95  # of the highest load
LATE = 0.7  # of the movement so far: the plateau is judged beyond this
FLAT = 2e-3  # the most that the load changes there, on a plateau


def peak(branch: TracedBranch) -> PathPoint:
    """The sample with the highest load, in the direction in which the path set out."""
    first = branch.parent or branch
    sense = np.sign(first.samples[-1 if len(first.samples) < 2 else 1].parameter - first.samples[0].parameter)
    return max(branch.samples, key=lambda sample: sense * sample.parameter)


def late_change(branch: TracedBranch) -> float:
    """How much the load has changed of late, against its last size."""
    system, start, last = branch.corrector.system, (branch.parent or branch).samples[0], branch.samples[-1]
    moves = np.array(
        [
            np.linalg.norm(system.difference(each.point, start.point)[:-1] / system.scales)
            for each in branch.samples
        ]
    )
    earlier = np.flatnonzero(moves <= LATE * moves[-1])
    if not (len(earlier) and moves[-1]):
        return np.inf
    loads = np.array([each.parameter for each in branch.samples[earlier[-1] :]])
    loads[0] = np.interp(LATE * moves[-1], moves[earlier[-1] :][:2], loads[:2])
    return float(np.ptp(loads) / (abs(last.parameter) or np.finfo(float).tiny))


def has_collapsed(branch: TracedBranch) -> bool:
    """Its load has fallen, or has stopped growing."""
    highest = peak(branch).parameter
    return bool(highest and (branch.samples[-1].parameter / highest < FALLEN or late_change(branch) < FLAT))
