"""The table [[springs]]: to the ground, between two nodes, or across an angle."""

from collections.abc import Iterator
from functools import partial
from typing import Any, Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.errors import InputError, located
from pathfollow.formula.scope import Scope
from pathfollow.models.tables import keyword
from pathfollow.results.statics import SpringForce
from pathfollow.structure.elements import spring
from pathfollow.structure.elements.twist import TwistSpring
from pathfollow.structure.input import tables
from pathfollow.structure.input.nodes import Nodes
from pathfollow.structure.input.numbers import PARAMETER, TRACED, Numbers
from pathfollow.structure.materials.elastic import COEFFICIENT, LINEAR_SPRING, STRETCH, SpringLaw
from pathfollow.structure.parts.part import Definitions, Part, Symbols


class Springs(Part):
    table, noun = "springs", "spring"

    @classmethod
    def read(cls, entry: tables.Springs, place: str, known: Definitions) -> Iterator[Self]:
        dimension = known.nodes.dimension
        law, slot = _law(entry, place, known.numbers)
        ways = [key for key in ("node", "nodes", "angle") if key in entry]
        if len(ways) != 1 or ("node" in entry) != ("dof" in entry):
            raise InputError(
                f"{place}: say where it acts, in one way: node with dof (to the ground), "
                "nodes (between two), or angle."
            )
        components = known.translations
        sets: list[tuple[type[spring.Spring], Indices]]
        if "node" in entry:
            with located(f"{place}.dof"):
                names = tables.DISPLACEMENTS[dimension][:6]
                components = (names.index(keyword(entry["dof"], names, "freedom")),)
            kind: Any = spring.GroundSpring
            if components[0] >= 3:
                kind, components = partial(TwistSpring, axis=components[0] - 3), (3, 4, 5)
            sets = [(kind, known.nodes.indices(entry["node"], f"{place}.node")[:, None])]
        elif "nodes" in entry:
            sets = [(spring.LineSpring, known.nodes.pairs(entry["nodes"], f"{place}.nodes"))]
        else:
            sets = list(_angles(entry, f"{place}.angle", known.nodes))
        for kind, nodes in sets:
            yield cls(kind(dimension, law), nodes, components, np.full((len(nodes), 1), slot))

    @property
    def may_be_prestressed(self) -> bool:
        return True

    @property
    def grounded(self) -> bool:
        return self.nodes.shape[1] == 1

    def resists(self, properties: Array) -> Array:
        assert isinstance(self.element, spring.Spring)
        return (properties[:, -1] != 0) | (self.element.law != LINEAR_SPRING)

    def draw(self, symbols: Symbols) -> None:
        if self.grounded:
            symbols.sprung[self.nodes, self.components] = True
        elif isinstance(self.element, spring.LineSpring):
            super().draw(symbols)
        else:
            symbols.coils += self.nodes[:, -2].tolist()

    def output(self, names: list[str], places: Array, strains: Array, stresses: Array) -> list[SpringForce]:
        sizes = (
            each[:, 0] if each.shape[1] == 1 else np.linalg.norm(each, axis=1) for each in (strains, stresses)
        )
        return [
            SpringForce([names[node] for node in nodes], float(stretch), float(force))
            for nodes, stretch, force in zip(self.nodes, *sizes, strict=True)
        ]


def _law(table: tables.Springs, place: str, numbers: Numbers) -> tuple[SpringLaw, int]:
    if ("k" in table) == ("energy" in table):
        raise InputError(
            f"{place}: give either the stiffness k, or the energy as a formula of the stretch s."
        )
    if "k" in table:
        slot = numbers.slot(table["k"], f"{place}.k")
        if numbers.start[slot] < 0:
            raise InputError(
                f'{place}.k: it is negative. Mend the sign, or if it is meant, write energy = "-s^2/2".'
            )
        return LINEAR_SPRING, slot
    if "s" in numbers.scope:
        raise InputError(f"{place}.energy: here s is the stretch. Rename the parameter s.")
    law = Scope({}, {**numbers.scope, "s": STRETCH}).read(table["energy"], f"{place}.energy")
    return SpringLaw(law.xreplace({TRACED: COEFFICIENT})), PARAMETER


def _angles(table: tables.Springs, place: str, nodes: Nodes) -> Iterator[tuple[type[spring.Spring], Indices]]:
    nodes.pairs(table["angle"], place)
    for chain in nodes.chains(table["angle"], place):
        if len(chain) == 2:
            if nodes.dimension == 3:
                raise InputError(
                    f"{place}: the turn of a line is defined in the plane only. Give three nodes."
                )
            yield spring.TurnSpring, np.array([chain])
        for triple in zip(chain, chain[1:], chain[2:], strict=False):
            yield _angle_kind(triple, table, place, nodes), np.array([triple])


def _angle_kind(
    triple: tuple[int, ...], table: tables.Springs, place: str, nodes: Nodes
) -> type[spring.Spring]:
    if nodes.dimension == 2:
        return spring.AngleSpring
    first, last = np.diff(nodes.places[list(triple)], axis=0)
    if np.linalg.norm(np.cross(first, last)) > spring.IN_LINE * np.linalg.norm(first) * np.linalg.norm(last):
        return spring.AngleSpring
    if "energy" in table or first @ last < 0:
        raise InputError(
            f"{place}: these nodes lie in line, where an angle in space has no sign. "
            "Put the middle node between the others, and give k in place of an energy."
        )
    return spring.KinkSpring
