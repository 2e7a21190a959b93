"""The table [[bars]]: pin-ended members that stretch."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import located
from pathfollow.models.tables import keyword
from pathfollow.structure.elements.bar import STRAIN_MEASURES, Bar
from pathfollow.structure.input import tables
from pathfollow.structure.input.sections import section_slots
from pathfollow.structure.parts.part import Definitions, Part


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
        yield cls(element, ends, known.translations, np.tile(section, (len(ends), 1)))

    def constants(self, properties: Array) -> dict[str, Array]:
        """Each bar's length L, and its section's constants."""
        assert isinstance(self.element, Bar)
        chords, numbers = np.split(properties, [len(self.components)], axis=1)
        return {"L": np.linalg.norm(chords, axis=1), **dict(zip(self.element.keys, numbers.T, strict=True))}

    def mass(self, properties: Array) -> Array:
        c = self.constants(properties)
        return (
            (c["A"] * c["density"] * c["L"])[:, None, None]
            * np.kron([[2, 1], [1, 2]], np.eye(len(self.components)))
            / 6
        )
