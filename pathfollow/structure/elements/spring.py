"""Springs: a measure of stretch, paired with a linear law or any formula of the stretch."""

from dataclasses import dataclass

import symengine as se

from pathfollow.formula.functions import Expression, where
from pathfollow.structure.elements.element import Element, Vector, cross, dot, extension, minus, plus
from pathfollow.structure.materials.material import Material

IN_LINE = 1e-9  # radians: three nodes this close to a line lie on it


@dataclass(frozen=True)
class Spring(Element):
    """Its `law` gives the energy of a stretch, of any size, which each subclass measures in its own way.

    Properties: the place of each further node from the first, then the coefficient.
    """

    dimension: int
    law: Material

    def energy(self, e: Vector, p: Vector) -> Expression:
        return self.law.energy(e[:1], p[-1:])

    def arms(self, u: Vector, p: Vector) -> tuple[Vector, Vector, Vector, Vector]:
        """From the middle of three nodes to the first and to the last: at rest, then moved."""
        n = self.dimension
        first, last = [-d for d in p[:n]], minus(p[n : 2 * n], p[:n])
        return (
            first,
            last,
            plus(first, minus(u[:n], u[n : 2 * n])),
            plus(last, minus(u[2 * n :], u[n : 2 * n])),
        )


def angle_near(near: Expression, sine: Expression, cosine: Expression) -> Expression:
    """The angle with this sine and cosine, but for a common factor, that lies within π of `near`."""
    return near + se.atan2(
        sine * se.cos(near) - cosine * se.sin(near), cosine * se.cos(near) + sine * se.sin(near)
    )


@dataclass(frozen=True)
class GroundSpring(Spring):
    """The stretch is one freedom of one node."""

    @property
    def counts(self) -> tuple[int, int, int]:
        return 1, 1, 1

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        return u


@dataclass(frozen=True)
class LineSpring(Spring):
    """The stretch is the change of the distance between two nodes."""

    @property
    def counts(self) -> tuple[int, int, int]:
        return 2 * self.dimension, 1, self.dimension + 1

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        return [extension(p[:-1], minus(u[self.dimension :], u[: self.dimension]))]


@dataclass(frozen=True)
class TurnSpring(Spring):
    """The stretch is the anticlockwise turn of the line between two nodes in the plane."""

    @property
    def counts(self) -> tuple[int, int, int]:
        return 4, 1, 3

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        chord, move = p[:2], minus(u[2:], u[:2])
        return [angle_near(near[0], cross(chord, move)[0], dot(chord, plus(chord, move)))]


@dataclass(frozen=True)
class AngleSpring(Spring):
    """The stretch is the opening of the angle at the middle of three nodes.

    Where they lie in line in the plane, it is the anticlockwise turn of the second arm against the first.
    """

    @property
    def counts(self) -> tuple[int, int, int]:
        return 3 * self.dimension, 1, 2 * self.dimension + 1

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        first, last, moved_first, moved_last = self.arms(u, p)
        normal, moved_normal = cross(first, last), cross(moved_first, moved_last)
        cosine, moved_cosine = dot(first, last), dot(moved_first, moved_last)
        if self.dimension == 2:
            clockwise = se.Lt(normal[0], -IN_LINE * se.sqrt(dot(first, first) * dot(last, last)))
            sense = where(clockwise, se.Integer(-1), se.Integer(1))
            sine, moved_sine = sense * normal[0], sense * moved_normal[0]
        else:
            sine, moved_sine = se.sqrt(dot(normal, normal)), se.sqrt(dot(moved_normal, moved_normal))
        change = moved_sine * cosine - moved_cosine * sine, moved_cosine * cosine + moved_sine * sine
        return [angle_near(near[0], *change)]


@dataclass(frozen=True)
class KinkSpring(Spring):
    """A linear spring across three nodes in line, in space.

    The angle has no derivative there, so the strain is the rotation vector between the arms.
    """

    @property
    def counts(self) -> tuple[int, int, int]:
        return 9, 3, 7

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        _, _, first, last = self.arms(u, p)
        divisor = se.sqrt(dot(first, first) * dot(last, last)) - dot(first, last)
        half_tangent = [part / divisor for part in cross(first, last)]
        t2 = dot(half_tangent, half_tangent)
        series = se.Add(*((-t2) ** k / (2 * k + 1) for k in range(8)))
        ratio = where(se.Lt(t2, 0.01), series, se.atan(se.sqrt(t2)) / se.sqrt(t2))
        return [2 * ratio * part for part in half_tangent]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return p[-1] * dot(e, e) / 2
