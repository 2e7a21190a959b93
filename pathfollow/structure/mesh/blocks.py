"""What a mesh is made of: blocks of like elements, and their numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements.element import Element
from pathfollow.structure.elements.heated import Heated
from pathfollow.structure.elements.one_sided import OneSided
from pathfollow.structure.loads.load import Load, LoadElements, Spans
from pathfollow.structure.parts.part import Geometry, Part


@dataclass(frozen=True, eq=False)
class ElementBlock:
    """Like elements. `freedoms` and `rotors` have a row for each; `strains` is their stretch of all the strains.

    `index` is its place in every list that has an entry for each block. It comes from a `part` or from a
    `load`, unless it is the beams' or the mesh has added it. If it is heated, `free_strains` gives those of each case.
    """

    index: int
    element: Element
    freedoms: Indices
    rotors: Indices
    strains: slice
    properties: Callable[[Geometry], Array]
    part: Part | None = None
    load: Load | None = None
    spans: Spans | None = None
    free_strains: Callable[[Geometry], Array] | None = None

    @cached_property
    def plain(self) -> "ElementBlock":
        """The same elements, neither heated nor one-sided."""
        element = self.element
        while isinstance(element, Heated | OneSided):
            element = element.base
        strains, freedoms = (
            slice(len(self.freedoms) * element.counts[1]),
            self.freedoms[:, : element.counts[0]],
        )
        return replace(self, element=element, freedoms=freedoms, strains=strains, free_strains=None)

    @property
    def strain_positions(self) -> Indices:
        """Among all the strains, with a row for each element."""
        return np.arange(self.strains.start, self.strains.stop).reshape(len(self.freedoms), -1)


@dataclass(frozen=True)
class MeshData:
    """The numbers of a mesh, at one value of the traced parameter.

    `properties` has an array for each block, and `free_strains` one by the index of each that is heated. The last three
    have a row for each load case. `applied` is all that acts on the nodes at rest; `forces` leaves out the following
    loads and the moments in space, which are elements.
    """

    places: Array
    properties: list[Array]
    free_strains: dict[int, Array]
    applied: Array
    forces: Array
    movements: Array


def joined(like: Sequence[LoadElements]) -> LoadElements:
    """Several loads' elements of one sort, to be evaluated in one call."""
    spans = [each.spans for each in like if each.spans]
    return LoadElements(
        like[0].element,
        np.vstack([each.freedoms for each in like]),
        np.vstack([each.rotors.reshape(len(each.freedoms), -1) for each in like]),
        np.concatenate([each.cases for each in like]),
        lambda geometry: np.vstack([each.properties(geometry) for each in like]),
        Spans(
            np.concatenate([each.elements for each in spans]),
            np.vstack([each.limits for each in spans]),
            spans[0].points,
        )
        if spans
        else None,
    )
