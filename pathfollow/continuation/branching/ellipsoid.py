"""Finding where the branches leave a bifurcation.

All of them pierce a small ellipsoid round the point, drawn in its null space. Holding a place on
the ellipsoid takes a force along the modes; the branches are the places where that force is zero.
Nothing is truncated, so branches that only high-order terms tell apart are found too.
Of the branches that a symmetry maps on to each other, only one is sought.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from pathfollow.arrays import Array
from pathfollow.continuation.branching.nullspace import NullSpace
from pathfollow.continuation.branching.sphere import (
    on_the_sphere,
    same_direction,
    search_directions,
)
from pathfollow.continuation.core.corrector import NOISE_LIMIT, Rejected
from pathfollow.continuation.core.linearization import Linearization
from pathfollow.continuation.core.points import Critical
from pathfollow.continuation.core.system import Symmetry

LARGEST_AMPLITUDE = 0.1  # of a mode, against the natural scale
AROUND = 0.3  # radians: how far from a root another is sought, to tell a cone
FLAT = 1e-8  # a relative stiffness below this round the ellipsoid means a cone of branches
NEARLY_FLAT = 1e-5
ROUNDED = 1e-11  # a holding force this small, against the stiffness, is round-off
SEARCHABLE = 3  # beyond this multiplicity a search cannot be trusted to be complete
MIXING = 1e-3  # an entry of a symmetry's action on the modes: less is the modes' own error
BALANCED = 0.5, 1.5  # the axes need change the stiffness only roughly alike
LEAST_RATIO, BALANCING = (
    1e-3,
    0.6,
)  # the stiffness changes as between the first and second power of an amplitude
HELD, HELD_IN_NOISE = (
    1e-9,
    1e-6,
)  # of the radius: Newton's last correction, and where it has stopped shrinking
# Moves on the unit sphere, in the search for a root.
LONGEST_TURN = 0.3  # so that the search stays by the root nearest its start
HOMING = 0.1  # Newton's method has chosen its root
AT_ROOT, AT_FLAT_ROOT = 1e-7, 1e-4  # the second once the force is round-off
LARGEST_FORCE = 1e-6  # that a root may keep, against the stiffness
MIRROR_RANK = 0.1  # a mirror less the identity has the singular values 0 and 2
SAME_LINE = 1e-6  # one less the cosine between two mirror lines


@dataclass(frozen=True)
class Place:
    """A held state: its direction `z`, the holding force, and their derivatives with respect to z.

    The columns of `plane` are the directions in which z may move.
    """

    z: Array
    point: Array
    linearization: Linearization
    force: Array
    jacobian: Array
    motion: Array
    flat: float
    plane: Array

    @property
    def bordered(self) -> Array:
        return np.vstack([self.jacobian / (np.abs(self.jacobian).max() or 1), self.z]) @ self.plane

    def solve(self, right: Array) -> Array:
        """The change of z that changes the relative force, and last the radius, by `right`."""
        return self.plane @ np.linalg.lstsq(self.bordered, right, rcond=self.flat)[0]

    @property
    def firmness(self) -> float:
        """The least relative stiffness round the ellipsoid."""
        return float(np.linalg.svd(self.bordered, compute_uv=False)[-1])

    @property
    def flat_directions(self) -> Array:
        _, values, directions = np.linalg.svd(self.bordered)
        return directions[values < self.flat] @ self.plane.T


class Ellipsoid:
    """`actions` are the symmetries as maps of z."""

    def __init__(
        self,
        space: NullSpace,
        critical: Critical,
        symmetries: Sequence[Symmetry],
        radius: float,
        shrink: float,
    ) -> None:
        self.space, self.critical, self.corrector = space, critical, space.corrector
        self.metric, self.flat = critical.sample.metric, FLAT
        self.weights = 1 / self.corrector.system.scales
        self.radii = np.array([radius * shrink / self.metric.norm(axis) for axis in space.axes.T])
        self.plane = np.eye(len(self.radii))
        if not critical.folds:
            self._balance(shrink)
        actions = {each: space.coordinates(each.matrix @ space.axes) for each in symmetries}
        # Round-off may have parted two modes that a symmetry mixes; it is then of no use here.
        self.actions = (
            actions if all(np.allclose(R.T @ R, self.plane, atol=MIXING) for R in actions.values()) else {}
        )
        mixed = sum((np.abs(R) for R in self.actions.values()), self.plane) > MIXING
        self.radii = np.where(mixed, self.radii, np.inf).min(axis=1)

    def _balance(self, shrink: float) -> None:
        """Give each mode the amplitude that changes its stiffness as much as the last axis does."""

        def stiffness(axis: int) -> float:
            place = self._hold(np.eye(len(self.radii))[axis], None)
            return float(np.linalg.norm(place.jacobian[:, :-1] / self.radii[:-1], 2))

        target = stiffness(-1)
        for axis, mode in enumerate(self.space.modes.T):
            largest = LARGEST_AMPLITUDE * math.sqrt(shrink) / np.abs(self.weights * mode).max()
            self.radii[axis] = min(self.radii[axis], largest)
            for _ in range(10):
                try:
                    ratio = stiffness(axis) / target
                except Rejected:
                    largest = self.radii[axis] = self.radii[axis] / 4
                    continue
                if BALANCED[0] < ratio < BALANCED[1] or (ratio < 1 and self.radii[axis] >= largest):
                    break
                self.radii[axis] = min(self.radii[axis] / max(ratio, LEAST_RATIO) ** BALANCING, largest)

    def _hold(self, z: Array, near: Place | None) -> Place:
        """Newton's method with the coordinates held at z."""
        space, system = self.space, self.corrector.system
        if near:
            point = near.linearization.advance(near.motion @ (z - near.z))
        else:
            point = space.centre.linearization.advance(space.axes @ (self.radii * z))
        reach, last = self.metric.norm(space.axes @ (self.radii * z)), math.inf
        right = np.zeros((len(self.weights), len(z) + 1))
        for iteration in range(8):
            held = space.hold(self.corrector.linearize(point))
            right[:, 0] = held.linearization.residual
            missing = self.radii * z - space.coordinates(system.difference(point, space.point))
            increments, forces = held.solve(right, np.column_stack([missing, np.diag(self.radii)]))
            point = held.linearization.advance(increments[:, 0])
            size = self.metric.norm(increments[:, 0]) / reach
            if not size < 3:
                break
            if iteration and (size < HELD or last / 2 < size < max(HELD_IN_NOISE, NOISE_LIMIT / 10 / reach)):
                linearization = self.corrector.linearize(point) if size > HELD else held.linearization
                return Place(
                    z,
                    point,
                    linearization,
                    forces[:, 0],
                    forces[:, 1:],
                    increments[:, 1:],
                    self.flat,
                    self.plane,
                )
            last = size
        raise Rejected

    def _root(self, z: Array, known: list[Place]) -> Place | None:
        """The force-free place that Newton's method reaches from z, if it is a new one."""
        place = self._hold(z / np.linalg.norm(z), None)
        for _ in range(25):
            scale = np.abs(place.jacobian).max() or 1
            move = place.solve(np.append(-place.force / scale, 0))
            size = float(np.linalg.norm(move))
            z = on_the_sphere(place.z + move * min(1, LONGEST_TURN / (size or 1)))
            if size < HOMING and any(
                same_direction(z, image) for other in known for image in self._orbit(other.z)
            ):
                return None
            if size < AT_ROOT or (size < AT_FLAT_ROOT and np.abs(place.force).max() < ROUNDED * scale):
                # A cone shows as flat only to within the force that is left.
                place = self._hold(z, place) if size > FLAT / 100 else place
                allowed = min(max(AT_FLAT_ROOT * place.firmness, self.flat / 100), LARGEST_FORCE)
                return place if np.abs(place.force).max() < allowed * scale else None
            place = self._hold(z, place)
        return None

    def _orbit(self, z: Array) -> list[Array]:
        """z and its distinct images."""
        return [z, *(self.actions[each] @ z for each in self.movers(z))]

    def movers(self, z: Array) -> list[Symmetry]:
        """One symmetry for each other place that z is mapped to."""
        seen, movers = [z], []
        for symmetry, action in self.actions.items():
            if not any(same_direction(action @ z, other) for other in seen):
                seen.append(action @ z)
                movers.append(symmetry)
        return movers

    def _search(self, roots: list[Place]) -> bool:
        """Add a root of each kind. Curves that enter the ellipsoid leave it, which audits the result."""
        dimension, flat = self.plane.shape[1], []
        for round_, starts in enumerate(search_directions(dimension)):
            before = len(roots)
            for z in starts @ self.plane.T:
                if dimension == 2 and self._count_in_plane(roots) == 4:
                    return True
                try:
                    place = self._root(z, roots)
                except Rejected:
                    continue
                if place and len(place.flat_directions) and not self.on_cone(place):
                    # Newton's method places a multiple root only roughly.
                    if any(np.linalg.norm(place.z - other.z) < AROUND / 2 for other in roots):
                        continue
                elif place and len(place.flat_directions):
                    if np.sign(round(place.z[-1], 3)) in flat:
                        continue
                    flat.append(np.sign(round(place.z[-1], 3)))
                roots += [place] if place else []
            if round_ and len(roots) == before and (flat or self._is_balanced(roots)):
                return True
        return False

    def on_cone(self, place: Place) -> bool:
        """Whether there are roots all round. A single branch may have a neutral mode too."""
        aside = np.linalg.svd(place.bordered)[2][-1] @ place.plane.T
        try:
            other = self._root(on_the_sphere(place.z + AROUND * aside), [])
        except Rejected:
            return True
        if other is None:
            return True
        return bool(np.linalg.norm(other.z - place.z) > AROUND / 2) and other.firmness < 10 * NEARLY_FLAT

    def _count_in_plane(self, roots: list[Place]) -> int:
        return sum(
            same_direction(z, self.plane @ (z @ self.plane)) for root in roots for z in self._orbit(root.z)
        )

    def _is_balanced(self, roots: list[Place]) -> bool:
        if self.plane.shape[1] < len(self.plane):
            return False
        if any(len(root.flat_directions) for root in roots):
            return True  # such a root has no sign to count
        return not sum(np.sign(np.linalg.det(root.bordered)) * len(self._orbit(root.z)) for root in roots)

    def _mirror_planes(self) -> list[Array]:
        """At a double point of a structure with three or more mirrors, a plane of z for each kind of mirror.

        By the equivariant branching lemma each holds a branch, and as a rule no branch lies elsewhere.
        That finds them even where they are too nearly a cone for the forces between them to be seen.
        """
        if self.critical.multiplicity != 2 or self.critical.folds:
            return []
        mirrors = [R[:2, :2] for R in self.actions.values() if np.linalg.det(R) < 0]
        lines = [np.append(null_space(R - np.eye(2), rcond=MIRROR_RANK), 0) for R in mirrors]
        if len({round(abs(line @ lines[0]), 3) for line in lines} - {0, 1}) == 0:
            return []
        kinds: list[Array] = []
        for line in lines:
            if not any(abs(line @ image) > 1 - SAME_LINE for kind in kinds for image in self._orbit(kind)):
                kinds.append(line)
        return [np.column_stack([line, np.eye(3)[2]]) for line in kinds]

    def _is_blurred(self, start: Callable[[Place], object]) -> bool:
        """Whether the branches are so nearly a cone that round-off moves a state from one to the next."""
        if self.critical.multiplicity != 2 or self.critical.folds:
            return False
        place = None
        try:
            if (
                (place := self._root(np.eye(3)[0], []))
                and FLAT < place.firmness < NEARLY_FLAT
                and self.on_cone(place)
            ):
                start(place)
        except Rejected:
            return place is not None
        return False

    def roots(self, start: Callable[[Place], object]) -> tuple[list[Place], bool]:
        """The path's own two roots, then one of each other kind; and whether that is all of them.

        `start` raises `Rejected` if no branch can be started at a root.
        """
        along = self.space.coordinates(self.critical.sample.tangent) / self.radii
        roots = [place for sign in (1, -1) if (place := self._root(sign * along, []))]
        if len(roots) < 2 or roots[0].z @ roots[1].z > 0:
            raise Rejected
        complete = self.critical.multiplicity <= SEARCHABLE
        if planes := self._mirror_planes():
            for self.plane in planes:
                complete &= self._search(roots)
        else:
            if self._is_blurred(start):
                self.flat, complete = 10 * NEARLY_FLAT, False
            complete &= self._search(roots)
        return roots, complete
