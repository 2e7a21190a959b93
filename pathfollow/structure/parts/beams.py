"""The beam members: reading their tables, and the geometry of their elements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.errors import InputError, located
from pathfollow.models.tables import Number
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.input import tables
from pathfollow.structure.input.nodes import Nodes
from pathfollow.structure.input.numbers import ZERO, Numbers
from pathfollow.structure.input.sections import CONSTANTS, section_slots
from pathfollow.structure.input.tables import MAX_ELEMENTS

SAME_RADIUS = 1e-3  # coordinates typed to four figures agree this well
PARALLEL = 1e-6  # radians


@dataclass(frozen=True)
class Beams:
    """A row for each member. `divisions` is zero where the mesh is ours to choose.

    `sections`, `centres` and `ups` hold slots; an `up` of zeros asks for the default.
    """

    ends: Indices
    sections: Indices
    divisions: Indices
    hinged: Indices
    curved: Indices
    centres: Indices
    ups: Indices

    def constants(self, values: Array) -> dict[str, Array]:
        return dict(zip(CONSTANTS, values[self.sections].T, strict=True))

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

    def elements(
        self, values: Array, places: Array, member: Indices, position: Indices, count: Indices
    ) -> tuple[Array, Array]:
        """Where each element ends, and its properties. A straight member is an arc of no angle."""
        dimension = places.shape[1]
        sweeps = self.sweeps(values, places)[member]
        whole = self.chords(places)[member]
        angles = np.linalg.norm(sweeps, axis=1, keepdims=True)
        share = ((position + 1) / count)[:, None]
        step = 1 / count[:, None]

        def chord(part: Array, middle: Array) -> Array:
            turned = np.einsum("ek,ekj->ej", whole, q.to_axes(q.from_vector(sweeps * (middle - 0.5))))
            shortened = np.sinc(part * angles / (2 * np.pi)) / np.sinc(angles / (2 * np.pi))
            return (turned * part * shortened)[:, :dimension]

        chords = chord(step, share - step / 2)
        L = np.linalg.norm(chords, axis=1) / np.sinc(step * angles / (2 * np.pi))[:, 0]
        c = {key: each[member] for key, each in self.constants(values).items()}
        phi_y, phi_z = (
            np.divide(
                12 * c["E"] * c[inertia], c["G"] * c[area] * L**2, out=np.zeros(len(L)), where=c[area] > 0
            )
            for inertia, area in (("Iy", "Az"), ("Iz", "Ay"))
        )
        if dimension == 2:
            slopes = sweeps[:, 2] / (2 * count)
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
        return places[self.ends[member, 0]] + chord(share, share / 2), np.column_stack(
            [chords, L, *properties]
        )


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


def read_beams(
    given: Sequence[tables.Beams], nodes: Nodes, numbers: Numbers, sections: Mapping[str, Mapping[str, int]]
) -> Beams:
    shapes = [(0, 2), (0, len(CONSTANTS)), 0, (0, 2), 0, (0, 3), (0, 3)]
    sets = [Beams(*(np.empty(shape, dtype=int) for shape in shapes))]
    sets += [_read(table, nodes, numbers, sections, f"beams[{n}]") for n, table in enumerate(given, 1)]
    beams = Beams(*(np.concatenate([getattr(each, key.name) for each in sets]) for key in fields(Beams)))
    if beams.divisions.sum() > MAX_ELEMENTS:
        raise InputError(f"beams: the divisions make more than {MAX_ELEMENTS:,} elements. Lower them.")
    return beams


def _read(
    table: tables.Beams, nodes: Nodes, numbers: Numbers, sections: Mapping[str, Mapping[str, int]], place: str
) -> Beams:
    ends = nodes.pairs(table["nodes"], f"{place}.nodes")
    hinges = nodes.indices(table.get("hinges", []), f"{place}.hinges")
    for node in np.setdiff1d(hinges, ends) if len(hinges) else ():
        raise InputError(f"{place}.hinges: no member of this table ends at '{nodes.names[node]}'. Remove it.")
    needs = (
        {"A": "A", "Iz": "I"}
        if nodes.dimension == 2
        else {"A": "A", "Iy": "Iy (or I)", "Iz": "Iz (or I)", "J": "J"}
    )
    if nodes.dimension == 3 or "Ay" in sections.get(str(table["section"]), {}):
        needs["G"] = "G (or nu)"
    with located(place):
        slots = section_slots(sections, table["section"], CONSTANTS, needs, nodes.between(ends[0]))
    warping = CONSTANTS.index("Cw")
    slots[warping] = slots[warping] if numbers.start[slots[warping]] else ZERO
    columns = [
        slots,
        _divisions(table["divisions"], numbers, f"{place}.divisions") if "divisions" in table else 0,
        int("center" in table),
        _centre(table["center"], ends, nodes, numbers, f"{place}.center")
        if "center" in table
        else [ZERO] * 3,
        _up(table["up"], ends, nodes, numbers, f"{place}.up") if "up" in table else [ZERO] * 3,
    ]
    section, divisions, curved, centres, ups = (np.repeat([each], len(ends), axis=0) for each in columns)
    return Beams(ends, section, divisions, np.isin(ends, hinges).astype(int), curved, centres, ups)


def _divisions(source: Number, numbers: Numbers, place: str) -> int:
    value = numbers.constants.value(source, place)
    if not (1 <= value <= MAX_ELEMENTS and abs(value - round(value)) < 1e-9):
        raise InputError(
            f"{place}: it is {value:g}. Give a whole number from 1 to {MAX_ELEMENTS:,}, or leave it out."
        )
    return round(value)


def _centre(given: Sequence[Number], ends: Indices, nodes: Nodes, numbers: Numbers, place: str) -> list[int]:
    if len(given) != nodes.dimension:
        raise InputError(f"{place}: give {nodes.dimension} coordinates, not {len(given)}.")
    slots = [numbers.slot(x, place) for x in given]
    arms = nodes.places[ends] - [numbers.start[slot] for slot in slots]
    radii = np.linalg.norm(arms, axis=2)
    for member in np.flatnonzero(np.ptp(radii, axis=1) > SAME_RADIUS * radii.max(axis=1)):
        raise InputError(
            f"{place}: the ends of {nodes.between(ends[member])} are {radii[member, 0]:g} and "
            f"{radii[member, 1]:g} from the centre. Put both on one circle."
        )
    for pair in ends[np.linalg.norm(arms.sum(axis=1), axis=1) < 2 * SAME_RADIUS * radii[:, 0]]:
        raise InputError(
            f"{place}: {nodes.between(pair)} is a half circle, on either side. Add a node on it."
        )
    return [*slots, ZERO][:3]


def _up(given: Sequence[Number], ends: Indices, nodes: Nodes, numbers: Numbers, place: str) -> list[int]:
    if nodes.dimension == 2 or len(given) != 3:
        raise InputError(
            f"{place}: it is a vector of three numbers, for a structure in space. Mend it, or remove it."
        )
    slots = [numbers.slot(x, place) for x in given]
    up = np.array([numbers.start[slot] for slot in slots])
    chords = q.unit(np.diff(nodes.places[ends], axis=1)[:, 0])
    for pair in ends[np.linalg.norm(np.cross(chords, up), axis=1) <= PARALLEL * np.linalg.norm(up)]:
        raise InputError(
            f"{place}: it lies along {nodes.between(pair)}. Give a vector that points across the member."
        )
    return slots
