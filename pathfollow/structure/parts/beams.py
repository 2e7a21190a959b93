"""The beam members, and the geometry of their elements."""

from dataclasses import dataclass

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.input.sections import CONSTANTS
from pathfollow.structure.parts.tapers import Taper

PARALLEL = 1e-6  # radians


@dataclass(frozen=True)
class Beams:
    """A row for each member. `divisions` is zero where the mesh is ours to choose.

    `sections`, `centres` and `ups` hold slots; an `up` of zeros asks for the default. So do `foundations` and
    `bows`, along local y and z, and `joints`, at each end about those axes. A jointed end is `hinged` too.
    """

    ends: Indices
    sections: Indices
    divisions: Indices
    hinged: Indices
    curved: Indices
    centres: Indices
    ups: Indices
    joints: Indices
    foundations: Indices
    bows: Indices
    entries: Indices
    """The number of its table."""
    tapers: tuple[Taper, ...] = ()
    design_bows: tuple[int, Array] | None = None
    """The slot of a bow as a share of the length, and each member's factors on it along local y and z."""

    @property
    def jointed(self) -> Array:
        return self.joints[..., 0] != ZERO

    @property
    def founded(self) -> Array:
        return (self.foundations != ZERO).any(axis=1)

    @property
    def bowed(self) -> Array:
        return (self.bows != ZERO).any(axis=1) | (
            self.design_bows[1].any(axis=1) if self.design_bows else False
        )

    @property
    def plastic(self) -> Array:
        return self.sections[:, CONSTANTS.index("plastic")] != ZERO

    @property
    def tapered(self) -> Array:
        return np.isin(self.entries, [taper.entry for taper in self.tapers])

    def constants(self, values: Array) -> dict[str, Array]:
        """Of each member's section; for a taper, of the first of its two."""
        return dict(zip(CONSTANTS, values[self.sections].T, strict=True))

    def constants_at(self, values: Array, places: Array, member: Indices, share: Array) -> dict[str, Array]:
        """Of the sections at a share of the length of some members."""
        rows = values[self.sections[member]]
        for taper in self.tapers:
            own, inside = self.entries == taper.entry, self.entries[member] == taper.entry
            lengths = self.lengths(values, places)[own]
            rows[inside] = taper.constants(values, lengths, member[inside] - own.argmax(), share[inside])
        return dict(zip(CONSTANTS, rows.T, strict=True))

    def lengths(self, values: Array, places: Array) -> Array:
        """Along the arc, and with no bow."""
        angles = np.linalg.norm(self.sweeps(values, places), axis=1)
        return np.linalg.norm(self.chords(places), axis=1) / np.sinc(angles / (2 * np.pi))

    def chords(self, places: Array) -> Array:
        return np.pad(places[self.ends[:, 1]] - places[self.ends[:, 0]], ((0, 0), (0, 3 - places.shape[1])))

    def sweeps(self, values: Array, places: Array) -> Array:
        """The rotation vector that takes each member's start to its end about its centre."""
        first = np.pad(places[self.ends[:, 0]], ((0, 0), (0, 3 - places.shape[1]))) - values[self.centres]
        last = first + self.chords(places)
        normals = np.cross(first, last) * self.curved[:, None]
        sines = np.linalg.norm(normals, axis=1, keepdims=True)
        return (
            normals
            * np.arctan2(sines, np.sum(first * last, axis=1, keepdims=True))
            / np.maximum(sines, 1e-300)
        )

    def axes(self, values: Array, places: Array) -> Array:
        """Rows of the local x, y and z, with x along the chord."""
        return local_axes(self.chords(places), values[self.ups])

    def end_tangents(self, values: Array, places: Array) -> Array:
        turns = q.from_vector(self.sweeps(values, places)[:, None] * [[-0.5], [0.5]])
        return np.einsum("mk,mekj->mej", q.unit(self.chords(places)), q.to_axes(turns))

    def elements(self, values: Array, places: Array, member: Indices, shares: Array) -> tuple[Array, Array]:
        """Where each element ends, and its properties. `shares` are its ends along its member.

        A straight member is an arc of no angle.
        """
        dimension = places.shape[1]
        sweeps = self.sweeps(values, places)[member]
        whole = self.chords(places)[member]
        angles = np.linalg.norm(sweeps, axis=1, keepdims=True)
        share, step = shares[:, 1:], np.diff(shares, axis=1)

        def chord(part: Array, middle: Array) -> Array:
            if not angles.any():  # the same, but quicker
                return (whole * part)[:, :dimension]
            turned = np.einsum("ek,ekj->ej", whole, q.to_axes(q.from_vector(sweeps * (middle - 0.5))))
            shortened = np.sinc(part * angles / (2 * np.pi)) / np.sinc(angles / (2 * np.pi))
            return (turned * part * shortened)[:, :dimension]

        chords = chord(step, share - step / 2)
        L = np.linalg.norm(chords, axis=1) / np.sinc(step * angles / (2 * np.pi))[:, 0]
        c = self.constants_at(values, places, member, shares.mean(axis=1))
        phi_y, phi_z = (
            np.divide(
                12 * c["E"] * c[inertia], c["G"] * c[area] * L**2, out=np.zeros(len(L)), where=c[area] > 0
            )
            for inertia, area in (("Iy", "Az"), ("Iz", "Ay"))
        )
        if dimension == 2:
            slopes = sweeps[:, 2] * step[:, 0] / 2
            properties = [-slopes, slopes, c["E"] * c["A"], c["E"] * c["Iz"], phi_z]
        else:
            middle = q.from_axes(self.axes(values, places))[member]
            properties = [
                q.product(q.from_vector(sweeps * (at - 0.5)), middle) for at in (share - step, share)
            ]
            properties += [
                c["E"] * c["A"],
                c["E"] * c["Iy"],
                c["E"] * c["Iz"],
                c["G"] * c["J"],
                c["E"] * c["Cw"],
                phi_y,
                phi_z,
            ]
            polar = (c["Iy"] + c["Iz"]) / c["A"] + c["ys"] ** 2 + c["zs"] ** 2
            properties += [
                c["ys"],
                c["zs"],
                polar,
                c["beta_y"],
                c["beta_z"],
                self.sections[member, CONSTANTS.index("Cw")] != ZERO,
            ]
        reached = places[self.ends[member, 0]] + chord(share, share / 2)
        rows = np.column_stack([chords, L, *properties])
        if not self.bowed.any():
            return reached, rows
        moves = self._bow(values, places, member, shares)
        return reached + moves[:, 1, :dimension], bent(rows, moves, dimension)

    def _bow(self, values: Array, places: Array, member: Indices, shares: Array) -> Array:
        """The translations and turns that make a half sine, at some shares of each element's member."""
        axes, lengths = self.axes(values, places)[member], np.linalg.norm(self.chords(places), axis=1)[member]
        sizes = values[self.bows[member]]
        if self.design_bows:
            sizes = sizes + values[self.design_bows[0]] * lengths[:, None] * self.design_bows[1][member]
        rise = np.einsum("ek,ekj->ej", sizes, axes[:, 1:])
        moves = np.sin(np.pi * shares)[..., None] * rise[:, None]
        slopes = (
            np.cos(np.pi * shares)[..., None]
            * (np.pi * np.cross(axes[:, 0], rise) / lengths[:, None])[:, None]
        )
        sizes = np.maximum(np.linalg.norm(slopes, axis=2, keepdims=True), 1e-300)
        both = np.concatenate([moves, slopes * (np.arctan(sizes) / sizes)], axis=2)
        return both[..., [0, 1, 5]] if places.shape[1] == 2 else both


