"""The seam for a new kind of member: a table of the model, read into like elements.

A *slot* is a number's position in `Numbers`. A part keeps slots and not values, so that any parameter can be traced.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.results.records.sketch import Symbol
from pathfollow.structure.elements.element import Element
from pathfollow.structure.input.nodes import Nodes
from pathfollow.structure.input.numbers import Numbers


@dataclass(frozen=True)
class Definitions:
    """What a table may refer to. Each section maps its constants to their slots in `numbers`.

    `shapes` names the shape of each section that has one, and `layers` has the slots of each laminate's plies.
    """

    nodes: Nodes
    numbers: Numbers
    sections: Mapping[str, Mapping[str, int]]
    shapes: Mapping[str, str] = field(default_factory=dict)
    layers: Mapping[str, Indices] = field(default_factory=dict)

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
    """What the parts add to a sketch: pairs of nodes by the kind of line, the marks of springs, and other symbols."""

    lines: dict[str, list[Indices]]
    sprung: Array
    geometry: Geometry
    coils: list[int] = field(default_factory=list)
    others: list[Symbol] = field(default_factory=list)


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
    entries : ndarray, optional
        The number of each element's entry in its table. The layout fills it in, for messages.
    """

    element: Element
    nodes: Indices
    components: tuple[int, ...]
    slots: Indices
    entries: Indices = field(default_factory=lambda: np.empty(0, dtype=int))

    table: ClassVar[str]
    """The key of its table in a model file."""
    noun: ClassVar[str]
    is_member: ClassVar[bool] = False
    """It joins two nodes, takes loads along its length, and has end forces."""
    is_face: ClassVar[bool] = False
    """It takes loads on its area."""
    turns_nodes: ClassVar[bool] = False
    """It is joined rigidly to its nodes, which therefore have rotations."""
    is_support: ClassVar[bool] = False
    """Its forces are reactions."""
    has_own_mass: ClassVar[bool] = False
    """It has mass even where no section has a density."""

    @classmethod
    @abstractmethod
    def read(cls, entry: Any, place: str, known: Definitions) -> Iterator[Self]:
        """Check one entry of its table, which messages call `place`, and yield its elements."""

    @property
    def multipliers(self) -> int:
        """How many constraint forces each element has, as freedoms after those of its nodes."""
        return 0

    @property
    def may_be_prestressed(self) -> bool:
        return False

    def freedoms(self, numbering: Indices) -> Indices:
        """Each element's, picked from an array with a row for each node."""
        return numbering[self.nodes][..., self.components].reshape(len(self.nodes), -1)

    def rotors(self, node_rotors: Indices) -> Indices:
        """In space, the finite rotations that each element's formulas take."""
        return node_rotors[self.nodes]

    def properties(self, geometry: Geometry) -> Array:
        """A row for each element: the place of each further node from the first, and then its numbers."""
        offsets = geometry.places[self.nodes[:, 1:]] - geometry.places[self.nodes[:, :1]]
        return np.column_stack([offsets.reshape(len(self.nodes), -1), geometry.values[self.slots]])

    def mass(self, properties: Array) -> Array | None:
        """Each element's mass matrix; None if it has none."""
        return None

    def expansion(self, geometry: Geometry) -> Array | None:
        """Each element's free strains for a unit rise of temperature; None if it cannot be heated."""
        return None

    def lacks(self, key: str) -> Array:
        """For each element, whether its section fails to give "alpha" or "density"; a link has no section, and no weight."""
        return np.full(len(self.nodes), key == "alpha")

    def resists(self, properties: Array) -> Array:
        """For each element, whether a strain in it takes a force. Mechanisms are sought with these alone."""
        return np.ones(len(properties), dtype=bool)

    def needed(self, still: Array, values: Array) -> Self:
        """Without the elements that must be left out, given which translations of each node are held still."""
        return self

    def only(self, kept: Array) -> Self:
        return replace(self, nodes=self.nodes[kept], slots=self.slots[kept], entries=self.entries[kept])

    def name(self, index: int, names: list[str]) -> str:
        """What a message calls one element."""
        return "-".join(names[node] for node in self.nodes[index])

    def draw(self, symbols: Symbols) -> None:
        """Add it to a sketch. By default each element is a line."""
        symbols.lines.setdefault(self.table, []).append(self.nodes)

    def output(self, names: list[str], places: Array, strains: Array, stresses: Array) -> list[Any]:
        """A record for each element, which `static` lists under the name of its table."""
        return []


def merged(parts: Sequence[Part]) -> list[Part]:
    """One part for each sort of element, so that each sort is evaluated in one call."""
    sorts: dict[object, list[Part]] = {}
    for part in parts:
        if len(part.nodes):
            sorts.setdefault((type(part), part.element, part.components, part.slots.shape[1]), []).append(
                part
            )
    return [
        replace(
            like[0],
            nodes=np.vstack([part.nodes for part in like]),
            slots=np.vstack([part.slots for part in like]),
            entries=np.concatenate([part.entries for part in like]),
        )
        for like in sorts.values()
    ]
