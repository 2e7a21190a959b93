"""Loads of fixed direction along members, and over the faces and edges of shells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements.plane_beam import PlaneBeamLoad
from pathfollow.structure.elements.space_beam import SpaceBeamLoad
from pathfollow.structure.input.faces import area_vectors, check_sense
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.loads.load import CASES, Actions, Load, LoadedMesh, LoadElements, LoadEntry
from pathfollow.structure.parts.part import Definitions, Geometry

PER_UNIT = ("qx", "qy", "qz")


@dataclass(frozen=True)
class MemberLoads(Load):
    """All the uniform loads along members. The beams are the first of the members."""

    actions: Actions

    @classmethod
    def sizes(cls, way: str, dimension: int) -> tuple[str, ...]:
        return PER_UNIT[:dimension] if way == "member" else ()

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        yield cls(Actions.of([row for entry in entries for row in entry.actions(PER_UNIT)]))

    def intensities(self, mesh: LoadedMesh, values: Array) -> Array:
        """The load per length on each member, in each case."""
        loads, intensities = self.actions, np.zeros((CASES, len(mesh.member_ends), mesh.dimension))
        np.add.at(intensities, (loads.cases, loads.targets, loads.components), values[loads.slots])
        return intensities

    def add_forces(self, forces: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        """A bar or a link hands half of its load to each end."""
        beams = len(mesh.divisions)
        if (self.actions.targets >= beams).any():
            ends = mesh.member_ends[beams:]
            lengths = np.linalg.norm(np.diff(geometry.places[ends], axis=1), axis=2)
            halves = self.intensities(mesh, geometry.values)[:, beams:] * lengths / 2
            freedoms = mesh.numbering[ends][..., : mesh.dimension]
            np.add.at(forces, (np.arange(CASES)[:, None, None, None], freedoms), halves[:, :, None])

    def on_beams(self, mesh: LoadedMesh) -> tuple[Indices, Indices]:
        """The beam element and the case of each of its own elements."""
        loads = self.actions
        chosen = loads.targets < len(mesh.divisions)
        cases, members = np.unique([loads.cases[chosen], loads.targets[chosen]], axis=1)
        return mesh.elements_of(members), np.repeat(cases, mesh.divisions[members])

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        loaded, cases = self.on_beams(mesh)

        def properties(geometry: Geometry) -> Array:
            return np.column_stack(
                [geometry.beams[loaded], self.intensities(mesh, geometry.values)[cases, mesh.member[loaded]]]
            )

        element = PlaneBeamLoad() if mesh.dimension == 2 else SpaceBeamLoad()
        yield LoadElements(element, mesh.beam_freedoms[loaded], mesh.end_rotors[loaded], cases, properties)


@dataclass(frozen=True)
class SurfaceLoad(Load):
    """A load per length or area, over rows of two to four nodes. `force` and `pressure` are slots."""

    nodes: Indices
    force: list[int]
    pressure: int
    case: int

    @classmethod
    def sizes(cls, way: str, dimension: int) -> tuple[str, ...]:
        return (*PER_UNIT[:dimension], "pressure") if way == "surface" else ()

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        for entry in entries:
            if "pressure" in entry.slots and entry.patches:
                check_sense(entry.patches, known.nodes, entry.place)
            for nodes in entry.patches:
                yield cls(nodes, entry.force(3), entry.slots.get("pressure", ZERO), entry.case)

    def add_forces(self, forces: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        """Each node takes an equal share. A pressure acts against the normal at rest."""
        corners, count, force = geometry.places[self.nodes], self.nodes.shape[1], geometry.values[self.force]
        if count == 2:
            shares = np.linalg.norm(corners[:, 1:] - corners[:, :1], axis=2, keepdims=True) * force / 2
        else:
            areas = area_vectors(corners)[:, None]
            shares = (
                np.linalg.norm(areas, axis=2, keepdims=True) * force - geometry.values[self.pressure] * areas
            ) / count
        np.add.at(forces[self.case], mesh.numbering[self.nodes][..., :3], shares)