def bent(properties: Array, moves: Array, dimension: int) -> Array:
    """The properties of elements whose ends have been moved and turned, free of stress."""
    properties, chords = properties.copy(), properties[:, :dimension]
    properties[:, :dimension] = moved = chords + moves[:, 1, :dimension] - moves[:, 0, :dimension]
    properties[:, dimension] *= np.linalg.norm(moved, axis=1) / np.linalg.norm(chords, axis=1)
    if dimension == 2:
        properties[:, 3:5] += moves[..., 2] - np.angle((moved @ [1, 1j]) / (chords @ [1, 1j]))[:, None]
    else:
        properties[:, 4:12] = q.product(
            q.from_vector(moves[..., 3:6]), properties[:, 4:12].reshape(-1, 2, 4)
        ).reshape(-1, 8)
    return properties


def local_axes(chords: Array, ups: Array | None = None) -> Array:
    """Rows x, y and z. By default z is towards global z, or global x for a vertical member."""
    x = q.unit(chords)
    usual = np.where(np.linalg.norm(x[:, :2], axis=1, keepdims=True) < PARALLEL, [1, 0, 0], [0, 0, 1])
    y = q.unit(np.cross(usual if ups is None else np.where(ups.any(axis=1, keepdims=True), ups, usual), x))
    return np.stack([x, y, np.cross(x, y)], axis=1)


def axes_at_rest(properties: Array, shares: Array, dimension: int) -> Array:
    """Rows of the local x, y and z, at a share of each element's length."""
    if dimension == 2:
        angles = (
            np.arctan2(properties[:, 1], properties[:, 0])
            + (1 - shares) * properties[:, 3]
            + shares * properties[:, 4]
        )
        return q.to_axes(q.from_vector(np.outer(angles, [0, 0, 1])))
    return q.to_axes(
        q.unit((1 - shares[:, None]) * properties[:, 4:8] + shares[:, None] * properties[:, 8:12])
    )
