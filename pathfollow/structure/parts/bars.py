"""The table [[bars]]: pin-ended members that stretch."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import located
from pathfollow.models.tables import keyword
from pathfollow.structure.elements.bar import STRAIN_MEASURES, Bar
from pathfollow.structure.elements.one_sided import OneSided
from pathfollow.structure.input import tables
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.input.sections import section_slots
from pathfollow.structure.parts.part import Definitions, Geometry, Part, Symbols

SENSES = {"tension": 1, "compression": -1, "both": 0}


class Bars(Part):
    table, noun, is_member = "bars", "bar", True

    @classmethod
    def read(cls, entry: tables.Bars, place: str, known: Definitions) -> Iterator[Self]:
        ends = known.nodes.pairs(entry["nodes"], f"{place}.nodes")
        with located(f"{place}.strain"):
            measure = keyword(entry.get("strain", "engineering"), STRAIN_MEASURES, "strain")
        element = Bar(known.nodes.dimension, measure)
        with located(place):
            section = section_slots(known.sections, entry["section"], element.keys, {"A": "A"}, "a bar")
        prestress = (
            known.numbers.slot(entry["prestress"], f"{place}.prestress") if "prestress" in entry else ZERO
        )
        slots = np.tile([*section, prestress], (len(ends), 1))
        with located(f"{place}.carries"):
            sense = SENSES[keyword(entry.get("carries", "both"), SENSES, "force")]
        yield cls(OneSided(element, sense) if sense else element, ends, known.translations, slots)

    @property
    def sense(self) -> int:
        """1 if it carries only tension, −1 if only compression, and otherwise 0."""
        return self.element.sense if isinstance(self.element, OneSided) else 0

    @property
    def may_be_prestressed(self) -> bool:
        return bool((self.slots[:, -1] != ZERO).any())

    @property
    def _keys(self) -> tuple[str, ...]:
        bar = self.element.base if isinstance(self.element, OneSided) else self.element
        assert isinstance(bar, Bar)
        return *bar.keys, "prestress"

    def lacks(self, key: str) -> Array:
        return self.slots[:, self._keys.index(key)] == ZERO

    def constants(self, properties: Array) -> dict[str, Array]:
        """Each bar's length L, its section's constants, and its prestress."""
        chords, numbers = np.split(properties, [len(self.components)], axis=1)
        return {"L": np.linalg.norm(chords, axis=1), **dict(zip(self._keys, numbers.T, strict=True))}

    def expansion(self, geometry: Geometry) -> Array:
        c = self.constants(self.properties(geometry))
        return (c["alpha"] * c["L"])[:, None]

    def resists(self, properties: Array) -> Array:
        """A prestress of the sign that it cannot carry is a length of slack."""
        return self.sense * properties[:, -1] >= 0

    def draw(self, symbols: Symbols) -> None:
        symbols.lines.setdefault({0: "bars", 1: "cables", -1: "struts"}[self.sense], []).append(self.nodes)

    def mass(self, properties: Array) -> Array:
        c = self.constants(properties)
        return (
            (c["A"] * c["density"] * c["L"])[:, None, None]
            * np.kron([[2, 1], [1, 2]], np.eye(len(self.components)))
            / 6
        )
