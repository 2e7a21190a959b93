"""The seam for a new kind of load.

Each load and each prescribed movement belongs to a *case*: it grows with `load`, or is constant.
A *slot* is a number's position in `Numbers`. A load keeps slots and not values, so that any parameter can be traced.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements.element import Element
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.parts.part import Definitions, Geometry

GROWING, CONSTANT = 0, 1
CASES = 2
FACTORS, MOVING = slice(-CASES, None), slice(None, -CASES)
"""Of all the freedoms, the last are the factors on the cases. The others move the structure."""


@dataclass(frozen=True)
class Actions:
    """A row for each number that acts: on what, in which component, from which slot, in which case."""

    targets: Indices
    components: Indices
    slots: Indices
    cases: Indices

    @classmethod
    def of(cls, rows: Sequence[tuple[int, int, int, int]]) -> "Actions":
        return cls(*np.array(rows, dtype=int).reshape(-1, 4).T)


@dataclass(frozen=True)
class LoadEntry:
    """One [[loads]] table, with its names looked up.

    `way` is "node", "member" or "surface". `targets` are its nodes or its members, and `patches` are rows of
    nodes for its faces, or for its edges of faces. `slots` has the slot of each size that it gives.
    """

    table: Mapping[str, Any]
    place: str
    way: str
    case: int
    slots: dict[str, int]
    targets: Indices
    patches: list[Indices]

    def force(self, dimension: int) -> list[int]:
        """The slots of its force, along each axis."""
        return [
            self.slots.get(f"{'f' if self.way == 'node' else 'q'}{axis}", ZERO) for axis in "xyz"[:dimension]
        ]

    def actions(self, names: Sequence[str]) -> list[tuple[int, int, int, int]]:
        """Rows for `Actions`, of its sizes that are among `names`."""
        sizes = [(names.index(name), slot) for name, slot in self.slots.items() if name in names]
        return [
            (target, component, slot, self.case)
            for component, slot in sizes
            for target in self.targets.tolist()
        ]


class LoadElements(NamedTuple):
    """Elements whose energy is a load's potential. Each has a row of `freedoms` and of `rotors`, and a case."""

    element: Element
    freedoms: Indices
    rotors: Indices
    cases: Indices
    properties: Callable[[Geometry], Array]


class LoadedMesh(Protocol):
    """What a load may ask of the mesh. `Mesh` documents each."""

    dimension: int
    numbering: Indices
    divisions: Indices
    member: Indices
    member_ends: Indices
    beam_freedoms: Indices
    node_rotors: Indices
    end_rotors: Indices
    rotor_freedoms: Indices

    def elements_of(self, members: Indices) -> Indices: ...

    def applied(self, geometry: Geometry) -> Array: ...


class Load(ABC):
    """One kind of load, per unit factor on its case. A new kind is a subclass, and a line in `reader.LOADS`.

    A load acts in either or both of two ways. `add_forces` gives nodal forces that stay as they are. `elements`
    gives its potential as a formula, from which its forces and its stiffness are derived, as an element's are.
    """

    options: ClassVar[tuple[str, ...]] = ()
    """Its keys in [[loads]] that are not sizes."""

    @classmethod
    def sizes(cls, way: str, dimension: int) -> tuple[str, ...]:
        """Its keys in a [[loads]] table that acts in this way, on "node", "member" or "surface"."""
        return ()

    @classmethod
    @abstractmethod
    def read(cls, entries: Sequence[LoadEntry], known: Definitions) -> Iterator[Self]:
        """Yield the loads of this kind that the tables hold."""

    def add_forces(self, forces: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        """Add to `forces`, which has a row for each case and a column for each freedom."""
        return

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        return iter(())
