"""The table [[shells]]: triangular and quadrilateral faces."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import located
from pathfollow.results.statics import FaceForces
from pathfollow.structure.elements.shell import Shell
from pathfollow.structure.input.faces import area_vectors, edges_of, read_faces
from pathfollow.structure.input.sections import section_slots
from pathfollow.structure.parts.part import Definitions, Part, Symbols


class Shells(Part):
    table, noun, is_face = "shells", "shell", True

    @classmethod
    def read(cls, entry: Any, place: str, known: Definitions) -> Iterator[Self]:
        with located(place):
            needs = {"thickness": "thickness", "nu": "nu (or G)"}
            section = section_slots(known.sections, entry["section"], Shell(3).keys, needs, "a shell")
        for faces in read_faces(entry["faces"], known.nodes, f"{place}.faces"):
            yield cls(Shell(faces.shape[1]), faces, tuple(range(6)), np.tile(section, (len(faces), 1)))

    def constants(self, properties: Array) -> dict[str, Array]:
        """Each face's area, and its section's constants."""
        assert isinstance(self.element, Shell)
        offsets, numbers = np.split(properties, [3 * self.nodes.shape[1] - 3], axis=1)
        corners = np.pad(offsets.reshape(len(properties), -1, 3), ((0, 0), (1, 0), (0, 0)))
        return {
            "area": np.linalg.norm(area_vectors(corners), axis=1),
            **dict(zip(self.element.keys, numbers.T, strict=True)),
        }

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
