"""The space beam for any rotation and small strain, thin-walled or solid, and the load along it."""

from dataclasses import dataclass

import numpy as np
import symengine as se

from pathfollow.arrays import Array
from pathfollow.formula.functions import Expression
from pathfollow.structure.elements import rotations as r
from pathfollow.structure.elements.element import (
    ROTOR,
    Beam,
    Element,
    Vector,
    dot,
    extension,
    minus,
    plus,
)
from pathfollow.structure.elements.polynomials import Polynomial, departure, less, mean, slope, times

PROPERTIES = (
    *("x", "y", "z", "L"),  # the chord and the length
    *(f"{end}{part}" for end in ("start_", "end_") for part in "wxyz"),  # the section's frame at rest
    *("EA", "EIy", "EIz", "GJ", "ECw", "phi_y", "phi_z"),  # φ is 12 EI/GAₛL², for bending about that axis
    *("ys", "zs", "polar", "beta_y", "beta_z", "warps"),  # polar is r₀² about the shear centre
)
_TURNS = (3, 4, 5, 10, 11, 12)


class _Kinematics:
    """The sections' rotation θ(ξ) against the mean of the two end frames, on the axis of shear centres.

    θ is linear between the ends, which differ by ψ, plus a parabola whose mean β turns the axis on
    to the chord. The twist has a cubic term too, from the two warping freedoms.
    """

    def __init__(self, u: Vector, p: Vector) -> None:
        self.p = c = dict(zip(PROPERTIES, p, strict=False))
        frames, rotors = (p[4:8], p[8:12]), (p[-2 * ROTOR : -ROTOR], p[-ROTOR:])
        ends = [
            r.turned(rotor, u[k : k + 3], frame)
            for rotor, k, frame in zip(rotors, (3, 10), frames, strict=True)
        ]
        self.offset = [se.Integer(0), c["ys"], c["zs"]]
        self.arms = [r.rotated(end, self.offset) for end in ends]
        rest_arms = [r.rotated(frame, self.offset) for frame in frames]
        self.rest_chord = plus(p[:3], minus(rest_arms[1], rest_arms[0]))
        self.move = plus(
            minus(u[7:10], u[:3]), minus(minus(self.arms[1], rest_arms[1]), minus(self.arms[0], rest_arms[0]))
        )
        self.frame = r.mean(*ends)
        self.psi = psi = r.rotation_vector(r.product(r.conjugate(ends[0]), ends[1]))
        rest_twist = r.rotation_vector(r.product(r.conjugate(frames[0]), frames[1]))[0]
        chord = plus(self.rest_chord, self.move)
        along, sideways, upward = r.rotated(r.conjugate(self.frame), chord)
        half = 2 / (se.sqrt(dot(chord, chord)) + along)
        # Without a warping constant the freedoms are the rate of twist less its mean, times L.
        lever = c["warps"] * c["L"] + 1 - c["warps"]
        self.warp_slope, self.warp_mean = lever * (u[13] - u[6]) / 2, lever * (u[13] + u[6]) / 2
        cubic = (c["warps"] * (psi[0] - rest_twist) - self.warp_mean) / 4
        self.twist = [-self.warp_slope / 4, psi[0] / 2 + cubic, self.warp_slope / 4, -cubic]
        first = [-upward * half / (1 + c["phi_y"]), sideways * half / (1 + c["phi_z"])]
        # A section that is both twisted and bent points its axis a little aside.
        aside = [mean(times(self.twist, self._field(psi[1 + k], first[k]))) / 2 for k in (0, 1)]
        self.beta = [first[0] + aside[1] / (1 + c["phi_y"]), first[1] - aside[0] / (1 + c["phi_z"])]
        self.theta = [self.twist, *(self._field(psi[1 + k], first[k]) for k in (0, 1))]

    @classmethod
    def at_rest(cls, p: Vector) -> "_Kinematics":
        return cls(
            [se.Integer(0)] * 14, [*p[: -2 * ROTOR], *2 * [se.Integer(1), *[se.Integer(0)] * (ROTOR - 1)]]
        )

    def sag(self) -> Vector:
        """The mean of ξ t, t being the axis's direction. The axis's own mean lies −L/2 times it from the chord's middle."""
        x, y, z = self.theta
        along = -(mean(times(y, y), 1) + mean(times(z, z), 1)) / 2
        return r.rotated(
            self.frame,
            [along, mean(z, 1) + mean(times(x, y), 1) / 2, mean(times(x, z), 1) / 2 - mean(y, 1)],
        )

    def offset_at(self, share: Expression) -> Vector:
        """From the chord to the axis, at a share of the length."""
        x, y, z = self.theta
        along = -(departure(times(y, y), share) + departure(times(z, z), share)) / 2
        sideways = departure(z, share) + departure(times(x, y), share) / 2
        upward = departure(times(x, z), share) / 2 - departure(y, share)
        return r.rotated(self.frame, [self.p["L"] * part for part in (along, sideways, upward)])

    def frame_at(self, share: Expression) -> Vector:
        """The quaternion of the section there."""
        xi = 2 * share - 1
        theta = [se.Add(*(c * xi**n for n, c in enumerate(field))) for field in self.theta]
        square = dot(theta, theta)
        return r.mean(
            r.product(self.frame, [1, *(part * (1 + square / 12 + square**2 / 120) / 2 for part in theta)])
        )

    @staticmethod
    def _field(psi: Expression, beta: Expression) -> Polynomial:
        return [3 * beta / 2, psi / 2, -3 * beta / 2]

    def coupling(self, axis: int) -> Polynomial:
        """The second-order part of L times the curvature, −θ × dθ/dξ."""
        first, second = self.theta[(axis + 1) % 3], self.theta[(axis + 2) % 3]
        return less(times(second, slope(first)), times(first, slope(second)))


