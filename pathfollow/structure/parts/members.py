"""Reading the tables of bars, links, springs and shells."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from pathfollow.arrays import Indices
from pathfollow.errors import InputError, located
from pathfollow.formula.functions import Expression
from pathfollow.formula.scope import Scope
from pathfollow.models.tables import keyword
from pathfollow.structure.elements import spring
from pathfollow.structure.elements.bar import STRAIN_MEASURES, Bar
from pathfollow.structure.elements.element import Element
from pathfollow.structure.elements.link import Link
from pathfollow.structure.elements.shell import Shell
from pathfollow.structure.elements.twist import TwistSpring
from pathfollow.structure.input import tables
from pathfollow.structure.input.faces import read_faces
from pathfollow.structure.input.nodes import Nodes
from pathfollow.structure.input.numbers import PARAMETER, TRACED, Numbers
from pathfollow.structure.input.sections import read_section
from pathfollow.structure.parts.beams import section_slots

Kind = Literal["beams", "bars", "links", "springs", "shells", "hinges", "loads", "idle"]


@dataclass(frozen=True)
class Part:
    """Like elements that join named nodes: a row of `nodes` and of `slots` for each.

    `components` picks the freedoms that they use at each node.
    """

    kind: Kind
    element: Element
    nodes: Indices
    components: tuple[int, ...]
    slots: Indices


class MemberReader:
    def __init__(self, nodes: Nodes, numbers: Numbers, sections: Mapping[str, tables.Section]) -> None:
        self.nodes, self.numbers = nodes, numbers
        self.translations = tuple(range(nodes.dimension))
        self.sections = {
            name: read_section(table, numbers, nodes.dimension, f"sections.{name}")
            for name, table in sections.items()
        }

    def bars(self, given: Sequence[tables.Bars]) -> Iterator[Part]:
        for n, table in enumerate(given, 1):
            ends = self.nodes.pairs(table["nodes"], f"bars[{n}].nodes")
            with located(f"bars[{n}].strain"):
                measure = keyword(table.get("strain", "engineering"), STRAIN_MEASURES, "strain")
            with located(f"bars[{n}]"):
                section = section_slots(
                    self.sections, table["section"], ("Iy", "Iz", "E", "A", "density"), {"A": "A"}, "a bar"
                )
            slots = np.tile(section, (len(ends), 1))
            yield Part("bars", Bar(self.nodes.dimension, measure), ends, self.translations, slots)

    def shells(self, given: Sequence[Any]) -> Iterator[Part]:
        for n, table in enumerate(given, 1):
            with located(f"shells[{n}]"):
                needs = {"thickness": "thickness", "nu": "nu (or G)"}
                section = section_slots(
                    self.sections, table["section"], ("E", "nu", "thickness", "density"), needs, "a shell"
                )
            for faces in read_faces(table["faces"], self.nodes, f"shells[{n}].faces"):
                yield Part(
                    "shells", Shell(faces.shape[1]), faces, tuple(range(6)), np.tile(section, (len(faces), 1))
                )

    def links(self, given: Sequence[tables.Links]) -> Iterator[Part]:
        for n, table in enumerate(given, 1):
            ends = self.nodes.pairs(table["nodes"], f"links[{n}].nodes")
            yield Part("links", Link(self.nodes.dimension), ends, self.translations, ends[:, :0])

    def springs(self, given: Sequence[tables.Springs]) -> Iterator[Part]:
        dimension = self.nodes.dimension
        for n, table in enumerate(given, 1):
            place = f"springs[{n}]"
            law, slot = self._law(table, place)
            ways = [key for key in ("node", "nodes", "angle") if key in table]
            if len(ways) != 1 or ("node" in table) != ("dof" in table):
                raise InputError(
                    f"{place}: say where it acts, in one way: node with dof (to the ground), "
                    "nodes (between two), or angle."
                )
            components = self.translations
            sets: list[tuple[type[spring.Spring], Indices]]
            if "node" in table:
                with located(f"{place}.dof"):
                    names = tables.DISPLACEMENTS[dimension][:6]
                    components = (names.index(keyword(table["dof"], names, "freedom")),)
                kind: Any = spring.GroundSpring
                if components[0] >= 3:
                    kind, components = partial(TwistSpring, axis=components[0] - 3), (3, 4, 5)
                sets = [(kind, self.nodes.indices(table["node"], f"{place}.node")[:, None])]
            elif "nodes" in table:
                sets = [(spring.LineSpring, self.nodes.pairs(table["nodes"], f"{place}.nodes"))]
            else:
                sets = list(self._angles(table, f"{place}.angle"))
            for kind, nodes in sets:
                yield Part("springs", kind(dimension, law), nodes, components, np.full((len(nodes), 1), slot))

    def _law(self, table: tables.Springs, place: str) -> tuple[Expression, int]:
        if ("k" in table) == ("energy" in table):
            raise InputError(
                f"{place}: give either the stiffness k, or the energy as a formula of the stretch s."
            )
        if "k" in table:
            slot = self.numbers.slot(table["k"], f"{place}.k")
            if self.numbers.start[slot] < 0:
                raise InputError(
                    f'{place}.k: it is negative. Mend the sign, or if it is meant, write energy = "-s^2/2".'
                )
            return spring.LINEAR, slot
        if "s" in self.numbers.scope:
            raise InputError(f"{place}.energy: here s is the stretch. Rename the parameter s.")
        law = Scope({}, {**self.numbers.scope, "s": spring.STRETCH}).read(table["energy"], f"{place}.energy")
        return law.xreplace({TRACED: spring.COEFFICIENT}), PARAMETER

    def _angles(self, table: tables.Springs, place: str) -> Iterator[tuple[type[spring.Spring], Indices]]:
        self.nodes.pairs(table["angle"], place)
        for chain in self.nodes.chains(table["angle"], place):
            if len(chain) == 2:
                if self.nodes.dimension == 3:
                    raise InputError(
                        f"{place}: the turn of a line is defined in the plane only. Give three nodes."
                    )
                yield spring.TurnSpring, np.array([chain])
            for triple in zip(chain, chain[1:], chain[2:], strict=False):
                yield self._angle_kind(triple, table, place), np.array([triple])

    def _angle_kind(self, triple: tuple[int, ...], table: tables.Springs, place: str) -> type[spring.Spring]:
        if self.nodes.dimension == 2:
            return spring.AngleSpring
        first, last = np.diff(self.nodes.places[list(triple)], axis=0)
        if np.linalg.norm(np.cross(first, last)) > spring.IN_LINE * np.linalg.norm(first) * np.linalg.norm(
            last
        ):
            return spring.AngleSpring
        if "energy" in table or first @ last < 0:
            raise InputError(
                f"{place}: these nodes lie in line, where an angle in space has no sign. "
                "Put the middle node between the others, and give k in place of an energy."
            )
        return spring.KinkSpring


def merged(parts: Sequence[Part]) -> list[Part]:
    """One part for each sort of element, so that each sort is evaluated in one call."""
    sorts: dict[tuple[Kind, Element, tuple[int, ...]], list[Part]] = {}
    for part in parts:
        if len(part.nodes):
            sorts.setdefault((part.kind, part.element, part.components), []).append(part)
    return [
        Part(
            kind, element, np.vstack([p.nodes for p in like]), components, np.vstack([p.slots for p in like])
        )
        for (kind, element, components), like in sorts.items()
    ]
