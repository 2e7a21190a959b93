"""The table [[shells]]: triangular and quadrilateral faces."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.errors import InputError, located
from pathfollow.models.tables import Number
from pathfollow.results.statics import FaceForces
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.elements.shell import SHEAR_RELIEF, SLOPES, LayeredShell, Membrane, Shell
from pathfollow.structure.input.faces import area_vectors, edges_of, read_faces
from pathfollow.structure.input.layers import PLY, one_ply
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.input.sections import section_slots
from pathfollow.structure.materials.laminate import Laminate
from pathfollow.structure.parts.part import Definitions, Geometry, Part, Symbols

FACING_X = np.radians(0.1)  # where the normal is this near global x, the plies' angles start from global z


class Shells(Part):
    table, noun, is_face, turns_nodes = "shells", "shell", True, True

    @classmethod
    def read(cls, entry: Any, place: str, known: Definitions) -> Iterator["Shells"]:
        layers, alike = known.layers.get(str(entry["section"])), known.sections.get(str(entry["section"]), {})
        _check_options(entry, place, layers is not None, alike)
        if layers is None:
            with located(place):
                needs = {"thickness": "thickness", "nu": "nu (or G)"}
                section = section_slots(known.sections, entry["section"], Shell.keys, needs, "a shell")
        kind, element, keys = Shells, Shell, Shell.keys
        if entry.get("membrane"):
            kind, element = Membranes, Membrane
        elif layers is not None or "offset" in entry:
            kind, element, keys = LayeredShells, LayeredShell, PLY
            direction = [ZERO] * 3
            if "direction" in entry:
                direction = known.numbers.direction(entry["direction"], 3, f"{place}.direction")
            section = [
                *(one_ply(alike) if layers is None else layers.ravel().tolist()),
                known.numbers.slot(entry.get("offset", 0.0), f"{place}.offset"),
                *direction,
            ]
        for faces in read_faces(entry["faces"], known.nodes, f"{place}.faces"):
            slots = np.tile(section, (len(faces), 1))
            if "thickness" in entry:
                own = known.numbers.start[alike["thickness"]]
                slots[:, keys.index("thickness")] = _mean_thickness(
                    entry["thickness"], own, faces, place, known
                )
            yield kind(element(faces.shape[1]), faces, tuple(range(3 if kind is Membranes else 6)), slots)

    def constants(self, properties: Array) -> dict[str, Array]:
        """Each face's area, and its section's constants."""
        assert isinstance(self.element, Shell)
        offsets, numbers = np.split(properties, [3 * self.nodes.shape[1] - 3], axis=1)
        corners = np.pad(offsets.reshape(len(properties), -1, 3), ((0, 0), (1, 0), (0, 0)))
        return {
            "area": np.linalg.norm(area_vectors(corners), axis=1),
            **dict(zip(self.element.keys, numbers.T, strict=True)),
        }

    def axes(self, places: Array) -> tuple[Array, Array, Array]:
        """Each face's own x, which lies along ξ, and its y; then the angle of its η from that x."""
        along, across = np.einsum(
            "ak,fkj->afj", np.array(SLOPES[self.nodes.shape[1]], dtype=float), places[self.nodes]
        )
        x = q.unit(along)
        y = np.cross(q.unit(np.cross(along, across)), x)
        return x, y, np.arctan2(np.sum(across * y, axis=1), np.sum(across * x, axis=1))

    def lacks(self, key: str) -> Array:
        return self.slots[:, Shell.keys.index(key)] == ZERO

    def bending_stiffness(self, properties: Array) -> Array:
        c = self.constants(properties)
        return c["E"] * c["thickness"] ** 3 / (12 * (1 - c["nu"] ** 2))

    def expansion(self, geometry: Geometry) -> Array:
        return np.outer(geometry.values[self.slots[:, Shell.keys.index("alpha")]], [1, 1, 0, 0, 0, 0])

    def mass(self, properties: Array) -> Array:
        """Lumped at the corners."""
        c, corners = self.constants(properties), self.nodes.shape[1]
        return (c["thickness"] * c["density"] * c["area"] / corners)[:, None, None] * np.diag(
            np.tile(np.array(self.components) < 3, corners)
        )

    def draw(self, symbols: Symbols) -> None:
        symbols.lines.setdefault("edges", []).append(np.unique(np.sort(edges_of(self.nodes)), axis=0))

    def output(self, names: list[str], places: Array, strains: Array, stresses: Array) -> list[FaceForces]:
        rows = stresses[:, :6] / np.linalg.norm(area_vectors(places[self.nodes]), axis=1, keepdims=True)
        return [
            FaceForces([names[node] for node in nodes], row[:3], row[3:])
            for nodes, row in zip(self.nodes, rows.tolist(), strict=True)
        ]


