"""Triangular and quadrilateral shells for any rotation and small strain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import symengine as se

from pathfollow.arrays import Array
from pathfollow.formula.functions import Expression
from pathfollow.structure.elements import rotations as r
from pathfollow.structure.elements.element import ROTOR, Element, Vector, cross, dot, minus, plus
from pathfollow.structure.materials.elastic import LINEAR_ELASTIC
from pathfollow.structure.materials.material import Material

# A thin shell's shear stiffness is held to about that of bending over one face, which rids the
# triangle of locking (Lyly, Stenberg and Vihinen 1993). The effect vanishes as the mesh is refined.
SHEAR_RELIEF = 0.1
_QUARTER = se.Rational(1, 4)
# At the centre: the shape functions' derivatives along ξ and along η.
SLOPES = {
    3: ((-1, 1, 0), (-1, 0, 1)),
    4: tuple(tuple(_QUARTER * x for x in row) for row in ((-1, 1, 1, -1), (-1, -1, 1, 1))),
}
_HOURGLASS = tuple(_QUARTER * x for x in (1, -1, 1, -1))


def _blend(weights: Vector, vectors: list[Vector]) -> list[Expression]:
    return [dot(weights, parts) for parts in zip(*vectors, strict=True)]


def _unit(vector: Vector) -> list[Expression]:
    return [part / se.sqrt(dot(vector, vector)) for part in vector]


class _Face:
    """The face at rest. Its local x lies along ξ, which is the direction of its first edge."""

    def __init__(self, corners: int, p: Vector) -> None:
        self.places: list[Vector] = [[se.Integer(0)] * 3, *(p[3 * k : 3 * k + 3] for k in range(corners - 1))]
        along, across = SLOPES[corners]
        self.bases = first, second = _blend(along, self.places), _blend(across, self.places)
        self.normal, self.x = _unit(cross(first, second)), _unit(first)
        self.y = cross(self.normal, self.x)
        self.a, self.b, self.c = dot(first, self.x), dot(second, self.x), dot(second, self.y)
        self.area = self.a * self.c * (4 if corners == 4 else se.Rational(1, 2))
        self.dx, self.dy = zip(*map(self.cartesian, along, across), strict=True)
        if corners == 4:  # the one pattern of the corners that no uniform strain makes
            waist = _blend(_HOURGLASS, self.places)
            self.taper = dot(waist, self.x), dot(waist, self.y)
            self.hourglass = [
                h - dot(self.taper, slopes) for h, *slopes in zip(_HOURGLASS, self.dx, self.dy, strict=True)
            ]

    def green_strains(self, ux: Vector, uy: Vector) -> list[Expression]:
        """From the movement's derivatives along x and y."""
        gx, gy = plus(self.x, ux), plus(self.y, uy)
        return [dot(ux, plus(self.x, gx)) / 2, dot(uy, plus(self.y, gy)) / 2, dot(ux, gy) + dot(uy, self.x)]

    def cartesian(self, along: Expression, across: Expression) -> tuple[Expression, Expression]:
        """A vector's components, from its products with the two bases."""
        return along / self.a, (across - self.b * along / self.a) / self.c


