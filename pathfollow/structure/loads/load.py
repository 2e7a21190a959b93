"""The seam for a new kind of load.

Each load and each prescribed movement belongs to a *case*: it grows with `load`, or is constant.
A *slot* is a number's position in `Numbers`. A load keeps slots and not values, so that any parameter can be traced.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements.element import Element
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.parts.part import Definitions, Geometry, Part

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
class Route:
    """The members and edges along a load's chains, in order.

    Each has its `ends` as the chain meets them, its number among the `members` (−1 for an edge of a face), and that of
    its chain. It is `flipped` if the member itself runs the other way. `lengths` are the first ones.
    """

    ends: Indices
    members: Indices
    chains: Indices
    flipped: Array
    lengths: Array
    is_beam: Array


@dataclass(frozen=True)
class LoadEntry:
    """One [[loads]] table, with its names looked up.

    `way` is "node", "member", "surface", "gravity" or "centrifugal". `targets` are its nodes or members. `patches` are
    rows of nodes for its faces, or its edges of faces. `slots` has the slot of each size that it gives, and `far` that at
    the far end for each size that varies.
    """

    table: Mapping[str, Any]
    place: str
    way: str
    case: int
    slots: dict[str, int]
    targets: Indices
    patches: list[Indices]
    far: dict[str, int] = field(default_factory=dict)
    route: Route | None = None

    @property
    def follows(self) -> bool:
        return bool(self.table.get("follow"))

    @property
    def is_uniform(self) -> bool:
        """It is the same all along its members."""
        return not (self.far or self.table.keys() & {"at", "between"} or self.table.get("projected"))

    @property
    def is_plain(self) -> bool:
        """It keeps a direction that is given in global axes, and on members is uniform."""
        across = self.table.get("axes") == "local" or "pressure" in self.slots
        return not self.follows and (self.way != "member" or (self.is_uniform and not across))

    def force(self, dimension: int) -> list[int]:
        """The slots of its force, along each axis."""
        letter = "f" if self.way == "node" or "at" in self.table else "q"
        return [self.slots.get(letter + axis, ZERO) for axis in "xyz"[:dimension]]

    def actions(self, names: Sequence[str]) -> list[tuple[int, int, int, int]]:
        """Rows for `Actions`, of its sizes that are among `names`."""
        sizes = [(names.index(name), slot) for name, slot in self.slots.items() if name in names]
        return [
            (target, component, slot, self.case)
            for component, slot in sizes
            for target in self.targets.tolist()
        ]


class Spans(NamedTuple):
    """Where a block's elements act within beam elements: between two shares of each, at so many of Gauss's `points`.

    Equal `limits` make a concentrated force. The block has the points of each span in turn.
    """

    elements: Indices
    limits: Array
    points: int

    @classmethod
    def whole(cls, elements: Indices, points: int = 1) -> "Spans":
        return cls(elements, np.tile([0.0, 1.0], (len(elements), 1)), points)


def gauss_rule(points: int) -> tuple[Array, Array]:
    """Places and weights on the interval from 0 to 1."""
    places, weights = np.polynomial.legendre.leggauss(points)
    return (places + 1) / 2, weights / 2


class LoadElements(NamedTuple):
    """Elements that give a load's potential, or its work. Each has a row of `freedoms` and of `rotors`, and a case.

    Those that act within beams have `spans`, so that they count in the beams' forces.
    """

    element: Element
    freedoms: Indices
    rotors: Indices
    cases: Indices
    properties: Callable[[Geometry], Array]
    spans: Spans | None = None


class LoadedMesh(Protocol):
    """What a load may ask of the mesh. `Mesh` documents each."""

    dimension: int
    numbering: Indices
    divisions: Indices
    member: Indices
    ends: Indices
    shares: Array
    member_ends: Indices
    beam_freedoms: Indices
    node_rotors: Indices
    end_rotors: Indices
    rotor_freedoms: Indices
    parts: list[Part]
    is_traced: bool

    def elements_of(self, members: Indices) -> Indices: ...

    def geometry(self, parameter: float | None = None, moved: Array | None = None) -> Geometry: ...

    def member_lengths(self, values: Array) -> Array: ...

    def beam_constants(self, values: Array) -> dict[str, Array]: ...

    def applied(self, geometry: Geometry) -> Array: ...


class Load(ABC):
    """One kind of load, per unit factor on its case. A new kind is a subclass, and a line in `reader.LOADS`.

    A load acts in either or both of two ways. `add_forces` gives nodal forces that stay as they are. `elements`
    gives its potential or its work as a formula, from which its forces and its stiffness are derived, as an element's are.
    """

    options: ClassVar[tuple[str, ...]] = ()
    """Its keys in [[loads]] that are not sizes."""
    follows: ClassVar[bool] = False
    """Its elements carry all of it, and `add_forces` only tells what they come to at rest."""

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

    def add_to_beams(self, intensities: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        """Add its mean per length on each beam element, by case, element and axis. A plastic hinge feels that."""
        return

    def add_to_bars(self, shares: Array, mesh: LoadedMesh, geometry: Geometry) -> None:
        """Add what each bar or link hands to its two ends. `shares` is by case, member, end and axis, beams included."""
        return

    def elements(self, mesh: LoadedMesh) -> Iterator[LoadElements]:
        return iter(())
