"""What acts at a point between a beam element's ends. Gauss's rule makes anything distributed out of such points.

Freedoms: the beam's, and for a load its factor. Properties: the beam's own, the share of its length, then their own.
"""

from dataclasses import dataclass

from pathfollow.formula.functions import Expression
from pathfollow.structure.elements.element import Beam, Element, Vector, dot, extension, minus
from pathfollow.structure.elements.follower import Follower, turning_work


@dataclass(frozen=True)
class _OnBeam(Element):
    beam: Beam

    @property
    def turns(self) -> tuple[int, ...]:  # type: ignore[override]
        return self.beam.turns

    @property
    def dimension(self) -> int:
        return 3 if self.turns else 2

    def split(self, p: Vector) -> tuple[Vector, Expression, Vector]:
        """The beam's properties with its rotors, the share, and the rest."""
        first = self.beam.own_properties
        return [*p[:first], *p[self.own_properties :]], p[first], p[first + 1 : self.own_properties]


@dataclass(frozen=True)
class BeamPointLoad(_OnBeam):
    """The potential of a force of fixed direction. Its own properties are the force, and if it is `eccentric` its arm."""

    eccentric: bool = False

    @property
    def counts(self) -> tuple[int, int, int]:
        return self.beam.counts[0] + 1, 1, self.beam.counts[2] + 1 + self.dimension * (1 + self.eccentric)

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        beam, share, own = self.split(p)
        force, arm = own[: self.dimension], own[self.dimension :]
        work = dot(force, self.beam.movement(u[:-1], beam, share))
        if self.eccentric:
            work += dot(force, self.beam.turning(u[:-1], beam, share, arm))
        return [-u[-1] * work]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return e[0]


@dataclass(frozen=True)
class BeamFollower(_OnBeam, Follower):
    """A force that turns with the section. Its own properties are the force at rest, and 1 if it grows with the length."""

    @property
    def counts(self) -> tuple[int, int, int]:
        return self.beam.counts[0] + 1, 2 * self.dimension + 1, self.beam.counts[2] + self.dimension + 2

    def work(self, u: Vector, p: Vector) -> tuple[Vector, Vector, Expression]:
        (beam, share, (*force, grows)), n = self.split(p), self.dimension
        strain = grows * extension(p[:n], minus(u[len(u) // 2 :][:n], u[:n])) / p[n]
        turned = self.beam.turning(u, beam, share, force)
        change = [turn + strain * (part + turn) for part, turn in zip(force, turned, strict=True)]
        return turning_work(self.beam.movement(u, beam, share), force, change)


@dataclass(frozen=True)
class FoundationSpring(_OnBeam):
    """Winkler's springs across the axis as it lies at rest. They pull as well as push.

    Its own properties are, for each direction across the beam, the stiffness and then the unit vector.
    """

    @property
    def counts(self) -> tuple[int, int, int]:
        return self.beam.counts[0], self.dimension - 1, self.beam.counts[2] + self.dimension**2

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        (beam, share, own), n = self.split(p), self.dimension
        move = self.beam.movement(u, beam, share)
        return [dot(move, own[first + 1 :][:n]) for first in range(0, len(own), n + 1)]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return dot(self.split(p)[2][:: self.dimension + 1], [move**2 for move in e]) / 2

    @property
    def buckling_strains(self) -> slice:
        return slice(0, 0)
