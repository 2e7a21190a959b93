"""Forces and moments on nodes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pathfollow.arrays import Array
from pathfollow.structure.elements.twist import NodalMoment
from pathfollow.structure.input.tables import FORCES
from pathfollow.structure.loads.load import Actions, Load, LoadedMesh, LoadElements, LoadEntry
from pathfollow.structure.parts.part import Definitions, Geometry


@dataclass(frozen=True)
class NodalLoads(Load):
    """All the forces and moments on nodes."""

    actions: Actions

    @classmethod
    def sizes(cls, way: str, dimension: int) -> tuple[str, ...]:
        return FORCES[dimension][:6] if way == "node" else ()

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        names = cls.sizes("node", known.nodes.dimension)
        rows = [
            row
            for entry in entries
            if entry.way == "node"
            for row in entry.actions(names)
            if not entry.follows or row[1] >= known.nodes.dimension  # in the plane a moment follows as it is
        ]
        yield cls(Actions.of(rows))

    def add_forces(self, forces: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        loads = self.actions
        np.add.at(
            forces,
            (loads.cases, mesh.numbering[loads.targets, loads.components]),
            geometry.values[loads.slots],
        )


@dataclass(frozen=True)
class MomentsInSpace(Load):
    """A moment about a fixed axis has no potential, so each node's moments work through the twist about their sum."""

    actions: Actions

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        if known.nodes.dimension == 3:
            yield cls(next(NodalLoads.read(entries, known)).actions)

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        loads = self.actions
        turning = (loads.components >= 3) & (mesh.node_rotors[loads.targets] >= 0)
        cases, nodes = np.unique([loads.cases[turning], loads.targets[turning]], axis=1)

        def properties(geometry: Geometry) -> Array:
            moments = mesh.applied(geometry)[cases[:, None], mesh.numbering[nodes, 3:6]]
            sizes = np.linalg.norm(moments, axis=1, keepdims=True)
            return np.column_stack([moments / np.where(sizes > 0, sizes, 1), sizes])

        rotors = mesh.node_rotors[nodes]
        yield LoadElements(NodalMoment(), mesh.rotor_freedoms[rotors], rotors, cases, properties)