@dataclass(frozen=True)
class SpaceBeam(Beam):
    """Its strains are the centroid's extension, the twist, the end turns about y and about z, and two of warping.

    They are the lowest Legendre terms of the curvature θ′ − θ × θ′/2, so they keep every coupling
    of the second order. Wagner's terms add the stretch of the fibres that twisting makes helical.
    It holds for any rotation of the whole, while the strains are small and the section keeps its shape.

    Freedoms: ux, uy, uz, three turns and the warping, at each end.
    """

    turns = _TURNS
    free_strains = 1

    @property
    def counts(self) -> tuple[int, int, int]:
        return 14, 8, len(PROPERTIES) + 2 * ROTOR

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        moved, rest = _Kinematics(u, p), _Kinematics.at_rest(p)
        stretch, *others = minus(self._shape(moved, rest), self._shape(rest, rest))
        return [extension(moved.rest_chord, moved.move) + stretch, *others]

    @staticmethod
    def _shape(k: _Kinematics, rest: _Kinematics) -> Vector:
        """The strains against a straight beam, but for the chord's extension."""
        c, L = k.p, k.p["L"]
        twist = k.psi[0] + mean(k.coupling(0))
        wave = k.warp_mean - c["warps"] * (twist - rest.psi[0])
        helix = (twist**2 + k.warp_slope**2 / 3 + wave**2 / 5) / (2 * L)
        helix_slope = k.warp_slope * (twist + 2 * wave / 5) / L
        bends, turns = [], []
        for axis, wagner, phi in ((1, c["beta_y"], c["phi_y"]), (2, -c["beta_z"], c["phi_z"])):
            coupling = k.coupling(axis)
            bends.append(k.psi[axis] + mean(coupling))
            uniform = bends[-1] + wagner * helix
            linear = -6 * k.beta[axis - 1] * (1 + phi) + 3 * mean(coupling, 1) + wagner * helix_slope
            turns += [linear / 6 - uniform / 2, linear / 6 + uniform / 2]
        bowing = dot(k.psi[1:], k.psi[1:]) / 24 + dot(k.beta, k.beta) / 10
        stretch = L * bowing - c["zs"] * bends[0] + c["ys"] * bends[1]
        return [stretch + c["polar"] * helix, twist, *turns, k.warp_slope, wave]

    def energy(self, e: Vector, p: Vector) -> Expression:
        c = dict(zip(PROPERTIES, p, strict=False))
        stretch, twist, ay, by, az, bz, warp, wave = e
        bending = sum(
            c[f"EI{axis}"] * ((b - a) ** 2 + 3 * (a + b) ** 2 / (1 + c[f"phi_{axis}"]))
            for axis, a, b in (("y", ay, by), ("z", az, bz))
        )
        torsion = (
            c["GJ"] * (twist**2 + warp**2 / 3 + wave**2 / 5)
            + 4 * c["ECw"] * (warp**2 + 3 * wave**2) / c["L"] ** 2
        )
        return (c["EA"] * stretch**2 + bending + torsion) / (2 * c["L"])

    def material_strain(self, e: Array, p: Array) -> Array:
        return np.sqrt(2 * self.energy(list(e.T), list(p.T)) / (p[:, PROPERTIES.index("EA")] * p[:, 3]))

    def section(self, u: Vector, p: Vector, share: Expression) -> Vector:
        k, xi = _Kinematics(u, p), 2 * share - 1
        frame = k.frame_at(share)
        sags = [k.p["L"] * (1 - xi**2) * (k.beta[n] * xi / 4 - k.psi[1 + n] / 8) for n in (0, 1)]
        axis = plus(
            [share * x for x in plus(k.rest_chord, k.move)], r.rotated(k.frame, [0, sags[1], -sags[0]])
        )
        return [*minus(plus(plus(u[:3], k.arms[0]), axis), r.rotated(frame, k.offset)), *frame]

    def movement(self, u: Vector, p: Vector, share: Expression) -> Vector:
        bent = minus(_Kinematics(u, p).offset_at(share), _Kinematics.at_rest(p).offset_at(share))
        return plus([start + share * (end - start) for start, end in zip(u[:3], u[7:10], strict=True)], bent)

    def turning(self, u: Vector, p: Vector, share: Expression, vector: Vector) -> Vector:
        moved, rest = (each.frame_at(share) for each in (_Kinematics(u, p), _Kinematics.at_rest(p)))
        return r.displaced(r.product(moved, r.conjugate(rest)), vector)


@dataclass(frozen=True)
class SpaceBeamLoad(Element):
    """The potential of a uniform load q of fixed direction: −qL times the mean displacement of the axis.

    Freedoms: those of the beam, then the factor on the load.
    Properties: those of the beam, then q.
    """

    turns = _TURNS

    @property
    def counts(self) -> tuple[int, int, int]:
        return 15, 1, len(PROPERTIES) + 3 + 2 * ROTOR

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        L, q = p[3], p[len(PROPERTIES) : len(PROPERTIES) + 3]
        sag = minus(_Kinematics(u, p).sag(), _Kinematics.at_rest(p).sag())
        return [-u[14] * L * (dot(q, plus(u[:3], u[7:10])) - L * dot(q, sag)) / 2]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return e[0]
