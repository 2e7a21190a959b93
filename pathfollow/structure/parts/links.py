"""The table [[links]]: pin-ended members that keep their length."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

from pathfollow.arrays import Array
from pathfollow.structure.elements.link import Link
from pathfollow.structure.input import tables
from pathfollow.structure.parts.part import Definitions, Part


class Links(Part):
    table, noun, is_member, multipliers = "links", "link", True, 1

    @classmethod
    def read(cls, entry: tables.Links, place: str, known: Definitions) -> Iterator[Self]:
        ends = known.nodes.pairs(entry["nodes"], f"{place}.nodes")
        yield cls(Link(known.nodes.dimension), ends, known.translations, ends[:, :0])

    def needed(self, still: Array) -> Self:
        """A link between two nodes that cannot move holds nothing, like the ground link of a linkage."""
        kept = ~still[self.nodes].all(axis=1)
        return replace(self, nodes=self.nodes[kept], slots=self.slots[kept])