@dataclass(frozen=True)
class Shell(Element):
    """Each corner carries the face's normal, and turns it. Faces may thus meet beams, and each other at folds.

    The strains are Green's three at the centre and three curvatures; the shear along each edge,
    as in the MITC elements; and each corner's turn about the normal against the face's own. A
    quadrilateral adds the linear parts of its stretch and curvature along ξ and η. They have the
    stiffness of a beam, so that it locks neither in its plane nor when it is warped.

    Freedoms: three translations and three turns at each corner.
    Properties: the place of each further corner from the first, then its `keys`.
    """

    corners: int
    material: Material = LINEAR_ELASTIC

    keys: ClassVar[tuple[str, ...]] = ("E", "nu", "alpha", "thickness", "density")
    free_strains = 6

    @property
    def turns(self) -> tuple[int, ...]:  # type: ignore[override]
        return tuple(6 * corner + k for corner in range(self.corners) for k in (3, 4, 5))

    @property
    def counts(self) -> tuple[int, int, int]:
        return (
            6 * self.corners,
            6 * self.corners - 6,
            3 * self.corners - 3 + len(self.keys) + ROTOR * self.corners,
        )

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        n, face = self.corners, _Face(self.corners, p)
        moves = [u[6 * k : 6 * k + 3] for k in range(n)]
        turns = [
            r.turned(p[self.own_properties + ROTOR * k :][:ROTOR], u[6 * k + 3 : 6 * k + 6]) for k in range(n)
        ]
        tilts: list[Vector] = [r.displaced(turn, face.normal) for turn in turns]
        (ux, uy), (tx, ty) = (
            [_blend(slopes, field) for slopes in (face.dx, face.dy)] for field in (moves, tilts)
        )
        gx, gy = plus(face.x, ux), plus(face.y, uy)
        membrane = face.green_strains(ux, uy)
        # The normals' difference is a chord of the angle between them; this makes it the arc.
        chords = [minus(tilts[k], tilts[k - 1]) for k in range(n)]
        square = se.Add(*(dot(chord, chord) for chord in chords)) / 2
        arc = 1 + square / 24 + 3 * square**2 / 640
        curvature = [arc * dot(gx, tx), arc * dot(gy, ty), arc * (dot(gx, ty) + dot(gy, tx))]
        shears = []
        for i, j in ((k, (k + 1) % n) for k in range(n)):
            tilt = [part / 2 for part in plus(tilts[i], tilts[j])]
            shears.append(
                dot(minus(moves[j], moves[i]), plus(face.normal, tilt))
                + dot(minus(face.places[j], face.places[i]), tilt)
            )
        drills = [(dot(gx, r.rotated(turn, face.y)) - dot(gy, r.rotated(turn, face.x))) / 2 for turn in turns]
        if n == 3:
            return [*membrane, *curvature, *shears, *drills]
        rest, moved, tilted = (_blend(face.hourglass, field) for field in (face.places, moves, tilts))
        linear = []
        for slopes, base in zip(SLOPES[4], face.bases, strict=True):
            change, square = _blend(slopes, moves), dot(base, base)
            linear.append((dot(plus(base, change), moved) + dot(change, rest)) / square)
            linear.append(
                (dot(plus(base, change), tilted) + dot(plus(rest, moved), _blend(slopes, tilts))) / square
            )
        return [*membrane, *curvature, *shears, *drills, *linear]

    def energy(self, e: Vector, p: Vector) -> Expression:
        n, face = self.corners, _Face(self.corners, p)
        E, nu, _, t = p[3 * n - 3 : 3 * n + 1]
        stretching, bending = (2 * self.material.energy(strains, [E, nu]) for strains in (e[:3], e[3:6]))
        density = t * stretching + t**3 / 12 * bending
        shear = 5 * E * t**3 / (12 * (1 + nu) * (t * t + SHEAR_RELIEF * face.area * (5 - n)))
        density += shear * self._mean_square_shear(face, e[6 : 6 + n], lambda x, y: x * x + y * y)
        if n == 4:
            density += E * t * (e[14] ** 2 + e[16] ** 2 + t * t * (e[15] ** 2 + e[17] ** 2) / 12) / 3
        # As stiff as bending, the turn about the normal is neither loose at a kink nor felt in the plane.
        drilling = E * t**3 / 12 * dot(e[6 + n : 6 + 2 * n], e[6 + n : 6 + 2 * n])
        return (face.area * density + drilling) / 2

    def _mean_square_shear(self, face: _Face, edges: Vector, square: Callable[..., Expression]) -> Expression:
        """Of the lowest field that has the given work along each edge. `square` is a quadratic form in its x and y."""
        if self.corners == 3:
            curl = se.Add(*edges)
            mean = face.cartesian(edges[0] - curl / 3, curl / 3 - edges[2])
            sides = [minus(face.places[k], face.places[k - 1]) for k in range(3)]
            spread = se.Add(*(square(dot(side, face.y), -dot(side, face.x)) for side in sides))
            return square(*mean) + (curl / (2 * face.area)) ** 2 * spread / 36
        mean = face.cartesian((edges[0] - edges[2]) / 4, (edges[1] - edges[3]) / 4)
        slopes = [
            -(edges[0] + edges[2]) / 4 - dot(face.taper, mean),
            (edges[1] + edges[3]) / 4 - dot(face.taper, mean),
        ]
        parts = face.cartesian(slopes[0], se.Integer(0)), face.cartesian(se.Integer(0), slopes[1])
        return square(*mean) + (square(*parts[0]) + square(*parts[1])) / 3

    def material_strain(self, e: Array, p: Array) -> Array:
        return np.hypot(np.abs(e[:, :3]).max(axis=1), np.abs(e[:, 3:6]).max(axis=1) * p[:, -2] / 12**0.5)


