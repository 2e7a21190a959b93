"""The table [[masses]]: point masses, which count in the frequencies."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import symengine as se

from pathfollow.arrays import Array
from pathfollow.errors import InputError
from pathfollow.formula.functions import Expression
from pathfollow.structure.elements.element import Element, Vector
from pathfollow.structure.input import tables
from pathfollow.structure.parts.part import Definitions, Part, Symbols


@dataclass(frozen=True)
class PointMass(Element):
    """It moves with its node and stores no energy. It has no rotary inertia.

    Properties: the mass.
    """

    dimension: int

    @property
    def counts(self) -> tuple[int, int, int]:
        return self.dimension, 1, 1

    def strains(self, u: Vector, p: Vector, near: Vector) -> Vector:
        return [se.Integer(0)]

    def energy(self, e: Vector, p: Vector) -> Expression:
        return se.Integer(0)


class Masses(Part):
    table, noun, has_own_mass = "masses", "mass", True

    @classmethod
    def read(cls, entry: tables.Masses, place: str, known: Definitions) -> Iterator[Self]:
        nodes = known.nodes.indices(entry["node"], f"{place}.node")[:, None]
        slot = known.numbers.slot(entry["m"], f"{place}.m")
        if known.numbers.start[slot] < 0:
            raise InputError(f"{place}.m: it is negative. Mend the sign.")
        yield cls(PointMass(known.nodes.dimension), nodes, known.translations, np.full_like(nodes, slot))

    def mass(self, properties: Array) -> Array:
        return properties[:, :, None] * np.eye(len(self.components))

    def resists(self, properties: Array) -> Array:
        return np.zeros(len(properties), dtype=bool)

    def draw(self, symbols: Symbols) -> None:
        """A mass has no symbol."""
