"""Self-weight: an acceleration that acts on everything with mass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from pathfollow.arrays import Array
from pathfollow.structure.loads.distributed import uniform_on_beams
from pathfollow.structure.loads.load import Load, LoadedMesh, LoadElements, LoadEntry
from pathfollow.structure.parts.part import Definitions, Geometry, Part


@dataclass(frozen=True)
class SelfWeight(Load):
    """`gravity` holds slots."""

    gravity: list[int]
    case: int

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        for entry in entries:
            if entry.way == "gravity":
                yield cls(list(entry.slots.values()), entry.case)

    def _weights(self, part: Part, geometry: Geometry) -> Array | None:
        """By element, node and axis."""
        if (mass := part.mass(part.properties(geometry))) is None:
            return None
        return mass.sum(axis=2)[:, :: len(part.components), None] * geometry.values[self.gravity]

    def add_forces(self, forces: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        for part in mesh.parts:
            if not part.is_member and (weights := self._weights(part, geometry)) is not None:
                np.add.at(forces[self.case], mesh.numbering[part.nodes, : mesh.dimension], weights)

    def add_to_bars(self, shares: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        first = len(mesh.divisions)
        for part in (part for part in mesh.parts if part.is_member):
            if (weights := self._weights(part, geometry)) is not None:
                shares[self.case, first : first + len(weights)] += weights
            first += len(part.nodes)

    def _on_beams(self, mesh: LoadedMesh, values: Array) -> Array:
        constants = mesh.beam_constants(values)
        return np.outer(constants["density"] * constants["A"], values[self.gravity])

    def add_to_beams(self, intensities: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        intensities[self.case] += self._on_beams(mesh, geometry.values)

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        count = len(mesh.member)
        yield uniform_on_beams(
            mesh, np.arange(count), np.full(count, self.case), partial(self._on_beams, mesh)
        )
