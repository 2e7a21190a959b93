"""The tables [[rigid]] and [[constraints]], and a roller on a slope."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.errors import InputError, located
from pathfollow.models.tables import keyword
from pathfollow.results.records.sketch import Symbol
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.elements.ties import LinearConstraint, RigidArm
from pathfollow.structure.input import tables
from pathfollow.structure.parts.part import Definitions, Geometry, Part, Symbols

MOST_TERMS = 200  # the work of compiling a constraint grows as their square


class RigidBodies(Part):
    """An arm from the body's first node to each of the others."""

    table, noun, turns_nodes = "rigid", "rigid arm", True

    @classmethod
    def read(cls, entry: tables.Rigid, place: str, known: Definitions) -> Iterator[Self]:
        first, *others = dict.fromkeys(known.nodes.indices(entry["nodes"], f"{place}.nodes").tolist()) or [0]
        if not others:
            raise InputError(f"{place}.nodes: give two or more nodes, which then move as one body.")
        arms, dimension = np.array([[first, other] for other in others]), known.nodes.dimension
        yield cls(RigidArm(dimension), arms, tuple(range(3 * dimension - 3)), arms[:, :0])

    @property
    def multipliers(self) -> int:
        return len(self.components)

    def name(self, index: int, names: list[str]) -> str:
        return f"rigid[{self.entries[index]}]"


class Constraints(Part):
    """Each term has a node, a component and a weight. Turns in space come last."""

    table, noun = "constraints", "constraint"

    @classmethod
    def read(cls, entry: tables.Constraints, place: str, known: Definitions) -> Iterator[Self]:
        weights: dict[str, Any] = {}
        for key, given in entry["terms"].items():
            weights |= (
                {f"{key}.{word}": x for word, x in given.items()} if isinstance(given, dict) else {key: given}
            )
        if len(weights) > MOST_TERMS:
            raise InputError(
                f"{place}.terms: there are more than {MOST_TERMS}. Split the sum, with a spare node."
            )
        terms, words = [], tables.DISPLACEMENTS[known.nodes.dimension][:6]
        for name, weight in weights.items():
            node, _, word = name.rpartition(".")
            with located(f"{place}.terms"):
                if not node:
                    raise InputError(
                        f"'{name}' is no freedom. Give a node and a freedom, such as \"{name}.ux\"."
                    )
                component, index = words.index(keyword(word, words, "freedom")), known.nodes.index(node)
            terms.append((component, index, known.numbers.slot(weight, f"{place}.terms.{name}")))
        if not any(known.numbers.start[slot] for _, _, slot in terms):
            raise InputError(
                f'{place}.terms: none has a weight. Give some, such as {{ "A.ux" = 1, "B.ux" = -1 }}.'
            )
        components, nodes, slots = zip(*sorted(terms), strict=True)
        axes = tuple(k - 3 for k in components if k >= 3)
        yield cls(
            LinearConstraint(len(terms) - len(axes), axes), np.array([nodes]), components, np.array([slots])
        )

    @property
    def multipliers(self) -> int:
        return 1

    @property
    def _plain(self) -> int:
        return sum(k < 3 for k in self.components)

    def freedoms(self, numbering: Indices) -> Indices:
        plain = numbering[self.nodes[:, : self._plain], self.components[: self._plain]]
        return np.hstack([plain, numbering[self.nodes[:, self._plain :], 3:6].reshape(len(plain), -1)])

    def rotors(self, node_rotors: Indices) -> Indices:
        return node_rotors[self.nodes[:, self._plain :]]

    def properties(self, geometry: Geometry) -> Array:
        return geometry.values[self.slots]

    def name(self, index: int, names: list[str]) -> str:
        return f"constraints[{self.entries[index]}]"

    def draw(self, symbols: Symbols) -> None:
        symbols.others += [Symbol("constraint", symbols.geometry.places[row]) for row in self.nodes]


class Rollers(Part):
    """A support that holds its node along a `normal`, and lets it slide across that."""

    table, noun, is_support = "supports", "roller", True

    @classmethod
    def read(cls, entry: tuple[str, Any], place: str, known: Definitions) -> Iterator[Self]:
        (node, normal), dimension = entry, known.nodes.dimension
        slots = known.numbers.direction(normal, dimension, f"{place}.normal")
        yield cls(
            LinearConstraint(dimension),
            np.array([[known.nodes.index(node)]]),
            known.translations,
            np.array([slots]),
        )

    @property
    def multipliers(self) -> int:
        return 1

    def properties(self, geometry: Geometry) -> Array:
        return q.unit(geometry.values[self.slots])

    def name(self, index: int, names: list[str]) -> str:
        return f"the roller at '{names[self.nodes[index, 0]]}'"

    def draw(self, symbols: Symbols) -> None:
        geometry = symbols.geometry
        symbols.others.append(Symbol("roller", geometry.places[self.nodes[:, 0]], self.properties(geometry)))
