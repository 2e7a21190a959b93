"""The seam for a new kind of member: a table of the model, read into like elements.

A *slot* is a number's position in `Numbers`. A part keeps slots and not values, so that any parameter can be traced.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements.element import Element
from pathfollow.structure.input.nodes import Nodes
from pathfollow.structure.input.numbers import Numbers


@dataclass(frozen=True)
class Definitions:
    """What a table may refer to. Each section maps its constants to their slots in `numbers`."""

    nodes: Nodes
    numbers: Numbers
    sections: Mapping[str, Mapping[str, int]]

    @property
    def translations(self) -> tuple[int, ...]:
        return tuple(range(self.nodes.dimension))


@dataclass(frozen=True)
class Geometry:
    """The structure's numbers, the places of the mesh's nodes, and the properties of its beam elements."""

    values: Array
    places: Array
    beams: Array


@dataclass
class Symbols:
    """What the parts add to a sketch: pairs of nodes by the kind of line, and the marks of springs."""

    lines: dict[str, list[Indices]]
    sprung: Array
    coils: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Part(ABC):
    """Like elements that join named nodes. A new kind is a subclass, and a line in `registry.PARTS`.

    Parameters
    ----------
    element : Element
        The formulas that they share.
    nodes, slots : ndarray
        A row for each element: its nodes, and the slots of its numbers.
    components : tuple of int
        The freedoms that it uses at each node, as positions in ux, uy, uz, rx, ry, rz or in ux, uy, rz.
    """

    element: Element
    nodes: Indices
    components: tuple[int, ...]
    slots: Indices

    table: ClassVar[str]
    """The key of its table in a model file."""
    noun: ClassVar[str]
    multipliers: ClassVar[int] = 0
    """How many constraint forces each element has, as freedoms after those of its nodes."""
    is_member: ClassVar[bool] = False
    """It joins two nodes, takes loads along its length, and has end forces."""
    is_face: ClassVar[bool] = False
    """It takes loads on its area, and is joined rigidly to its nodes."""
    may_be_prestressed: ClassVar[bool] = False
    has_own_mass: ClassVar[bool] = False
    """It has mass even where no section has a density."""

    @classmethod
    @abstractmethod
    def read(cls, entry: Any, place: str, known: Definitions) -> Iterator[Self]:
        """Check one entry of its table, which messages call `place`, and yield its elements."""

    def properties(self, geometry: Geometry) -> Array:
        """A row for each element: the place of each further node from the first, and then its numbers."""
        offsets = geometry.places[self.nodes[:, 1:]] - geometry.places[self.nodes[:, :1]]
        return np.column_stack([offsets.reshape(len(self.nodes), -1), geometry.values[self.slots]])

    def mass(self, properties: Array) -> Array | None:
        """Each element's mass matrix; None if it has none."""
        return None

    def resists(self, properties: Array) -> Array:
        """For each element, whether a strain in it takes a force. Mechanisms are sought with these alone."""
        return np.ones(len(properties), dtype=bool)

    def needed(self, still: Array) -> Self:
        """Without the elements that must be left out, given which nodes cannot move."""
        return self

    def draw(self, symbols: Symbols) -> None:
        """Add it to a sketch. By default each element is a line."""
        symbols.lines.setdefault(self.table, []).append(self.nodes)

    def output(self, names: list[str], places: Array, strains: Array, stresses: Array) -> list[Any]:
        """A record for each element, which `static` lists under the name of its table."""
        return []


def merged(parts: Sequence[Part]) -> list[Part]:
    """One part for each sort of element, so that each sort is evaluated in one call."""
    sorts: dict[tuple[str, Element, tuple[int, ...]], list[Part]] = {}
    for part in parts:
        if len(part.nodes):
            sorts.setdefault((part.table, part.element, part.components), []).append(part)
    return [
        replace(like[0], nodes=np.vstack([p.nodes for p in like]), slots=np.vstack([p.slots for p in like]))
        for like in sorts.values()
    ]