@dataclass(frozen=True)
class Membrane(Shell):
    """The same face with its stretch alone. Its three curvatures are zero, and a quadrilateral's linear parts come last.

    Freedoms: three translations at each corner.
    """

    @property
    def turns(self) -> tuple[int, ...]:  # type: ignore[override]
        return ()

    @property
    def counts(self) -> tuple[int, int, int]:
        return 3 * self.corners, 2 * self.corners, 3 * self.corners - 3 + len(self.keys)

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        face, moves = _Face(self.corners, p), [u[3 * k : 3 * k + 3] for k in range(self.corners)]
        strains = [*face.green_strains(_blend(face.dx, moves), _blend(face.dy, moves)), *[se.Integer(0)] * 3]
        for slopes, base in zip(SLOPES[4], face.bases, strict=True) if self.corners == 4 else ():
            rest, moved, change = (
                _blend(face.hourglass, face.places),
                _blend(face.hourglass, moves),
                _blend(slopes, moves),
            )
            strains.append((dot(plus(base, change), moved) + dot(change, rest)) / dot(base, base))
        return strains

    def energy(self, e: Vector, p: Vector) -> Expression:
        E, nu, _, t = p[3 * self.corners - 3 : 3 * self.corners + 1]
        linear = se.Add(*(E * each**2 / 6 for each in e[6:]))
        return _Face(self.corners, p).area * t * (self.material.energy(e[:3], [E, nu]) + linear)


def _triangle(name: str, size: int) -> list[str]:
    return [f"{name}{i}{j}" for i in range(size) for j in range(i + 1)]


def _quadratic(triangle: Vector, strains: Vector) -> Expression:
    """eᵀ C e, from the lower triangle of C."""
    pairs = [(i, j) for i in range(len(strains)) for j in range(i + 1)]
    return dot(triangle, [strains[i] * strains[j] * (1 + (i != j)) for i, j in pairs])


@dataclass(frozen=True)
class LayeredShell(Shell):
    """The same shell with any elastic section, by lamination theory with transverse shear.

    Its `keys` are lower triangles in the face's own axes: the matrix [[A, B], [B, D]]; that of the transverse shear;
    and those of the stretch and curvature of a beam along ξ and along η. Then comes the stiffness of a drilling turn.
    """

    keys = (
        *_triangle("ABD", 6),
        *_triangle("S", 2),
        *_triangle("xi", 2),
        *_triangle("eta", 2),
        "drilling",
        "thickness",
        "density",
    )

    def energy(self, e: Vector, p: Vector) -> Expression:
        n, face, c = self.corners, _Face(self.corners, p), p[3 * self.corners - 3 :]
        density = _quadratic(c[:21], e[:6])
        density += self._mean_square_shear(face, e[6 : 6 + n], lambda *shear: _quadratic(c[21:24], shear))
        if n == 4:
            density += (_quadratic(c[24:27], e[14:16]) + _quadratic(c[27:30], e[16:18])) / 3
        return (face.area * density + c[30] * dot(e[6 + n : 6 + 2 * n], e[6 + n : 6 + 2 * n])) / 2
