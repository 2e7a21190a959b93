"""Loads that follow the structure, and so need have no potential."""

from abc import abstractmethod
from dataclasses import dataclass

import symengine as se

from pathfollow.formula.functions import Expression
from pathfollow.structure.elements import rotations as r
from pathfollow.structure.elements.element import ROTOR, Element, Vector, cross, dot, minus, plus
from pathfollow.structure.elements.plane_beam import end_rotations


@dataclass(frozen=True)
class Follower(Element):
    """Its virtual work is Σ Fᵢ δxᵢ, where both depend on the freedoms. The last freedom is the factor on the load.

    Its strains are the x, then the F, then its energy. That is minus the work on the straight way from rest,
    and the potential if there is one. It makes no force.
    """

    has_potential = False

    @abstractmethod
    def work(self, u: Vector, p: Vector) -> tuple[Vector, Vector, Expression]:
        """For a unit factor: the movements x, the forces F, and the work done since rest."""

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        moves, forces, work = self.work(u[:-1], p)
        return [*moves, *(u[-1] * force for force in forces), -u[-1] * work]

    def stresses(self, e: Vector, p: Vector) -> Vector:
        count = len(e) // 2
        return [*(-force for force in e[count:-1]), *[se.Integer(0)] * (count + 1)]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return e[-1]

    @property
    def buckling_strains(self) -> slice:
        return slice(self.counts[1] // 2, -1)


def turning_work(moves: Vector, force: Vector, change: Vector) -> tuple[Vector, Vector, Expression]:
    """`Follower.work` for a force that has changed by so much since rest."""
    return moves, plus(force, change), dot(force, moves) + dot(change, moves) / 2


@dataclass(frozen=True)
class FollowerForce(Follower):
    """A force that turns with its node.

    Freedoms: the node's translations and turns. Properties: the force at rest.
    """

    dimension: int

    @property
    def turns(self) -> tuple[int, ...]:  # type: ignore[override]
        return (3, 4, 5) if self.dimension == 3 else ()

    @property
    def counts(self) -> tuple[int, int, int]:
        return (4, 5, 2) if self.dimension == 2 else (7, 7, 3 + ROTOR)

    def work(self, u: Vector, p: Vector) -> tuple[Vector, Vector, Expression]:
        if self.dimension == 2:
            return turning_work(u[:2], p, r.displaced_in_plane(u[2], p))
        return turning_work(u[:3], p[:3], r.displaced(r.turned(p[3:], u[3:]), p[:3]))


@dataclass(frozen=True)
class LinePressure(Follower):
    """A pressure towards the right of a plane member, on its present length. It works through the area that is swept.

    That is the chord's, and if it `bends` the area l² (a − b)/12 between the chord and the cubic.

    Freedoms: the member's. Properties: the chord; if it bends, the end slopes at rest; then the pressure.
    """

    bends: bool

    @property
    def counts(self) -> tuple[int, int, int]:
        return (7, 7, 5) if self.bends else (5, 5, 3)

    def work(self, u: Vector, p: Vector) -> tuple[Vector, Vector, Expression]:
        start, end, rest, pressure = u[:2], u[len(u) // 2 :][:2], p[:2], p[-1]
        move, mean = minus(end, start), [part / 2 for part in plus(start, end)]
        moves, forces, work = turning_work(
            mean, [pressure * rest[1], -pressure * rest[0]], [pressure * move[1], -pressure * move[0]]
        )
        if not self.bends:
            return moves, forces, work
        (a, b), chord = end_rotations(u, rest), plus(rest, move)
        bulge = (dot(chord, chord) * (b + p[3] - a - p[2]) - dot(rest, rest) * (p[3] - p[2])) / 12
        return [*moves, bulge], [*forces, pressure], work + pressure * bulge


@dataclass(frozen=True)
class FacePressure(Element):
    """The potential of a pressure against a face's normal: p times the volume that it sweeps, moving straight from rest.

    On a free edge `EdgePressure` adds what is missing.

    Freedoms: the corners' translations, then the factor.
    Properties: the place of each further corner from the first, then p.
    """

    corners: int

    @property
    def counts(self) -> tuple[int, int, int]:
        return 3 * self.corners + 1, 1, 3 * self.corners - 2

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        rest = self._terms([[se.Integer(0)] * 3, *(p[3 * k : 3 * k + 3] for k in range(self.corners - 1))])
        moves = self._terms([u[3 * k : 3 * k + 3] for k in range(self.corners)])
        # The volume is ∫ u·(Xξ × Xη + (Xξ × uη + uξ × Xη)/2 + uξ × uη/3), which the pairs below make up.
        pairs = (
            (rest, rest, 1),
            (rest, moves, se.Rational(1, 2)),
            (moves, rest, se.Rational(1, 2)),
            (moves, moves, se.Rational(1, 3)),
        )
        volume = se.Add(*(weight * self._flux(moves, first, second) for first, second, weight in pairs))
        return [u[-1] * p[-1] * volume]

    def _terms(self, corners: list[Vector]) -> list[Vector]:
        """A field's mean, its slopes along ξ and η, and for a quadrilateral its term in ξη."""
        rows = (
            [(1, 1, 1, 1), (-1, 1, 1, -1), (-1, -1, 1, 1), (1, -1, 1, -1)]
            if self.corners == 4
            else [(1, 1, 1), (-3, 3, 0), (-3, 0, 3)]
        )
        return [[dot(row, parts) / self.corners for parts in zip(*corners, strict=True)] for row in rows]

    def _flux(self, field: list[Vector], first: list[Vector], second: list[Vector]) -> Expression:
        """∫ field · (∂first/∂ξ × ∂second/∂η) over the face."""
        mean = dot(field[0], cross(first[1], second[2]))
        if self.corners == 3:
            return mean / 2
        warp = dot(field[1], cross(first[1], second[3])) + dot(field[2], cross(first[3], second[2]))
        return 4 * (mean + warp / 3 + dot(field[3], cross(first[3], second[3])) / 9)

    def energy(self, e: Vector, p: Vector) -> Expression:
        return e[0]


@dataclass(frozen=True)
class EdgePressure(Follower):
    """The virtual work of a pressure that is not in `FacePressure`: p ∫ (u × δu)·(X′/2 + u′/3) along an edge.

    Between two faces with one pressure it cancels. The edge runs anticlockwise round its face.

    Freedoms: the two nodes' translations. Properties: the edge, then p.
    """

    @property
    def counts(self) -> tuple[int, int, int]:
        return 7, 13, 4

    def work(self, u: Vector, p: Vector) -> tuple[Vector, Vector, Expression]:
        lever = [p[3] * (rest / 2 + move / 3) for rest, move in zip(p[:3], minus(u[3:], u[:3]), strict=True)]
        shares = [
            [(2 * own + other) / 6 for own, other in zip(*ends, strict=True)]
            for ends in ((u[:3], u[3:]), (u[3:], u[:3]))
        ]
        return u, [part for share in shares for part in cross(lever, share)], se.Integer(0)
