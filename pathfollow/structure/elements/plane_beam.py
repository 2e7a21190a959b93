"""The plane beam for any rotation and small strain, straight or curved, and the load along it."""

from dataclasses import dataclass

import numpy as np
import symengine as se

from pathfollow.arrays import Array
from pathfollow.formula.functions import Expression
from pathfollow.structure.elements.element import Beam, Element, Vector, cross, dot, extension, minus, plus
from pathfollow.structure.elements.polynomials import departure, times
from pathfollow.structure.elements.rotations import displaced_in_plane


def end_rotations(u: Vector, chord: Vector) -> tuple[Expression, Expression]:
    """The turns a and b of the two ends against the chord, however far all three have turned."""
    move, mean, half = minus(u[3:5], u[:2]), (u[2] + u[5]) / 2, (u[2] - u[5]) / 2
    sine, cosine = cross(chord, move)[0], dot(chord, plus(chord, move))
    shear = se.atan2(se.sin(mean) * cosine - se.cos(mean) * sine, se.cos(mean) * cosine + se.sin(mean) * sine)
    return shear + half, shear - half


@dataclass(frozen=True)
class PlaneBeam(Beam):
    """A Hermite cubic about the chord. Its strains are the extension of its axis, and a and b.

    The cubic is longer than its chord by the bowing L (2a² − ab + 2b²)/30. That term gives one
    element the textbook's consistent geometric stiffness, and makes the error fall as L⁴.
    It holds for any rotation of the whole, while the strains and each element's own bending are small.

    Freedoms: ux, uy, rz at each end.
    Properties: the chord, the length L, the end slopes a₀ and b₀ at rest, EA, EI, and φ = 12 EI/GAₛL², which
    is zero without shear deformation.
    """

    free_strains = 1

    @property
    def counts(self) -> tuple[int, int, int]:
        return 6, 3, 8

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        chord, (L, a0, b0) = p[:2], p[2:5]
        a, b = end_rotations(u, chord)
        bowing = (b - a) * (b - a + 2 * (b0 - a0)) / 24 + (a + b) * (a + b + 2 * (a0 + b0)) / (
            40 * (1 + p[7]) ** 2
        )
        return [extension(chord, minus(u[3:5], u[:2])) + L * bowing, a, b]

    def energy(self, e: Vector, p: Vector) -> Expression:
        (stretch, a, b), L, EA, EI = e, p[2], p[5], p[6]
        return EA * stretch**2 / (2 * L) + EI * ((b - a) ** 2 + 3 * (a + b) ** 2 / (1 + p[7])) / (2 * L)

    def section(self, u: Vector, p: Vector, share: Expression) -> Vector:
        chord, (a, b) = plus(p[:2], minus(u[3:5], u[:2])), end_rotations(u, p[:2])
        bend, skew, xi = b - a + p[4] - p[3], (a + b + p[3] + p[4]) / (2 * (1 + p[7])), 2 * share - 1
        sag = -(1 - xi**2) * (bend / 8 + skew * xi / 4)
        turn = (
            se.atan2(p[1], p[0])
            + (u[2] + u[5] + p[3] + p[4]) / 2
            + bend * xi / 2
            - 3 * skew * (1 - xi**2) / 2
        )
        return [u[0] + share * chord[0] - sag * chord[1], u[1] + share * chord[1] + sag * chord[0], turn]

    def movement(self, u: Vector, p: Vector, share: Expression) -> Vector:
        def offset(chord: Vector, a: Expression, b: Expression) -> Vector:
            skew = (a + b) / (2 * (1 + p[7]))
            slope = [-skew / 2, (b - a) / 2, 3 * skew / 2]
            along, across = -departure(times(slope, slope), share) / 2, departure(slope, share)
            return [along * chord[0] - across * chord[1], along * chord[1] + across * chord[0]]

        move, (a, b) = minus(u[3:5], u[:2]), end_rotations(u, p[:2])
        bent = minus(offset(plus(p[:2], move), p[3] + a, p[4] + b), offset(p[:2], p[3], p[4]))
        return plus(plus(u[:2], [share * part for part in move]), bent)

    def turning(self, u: Vector, p: Vector, share: Expression, vector: Vector) -> Vector:
        (a, b), xi = end_rotations(u, p[:2]), 2 * share - 1
        turn = (u[2] + u[5]) / 2 + (b - a) * xi / 2 - 3 * (a + b) * (1 - xi**2) / (4 * (1 + p[7]))
        return displaced_in_plane(turn, vector)

    @property
    def buckling_strains(self) -> slice:
        return slice(0, 1)

    def material_strain(self, e: Array, p: Array) -> Array:
        return np.sqrt(2 * self.energy(list(e.T), list(p.T)) / (p[:, 5] * p[:, 2]))


@dataclass(frozen=True)
class PlaneBeamLoad(Element):
    """The potential of a uniform load q of fixed direction: −qL times the move of the cubic's centroid.

    The centroid lies L (a − b)/12 across the chord from its middle, and L (b² − a²)/60 along it.
    The first term gives the consistent end moments; the second, the geometric stiffness of an
    axial force that varies.

    Freedoms: those of the beam, then the factor on the load.
    Properties: those of the beam, then qx, qy.
    """

    @property
    def counts(self) -> tuple[int, int, int]:
        return 7, 1, 10

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        chord, (L, a0, b0), q = p[:2], p[2:5], p[8:]

        def offset(line: Vector, a: Expression, b: Expression) -> Expression:
            along, across = (b * b - a * a) / 60, (a - b) / 12
            return L * (along * dot(line, q) + across * cross(line, q)[0]) / se.sqrt(dot(line, line))

        a, b = end_rotations(u, chord)
        moved = offset(plus(chord, minus(u[3:5], u[:2])), a0 + a, b0 + b) - offset(chord, a0, b0)
        return [-u[6] * L * (dot(q, plus(u[:2], u[3:5])) / 2 + moved)]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return e[0]
