"""A uniform rise of temperature in members and faces. It adds no element: the mesh gives theirs a free strain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.loads.load import CASES, Load, LoadEntry
from pathfollow.structure.parts.part import Definitions


@dataclass(frozen=True)
class Temperature(Load):
    entry: LoadEntry

    @classmethod
    def sizes(cls, way: str, dimension: int) -> tuple[str, ...]:
        return ("temperature",) if way in ("member", "surface") else ()

    @classmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        return (cls(entry) for entry in entries if "temperature" in entry.slots)

    def reaches(self, nodes: Indices) -> Array:
        """Which of some members or faces, given as rows of nodes, it heats. Two between the same nodes are heated alike."""
        entry = self.entry
        heated = [entry.route.ends] if entry.route else entry.patches
        rows = [each for each in heated if each.shape[1] == nodes.shape[1]]
        _, kinds = np.unique(np.sort(np.vstack([nodes, *rows]), axis=1), axis=0, return_inverse=True)
        return np.isin(kinds.ravel()[: len(nodes)], kinds.ravel()[len(nodes) :])


@dataclass(frozen=True)
class Rises:
    """The temperatures of some like elements: for each load that reaches any, its case, its slot, and which it reaches."""

    loads: list[tuple[int, int, Array]]

    @classmethod
    def of(cls, temperatures: Sequence[Temperature], nodes: Indices) -> Self:
        loads = [
            (each.entry.case, each.entry.slots["temperature"], each.reaches(nodes)) for each in temperatures
        ]
        return cls([load for load in loads if load[2].any()])

    @property
    def cases(self) -> tuple[int, ...]:
        return tuple(sorted({case for case, _, _ in self.loads}))

    def at(self, values: Array) -> Array:
        """A row for each element, and a column for each of the `cases`."""
        rises = np.zeros((len(self.loads[0][2]), CASES))
        for case, slot, reached in self.loads:
            rises[reached, case] += values[slot]
        return rises[:, self.cases]
