"""The centrifugal load of a steady spin. It grows with the distance from the axis, as the structure deforms too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from pathfollow.arrays import Array
from pathfollow.formula.functions import Expression
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.elements.element import Element, Vector, dot
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.loads.load import Load, LoadedMesh, LoadElements, LoadEntry
from pathfollow.structure.parts.part import Definitions, Geometry


@dataclass(frozen=True)
class SpinningMass(Element):
    """The potential −m ω² r²/2, less its value at rest.

    Freedoms: the translations, then the factor. Properties: the radius at rest, the axis, and m ω².
    """

    dimension: int

    @property
    def counts(self) -> tuple[int, int, int]:
        return self.dimension + 1, 1, 2 * self.dimension + 1

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        move, radius, axis = u[:-1], p[: self.dimension], p[self.dimension : -1]
        return [-u[-1] * p[-1] * (dot(radius, move) + (dot(move, move) - dot(axis, move) ** 2) / 2)]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return e[0]


@dataclass(frozen=True)
class Centrifugal(Load):
    """It acts on the masses as they are lumped at the mesh's nodes. `square` is the slot of ω²."""

    square: int
    center: list[int]
    axis: list[int]
    case: int

    follows = True

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        numbers, n = known.numbers, known.nodes.dimension
        for entry in (entry for entry in entries if entry.way == "centrifugal"):
            table, place = entry.table, entry.place
            center = numbers.vector(table.get("center", [0.0] * n), n, f"{place}.center")
            axis = [ZERO] * n  # in the plane, it is normal to that unless given
            if n == 3 or "axis" in table:
                axis = numbers.direction(table.get("axis", []), n, f"{place}.axis")
            yield cls(entry.slots["centrifugal"], center, axis, entry.case)

    def _properties(self, mesh: LoadedMesh, geometry: Geometry) -> Array:
        masses, values = np.zeros(len(geometry.places)), geometry.values
        if len(mesh.member):
            beams, lengths = mesh.beam_constants(values), geometry.beams[:, mesh.dimension]
            np.add.at(masses, mesh.ends, (beams["density"] * beams["A"] * lengths / 2)[:, None])
        for part in mesh.parts:
            if (mass := part.mass(part.properties(geometry))) is not None:
                np.add.at(masses, part.nodes, mass.sum(axis=2)[:, :: len(part.components)])
        axis, arms = values[self.axis], geometry.places - values[self.center]
        axis = q.unit(axis) if axis.any() else axis
        radii = arms - np.outer(arms @ axis, axis)
        return np.column_stack([radii, np.tile(axis, (len(masses), 1)), masses * values[self.square]])

    def add_forces(self, forces: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        rows = self._properties(mesh, geometry)
        forces[self.case, mesh.numbering[:, : mesh.dimension]] += rows[:, -1:] * rows[:, : mesh.dimension]

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        freedoms = mesh.numbering[:, : mesh.dimension]
        cases = np.full(len(freedoms), self.case)
        yield LoadElements(
            SpinningMass(mesh.dimension), freedoms, freedoms[:, :0], cases, partial(self._properties, mesh)
        )