class Membranes(Shells):
    noun, turns_nodes = "membrane", False


class LayeredShells(Shells):
    """Its slots are those of each ply in turn, then those of the offset and of the direction, which may be zeros."""

    @property
    def _plies(self) -> Indices:
        return self.slots[:, :-4].reshape(len(self.slots), -1, len(PLY))

    def _laminate(self, geometry: Geometry) -> Laminate:
        x, y, _ = self.axes(geometry.places)
        reference = np.where(
            np.linalg.norm(np.cross(x, y)[:, 1:], axis=1, keepdims=True) < FACING_X, [0, 0, 1], [1, 0, 0]
        )
        offset, direction = np.split(geometry.values[self.slots[:, -4:]], [1], axis=1)
        reference = np.where(direction.any(axis=1, keepdims=True), direction, reference)
        along, across = np.sum(reference * x, axis=1), np.sum(reference * y, axis=1)
        for face in np.flatnonzero(
            np.hypot(along, across) < FACING_X / 2 * np.linalg.norm(reference, axis=1)
        ):
            raise InputError(
                f"shells[{self.entries[face]}].direction: it is normal to a face. Give one along the shell."
            )
        plies = dict(zip(PLY, np.moveaxis(geometry.values[self._plies], 2, 0), strict=True))
        return Laminate(plies, np.arctan2(across, along)[:, None] + np.radians(plies["angle"]), offset)

    def properties(self, geometry: Geometry) -> Array:
        laminate, eta, corners = (
            self._laminate(geometry),
            self.axes(geometry.places)[2],
            geometry.places[self.nodes],
        )
        area = np.linalg.norm(area_vectors(corners), axis=1)
        # The isotropic shell's relief from locking, as a flexibility; 3.5 is its 5 (1 − ν).
        relief = SHEAR_RELIEF * area * (5 - corners.shape[1]) / (3.5 * laminate.mean_bending)
        shear = np.linalg.inv(np.linalg.inv(laminate.shear) + relief[:, None, None] * np.eye(2))
        strips = [laminate.strip(angle) for angle in (0 * eta, eta)]
        thickness = laminate.plies["thickness"].sum(axis=1)
        return np.column_stack(
            [
                (corners[:, 1:] - corners[:, :1]).reshape(len(corners), -1),
                *(each[:, *np.tril_indices(each.shape[1])] for each in (laminate.stiffness, shear, *strips)),
                laminate.mean_bending,
                thickness,
                np.sum(laminate.plies["density"] * laminate.plies["thickness"], axis=1) / thickness,
            ]
        )

    def lacks(self, key: str) -> Array:
        return (self._plies[..., PLY.index({"alpha": "alpha1"}.get(key, key))] == ZERO).any(axis=1)

    def bending_stiffness(self, properties: Array) -> Array:
        """The geometric mean of those along the face's two axes."""
        c = self.constants(properties)
        return np.sqrt(c["ABD33"] * c["ABD44"])

    def expansion(self, geometry: Geometry) -> Array:
        return self._laminate(geometry).expansion


def _check_options(entry: Any, place: str, layered: bool, section: Mapping[str, int]) -> None:
    membrane = bool(entry.get("membrane"))
    faults = {
        "thickness": (layered, "the layers have their own"),
        "direction": (not layered, "only layers have one"),
        "offset": (membrane or "fy" in section, "it does not go with a membrane, or with fy"),
        "membrane": (
            membrane and (layered or "plastic" in section),
            "a membrane is elastic, and has no layers",
        ),
    }
    for key, (is_wrong, cause) in faults.items():
        if key in entry and is_wrong:
            raise InputError(f"{place}.{key}: {cause}. Remove it, or change the section.")


def _mean_thickness(
    given: Mapping[str, Number], default: float, faces: Indices, place: str, known: Definitions
) -> list[int]:
    """The slot of each face's: the mean of its corners'."""
    numbers, nodal = known.numbers, np.full(len(known.nodes.names), default)
    with located(place):
        for name, source in given.items():
            nodal[known.nodes.index(name)] = numbers.start[numbers.positive(source, f"thickness.{name}")]
    if numbers.is_traced:
        raise InputError(f"{place}.thickness: with a thickness at nodes, only load can be traced. Use sweep.")
    return [numbers.slot(each, place) for each in nodal[faces].mean(axis=1).tolist()]
