"""When the path of a structure that yields has shown all that it can carry."""

import numpy as np

from pathfollow.arrays import TINY, Array
from pathfollow.continuation.core.points import PathPoint
from pathfollow.continuation.stepping.branch import TracedBranch

FALLEN = 0.95  # of the highest load
LATE = 0.7  # of the movement so far: the plateau is judged beyond this
FLAT = 2e-3  # the most that the load changes there, on a plateau
LEVEL, STIFFENING = 2e-2, 1.5  # or if it is less than this, and has since grown by this factor


def peak(branch: TracedBranch, stable: bool = False) -> PathPoint:
    """The sample with the highest load, in the direction in which the path set out."""
    sense = np.sign(branch.samples[min(1, len(branch.samples) - 1)].parameter - branch.samples[0].parameter)
    return max(
        branch.samples, key=lambda sample: (not (stable and sample.unstable), sense * sample.parameter)
    )


def late_changes(branch: TracedBranch) -> Array:
    """For each sample, how much the load has changed of late, against its size. The movement must only grow."""
    system, start = branch.corrector.system, branch.samples[0]
    states = np.array([system.difference(each.point, start.point) for each in branch.samples])
    moves = np.maximum.accumulate(np.linalg.norm(states[:, :-1] / system.scales, axis=1))
    loads = start.parameter + states[:, -1]
    changes = np.abs(loads - np.interp(LATE * moves, moves, loads)) / np.maximum(np.abs(loads), TINY)
    highest = np.maximum.accumulate(np.abs(loads))
    return np.where(
        LATE * moves > moves[0], np.maximum(changes, 1 - np.abs(loads) / np.maximum(highest, TINY)), np.inf
    )


def plateau(branch: TracedBranch) -> PathPoint | None:
    """Where the load has stopped growing. A mechanism may then stiffen as its shape changes, which is no strength to use."""
    changes = late_changes(branch)
    flattest = int(changes.argmin())
    stiffens = (
        changes[flattest] < LEVEL
        and changes[-1] > STIFFENING * changes[flattest]
        and peak(branch) is branch.samples[-1]
    )
    return branch.samples[flattest] if stiffens else peak(branch) if changes[-1] < FLAT else None


def has_collapsed(branch: TracedBranch) -> bool:
    """Its load has fallen, or has stopped growing."""
    highest = peak(branch).parameter
    return bool(highest and (branch.samples[-1].parameter / highest < FALLEN or plateau(branch)))
