"""The table [[links]]: pin-ended members that keep their length."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from pathfollow.arrays import Array
from pathfollow.structure.elements.link import Link
from pathfollow.structure.input import tables
from pathfollow.structure.parts.part import Definitions, Part


class Links(Part):
    table, noun, is_member = "links", "link", True

    @classmethod
    def read(cls, entry: tables.Links, place: str, known: Definitions) -> Iterator[Self]:
        ends = known.nodes.pairs(entry["nodes"], f"{place}.nodes")
        yield cls(Link(known.nodes.dimension), ends, known.translations, ends[:, :0])

    @property
    def multipliers(self) -> int:
        return 1

    def needed(self, still: Array, values: Array) -> Self:
        """A link between two nodes that cannot move holds nothing, like the ground link of a linkage."""
        return self.only(~np.all(still[self.nodes], axis=(1, 2)))
