"""Forces that turn with their nodes, and uniform pressures that stay normal to a plane member or a shell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements.follower import EdgePressure, FacePressure, FollowerForce, LinePressure
from pathfollow.structure.input.faces import edges_of
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.loads.distributed import SurfaceLoad
from pathfollow.structure.loads.load import Load, LoadedMesh, LoadElements, LoadEntry, Route, Spans
from pathfollow.structure.parts.part import Definitions, Geometry


def is_line_pressure(entry: LoadEntry) -> bool:
    """Such a pressure works through the area that its members sweep, and so may have a potential."""
    return entry.way == "member" and entry.follows and entry.is_uniform and "pressure" in entry.slots


@dataclass(frozen=True)
class FollowerForces(Load):
    """`force` holds slots."""

    nodes: Indices
    force: list[int]
    case: int

    options, follows = ("follow",), True

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        for entry in entries:
            force = entry.force(known.nodes.dimension)
            if entry.way == "node" and entry.follows and {*force} != {ZERO}:
                yield cls(entry.targets, force, entry.case)

    def add_forces(self, forces: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        np.add.at(
            forces[self.case], mesh.numbering[self.nodes, : mesh.dimension], geometry.values[self.force][None]
        )

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        yield LoadElements(
            FollowerForce(mesh.dimension),
            mesh.numbering[self.nodes, :6],
            mesh.node_rotors[self.nodes],
            np.full(len(self.nodes), self.case),
            lambda geometry: np.tile(geometry.values[self.force], (len(self.nodes), 1)),
        )


@dataclass(frozen=True)
class MemberPressure(Load):
    """In the plane, towards the right of its route. `pressure` is a slot."""

    route: Route
    pressure: int
    case: int

    follows = True

    @classmethod
    def sizes(cls, way: str, dimension: int) -> tuple[str, ...]:
        return ("pressure",) if way == "member" and dimension == 2 else ()

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        for entry in filter(is_line_pressure, entries):
            assert entry.route
            yield cls(entry.route, entry.slots["pressure"], entry.case)

    def _on_beams(self, mesh: LoadedMesh) -> tuple[Indices, Array]:
        """The elements, and −1 for each that runs against the route."""
        members, flipped = self.route.members[self.route.is_beam], self.route.flipped[self.route.is_beam]
        return mesh.elements_of(members), np.repeat(np.where(flipped, -1, 1), mesh.divisions[members])

    def add_to_beams(self, intensities: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        loaded, signs = self._on_beams(mesh)
        rights = geometry.beams[loaded, 1::-1] * [1, -1] / geometry.beams[loaded, 2:3]
        np.add.at(intensities[self.case], loaded, geometry.values[self.pressure] * signs[:, None] * rights)

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        (loaded, signs), bars = self._on_beams(mesh), self.route.ends[~self.route.is_beam]
        yield LoadElements(
            LinePressure(bends=True),
            mesh.beam_freedoms[loaded],
            mesh.end_rotors[loaded],
            np.full(len(loaded), self.case),
            lambda at: np.column_stack([at.beams[loaded][:, [0, 1, 3, 4]], signs * at.values[self.pressure]]),
            Spans.whole(loaded),
        )
        yield _on_nodes(LinePressure(bends=False), bars, self.pressure, self.case, mesh)


@dataclass(frozen=True)
class ShellPressure(Load):
    """Against the normal of some faces, which are rows of nodes. `pressure` is a slot."""

    faces: list[Indices]
    pressure: int
    case: int

    follows = True

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        for entry in entries:
            if entry.way == "surface" and entry.follows:
                yield cls(entry.patches, entry.slots["pressure"], entry.case)

    def add_forces(self, forces: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        for faces in self.faces:
            SurfaceLoad(faces, [ZERO] * 3, self.pressure, self.case).add_forces(forces, mesh, geometry)

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        for faces in self.faces:
            yield _on_nodes(FacePressure(faces.shape[1]), faces, self.pressure, self.case, mesh)
        edges = np.vstack([edges_of(faces) for faces in self.faces])
        keys = edges @ [len(mesh.numbering), 1]
        outer = edges[~np.isin(edges @ [1, len(mesh.numbering)], keys)]
        yield _on_nodes(EdgePressure(), outer, self.pressure, self.case, mesh)


def _on_nodes(
    element: LinePressure | FacePressure | EdgePressure,
    nodes: Indices,
    pressure: int,
    case: int,
    mesh: LoadedMesh,
) -> LoadElements:
    def properties(geometry: Geometry) -> Array:
        offsets = geometry.places[nodes[:, 1:]] - geometry.places[nodes[:, :1]]
        return np.column_stack(
            [offsets.reshape(len(nodes), -1), np.full(len(nodes), geometry.values[pressure])]
        )

    freedoms = mesh.numbering[nodes, : mesh.dimension].reshape(len(nodes), nodes.shape[1] * mesh.dimension)
    return LoadElements(element, freedoms, nodes[:, :0], np.full(len(nodes), case), properties)
