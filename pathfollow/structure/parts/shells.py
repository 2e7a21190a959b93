"""The table [[shells]]: triangular and quadrilateral faces."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import located
from pathfollow.results.statics import FaceForces
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.elements.shell import SHEAR_RELIEF, SLOPES, LayeredShell, Shell
from pathfollow.structure.input.faces import area_vectors, edges_of, read_faces
from pathfollow.structure.input.layers import PLY
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.input.sections import section_slots
from pathfollow.structure.materials.laminate import Laminate
from pathfollow.structure.parts.part import Definitions, Geometry, Part, Symbols

FACING_X = np.radians(0.1)  # where the normal is this near global x, the plies' angles start from global z


class Shells(Part):
    table, noun, is_face, turns_nodes = "shells", "shell", True, True

    @classmethod
    def read(cls, entry: Any, place: str, known: Definitions) -> Iterator["Shells"]:
        layers = known.layers.get(str(entry["section"]))
        with located(place):
            needs = {"thickness": "thickness", "nu": "nu (or G)"}
            section = (
                section_slots(known.sections, entry["section"], Shell.keys, needs, "a shell")
                if layers is None
                else layers.ravel().tolist()
            )
        kind, element = (Shells, Shell) if layers is None else (LayeredShells, LayeredShell)
        for faces in read_faces(entry["faces"], known.nodes, f"{place}.faces"):
            yield kind(element(faces.shape[1]), faces, tuple(range(6)), np.tile(section, (len(faces), 1)))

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
            np.tile([1, 1, 1, 0, 0, 0], corners)
        )

    def draw(self, symbols: Symbols) -> None:
        symbols.lines.setdefault("edges", []).append(np.unique(np.sort(edges_of(self.nodes)), axis=0))

    def output(self, names: list[str], places: Array, strains: Array, stresses: Array) -> list[FaceForces]:
        rows = stresses[:, :6] / np.linalg.norm(area_vectors(places[self.nodes]), axis=1, keepdims=True)
        return [
            FaceForces([names[node] for node in nodes], row[:3], row[3:])
            for nodes, row in zip(self.nodes, rows.tolist(), strict=True)
        ]


class LayeredShells(Shells):
    """Its slots are those of each ply in turn."""

    def _laminate(self, geometry: Geometry) -> Laminate:
        x, y, _ = self.axes(geometry.places)
        reference = np.where(
            np.linalg.norm(np.cross(x, y)[:, 1:], axis=1, keepdims=True) < FACING_X, [0, 0, 1], [1, 0, 0]
        )
        zero = np.arctan2(np.sum(reference * y, axis=1), np.sum(reference * x, axis=1))
        plies = dict(
            zip(
                PLY, np.moveaxis(geometry.values[self.slots].reshape(len(x), -1, len(PLY)), 2, 0), strict=True
            )
        )
        return Laminate(plies, zero[:, None] + np.radians(plies["angle"]))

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
        return (self.slots[:, PLY.index({"alpha": "alpha1"}.get(key, key)) :: len(PLY)] == ZERO).any(axis=1)

    def bending_stiffness(self, properties: Array) -> Array:
        """The geometric mean of those along the face's two axes."""
        c = self.constants(properties)
        return np.sqrt(c["ABD33"] * c["ABD44"])

    def expansion(self, geometry: Geometry) -> Array:
        return self._laminate(geometry).expansion
