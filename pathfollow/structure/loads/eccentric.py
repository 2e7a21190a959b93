"""Loads that act at a height above a node or a beam, such as on a flange."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.errors import InputError
from pathfollow.structure.elements.twist import LoadArm
from pathfollow.structure.loads.load import Load, LoadedMesh, LoadElements, LoadEntry
from pathfollow.structure.parts.part import Definitions, Geometry


@dataclass(frozen=True)
class EccentricLoad(Load):
    """The extra work of a load that hangs from an arm, which points against it. `force` and `height` are slots.

    A distributed one does so at each end of each element.
    """

    targets: Indices
    distributed: bool
    force: list[int]
    height: int
    case: int
    place: str

    options = ("height",)

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        for entry in (entry for entry in entries if "height" in entry.table and entry.is_plain):
            if not len(entry.targets):
                raise InputError(f"{entry.place}.height: it applies only to nodes and beams. Remove it.")
            height = known.numbers.slot(entry.table["height"], f"{entry.place}.height")
            yield cls(entry.targets, entry.way == "member", entry.force(3), height, entry.case, entry.place)

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        elements = np.repeat(mesh.elements_of(self.targets), 2) if self.distributed else None
        rotors = (
            mesh.node_rotors[self.targets] if elements is None else mesh.end_rotors[elements[::2]].ravel()
        )

        def properties(geometry: Geometry) -> Array:
            force = geometry.values[self.force]
            shares = np.ones(len(self.targets)) if elements is None else geometry.beams[elements, 3] / 2
            arm = -geometry.values[self.height] * force / (np.linalg.norm(force) or 1)
            return np.column_stack([np.outer(shares, force), np.tile(arm, (len(shares), 1))])

        yield LoadElements(
            LoadArm(), mesh.rotor_freedoms[rotors], rotors, np.full(len(rotors), self.case), properties
        )
