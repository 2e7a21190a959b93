"""Starting every branch that leaves a bifurcation, from the roots on an ellipsoid round it.

Where the search fails, or a root gives no plain branch, the ellipsoid is made smaller.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.branching.ellipsoid import SEARCHABLE, Ellipsoid, Place
from pathfollow.continuation.branching.nullspace import NullSpace, leading_unknowns
from pathfollow.continuation.branching.sphere import same_direction
from pathfollow.continuation.core.arc import Arc
from pathfollow.continuation.core.corrector import NEAR_ARC, Corrector, Rejected
from pathfollow.continuation.core.derived import AnchoredSystem
from pathfollow.continuation.core.images import fixed_subspace, moves, sample_image
from pathfollow.continuation.core.points import Critical, JoinPoint, PathPoint
from pathfollow.continuation.core.system import Symmetry
from pathfollow.continuation.stepping.branch import departure

RADIUS = 0.02  # along the path, in its metric
SHRINKINGS = 6
NEUTRAL = 1e-10  # a margin below this share of the point's stiffness is round-off
CROOKED = 0.75  # radians: a branch this far from radial says that the ellipsoid is too large
CLEARANCE_SHARE = 0.3  # of the way to the next critical point, which must stay outside
SHRINK = 0.25  # of the ellipsoid, each time that the search fails
INSIDE = 0.4  # of the radius: a branch must be the same there


@dataclass(frozen=True)
class BranchStart:
    """A way out of a bifurcation, and the corrector to follow it with."""

    join: JoinPoint
    corrector: Corrector


@dataclass
class BranchStarts:
    """`known` are the two on the path that the point was found on. `lost` says that a branch could not be started."""

    new: list[BranchStart] = field(default_factory=list)
    known: list[BranchStart] = field(default_factory=list)
    cone: bool = False
    complete: bool = False
    lost: bool = False


def find_branch_starts(
    corrector: Corrector, critical: Critical, clearance: float, symmetries: Sequence[Symmetry]
) -> BranchStarts:
    """`clearance` is the distance to the next critical point on the same path.

    `symmetries` are those that leave the point, and the path that it lies on, in place.
    """
    branch_starts = BranchStarts()
    try:
        space = NullSpace(corrector, critical)
    except (Rejected, np.linalg.LinAlgError):
        return branch_starts
    radius, tries = min(RADIUS, CLEARANCE_SHARE * clearance), 0
    for shrinking in range(SHRINKINGS):
        try:
            found = _branch_starts(Ellipsoid(space, critical, symmetries, radius, SHRINK**shrinking))
        except (Rejected, np.linalg.LinAlgError):
            continue
        if (
            branch_starts.new and found.cone and not branch_starts.cone and not branch_starts.lost
        ):  # it only looks round from so close
            return branch_starts
        if not found.lost and (found.complete or found.cone or critical.multiplicity > SEARCHABLE):
            return found
        branch_starts, tries = max(branch_starts, found, key=_worth), tries + bool(found.new)
        if tries > 1 + bool(found.lost):
            break
    return branch_starts


def _worth(branch_starts: BranchStarts) -> tuple[bool, int]:
    return bool(branch_starts.known), len(branch_starts.new)


def _branch_starts(ellipsoid: Ellipsoid) -> BranchStarts:
    roots, complete = ellipsoid.roots(partial(_branch_start, ellipsoid))
    branch_starts = BranchStarts(
        known=[_branch_start(ellipsoid, place) for place in roots[:2]], complete=complete
    )
    for place in roots[2:]:
        try:
            way = _branch_start(ellipsoid, place)
        except Rejected:  # one such branch must not cost the others
            branch_starts.lost, branch_starts.complete = True, False
            continue
        branch_starts.cone |= bool(len(place.flat_directions)) and ellipsoid.on_cone(place)
        copies = [] if len(place.flat_directions) else ellipsoid.movers(place.z)
        branch_starts.new += [way, *(_image(ellipsoid, symmetry, way) for symmetry in copies)]
    return branch_starts


def _image(ellipsoid: Ellipsoid, symmetry: Symmetry, way: BranchStart) -> BranchStart:
    sample = sample_image(symmetry, way.join.sample, ellipsoid.critical.sample.point)
    return BranchStart(
        JoinPoint(sample, ellipsoid.critical), _within_symmetry(ellipsoid, way.corrector, sample.point)
    )


def _within_symmetry(ellipsoid: Ellipsoid, corrector: Corrector, point: Array) -> Corrector:
    origin = ellipsoid.critical.sample.point
    kept = [each for each in ellipsoid.actions if not moves(corrector.system, each, point, origin)]
    return replace(corrector, subspace=fixed_subspace(kept))


def _branch_start(ellipsoid: Ellipsoid, place: Place) -> BranchStart:
    """A sample on the branch, checked to be joined to the point by a plain stretch of path."""
    critical, system = ellipsoid.critical, ellipsoid.corrector.system
    heading = place.solve(np.eye(len(place.z))[-1])
    if np.linalg.norm(heading) * math.cos(CROOKED) > 1:
        raise Rejected
    if len(flat := place.flat_directions):
        neutral = np.linalg.qr(ellipsoid.weights[:, None] * (place.motion @ flat.T)[:-1])[0]
        pivots, springs = leading_unknowns(neutral), np.zeros(len(neutral))
        springs[pivots] = (
            critical.stiffness
            * (ellipsoid.weights * system.force_scales)[pivots]
            / np.sum(neutral[pivots] ** 2, axis=1)
        )
        system = AnchoredSystem(system, springs, place.point)
    corrector = Corrector(system, ellipsoid.corrector.counters, NEUTRAL * critical.stiffness)
    offset = system.difference(place.point, critical.sample.point)
    if not len(flat):
        kept = [
            each for each, action in ellipsoid.actions.items() if same_direction(action @ place.z, place.z)
        ]
        corrector = replace(corrector, subspace=fixed_subspace(kept))
    metric = ellipsoid.metric.including(4 * offset)
    normal, max_correction = metric.squares * (place.motion @ heading), NEAR_ARC * metric.norm(offset)
    sample, _ = corrector.correct(place.point, normal, metric, max_correction, critical.sample.spectrum, True)
    _check(corrector, critical, sample)
    return BranchStart(JoinPoint(sample, critical), corrector)


def _check(corrector: Corrector, critical: Critical, sample: PathPoint) -> None:
    arc = Arc(corrector.system, departure(corrector, critical, sample), sample)
    inner = corrector.correct_on_arc(arc, INSIDE)
    extra = sample.unstable - critical.sample.unstable
    same = inner.unstable == sample.unstable or inner.spectrum.neutral
    if not (same and 0 <= extra <= critical.multiplicity):
        raise Rejected
