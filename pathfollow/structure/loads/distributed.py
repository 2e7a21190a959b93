"""Uniform loads of fixed direction along members, and over the faces and edges of shells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements.plane_beam import PlaneBeamLoad
from pathfollow.structure.elements.space_beam import SpaceBeamLoad
from pathfollow.structure.input.faces import area_vectors, check_sense
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.loads.load import CASES, Actions, Load, LoadedMesh, LoadElements, LoadEntry, Spans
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
        yield cls(Actions.of([row for entry in entries if entry.is_plain for row in entry.actions(PER_UNIT)]))

    def intensities(self, mesh: LoadedMesh, values: Array) -> Array:
        """The load per length on each member, in each case."""
        loads, intensities = self.actions, np.zeros((CASES, len(mesh.member_ends), mesh.dimension))
        np.add.at(intensities, (loads.cases, loads.targets, loads.components), values[loads.slots])
        return intensities

    def add_to_beams(self, intensities: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        intensities += self.intensities(mesh, geometry.values)[:, mesh.member]

    def add_to_bars(self, shares: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        beams = len(mesh.divisions)
        if (self.actions.targets >= beams).any():
            lengths = np.linalg.norm(np.diff(geometry.places[mesh.member_ends[beams:]], axis=1), axis=2)
            shares[:, beams:] += (self.intensities(mesh, geometry.values)[:, beams:] * lengths / 2)[
                :, :, None
            ]

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        loads = self.actions
        chosen = loads.targets < len(mesh.divisions)
        cases, members = np.unique([loads.cases[chosen], loads.targets[chosen]], axis=1)
        loaded, cases = mesh.elements_of(members), np.repeat(cases, mesh.divisions[members])
        yield uniform_on_beams(
            mesh, loaded, cases, lambda values: self.intensities(mesh, values)[cases, mesh.member[loaded]]
        )


def uniform_on_beams(
    mesh: LoadedMesh, loaded: Indices, cases: Indices, intensities: Callable[[Array], Array]
) -> LoadElements:
    """`intensities` gives the load per length on each of the `loaded` elements, from the structure's numbers."""
    return LoadElements(
        PlaneBeamLoad() if mesh.dimension == 2 else SpaceBeamLoad(),
        mesh.beam_freedoms[loaded],
        mesh.end_rotors[loaded],
        cases,
        lambda geometry: np.column_stack([geometry.beams[loaded], intensities(geometry.values)]),
        Spans.whole(loaded),
    )


@dataclass(frozen=True)
class SurfaceLoad(Load):
    """A load per length or area, over rows of two to four nodes. `force` and `pressure` are slots."""

    nodes: Indices
    force: list[int]
    pressure: int
    case: int
    projected: bool = False

    @classmethod
    def sizes(cls, way: str, dimension: int) -> tuple[str, ...]:
        return (*PER_UNIT[:dimension], "pressure") if way == "surface" else ()

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        for entry in entries:
            if "pressure" in entry.slots and entry.patches:
                check_sense(entry.patches, known.nodes, entry.place)
            for nodes in entry.patches if entry.is_plain else ():
                pressure, projected = entry.slots.get("pressure", ZERO), entry.table.get("projected", False)
                yield cls(nodes, entry.force(3), pressure, entry.case, projected)

    def add_forces(self, forces: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        """Each node takes an equal share. A pressure acts against the normal at rest."""
        corners, count, force = geometry.places[self.nodes], self.nodes.shape[1], geometry.values[self.force]
        if count == 2:
            shares = np.linalg.norm(corners[:, 1:] - corners[:, :1], axis=2, keepdims=True) * force / 2
        else:
            areas = area_vectors(corners)[:, None]
            covered = np.abs(areas) if self.projected else np.linalg.norm(areas, axis=2, keepdims=True)
            shares = (covered * force - geometry.values[self.pressure] * areas) / count
        np.add.at(forces[self.case], mesh.numbering[self.nodes][..., :3], shares)
