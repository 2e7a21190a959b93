"""The table [[obstacles]]: flat walls with no friction, which nodes may touch and leave."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import InputError
from pathfollow.models.tables import listed
from pathfollow.results.records.sketch import Symbol
from pathfollow.results.statics import ContactForce
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.elements.one_sided import Contact
from pathfollow.structure.input import tables
from pathfollow.structure.parts.part import Definitions, Geometry, Part, Symbols


class Obstacles(Part):
    table, noun, is_support = "obstacles", "contact", True

    @classmethod
    def read(cls, entry: tables.Obstacles, place: str, known: Definitions) -> Iterator[Self]:
        nodes, numbers = known.nodes.indices(entry["nodes"], f"{place}.nodes"), known.numbers
        normal = numbers.direction(entry["normal"], known.nodes.dimension, f"{place}.normal")
        gaps = [numbers.slot(gap, f"{place}.gap") for gap in listed(entry.get("gap", 0.0))]
        if not len(nodes):
            raise InputError(f"{place}.nodes: there is none. List the nodes that may touch it.")
        if len(gaps) not in (1, len(nodes)):
            raise InputError(f"{place}.gap: give one gap, or one for each of the {len(nodes)} nodes.")
        if min(numbers.start[slot] for slot in gaps) < 0:
            raise InputError(
                f"{place}.gap: it is negative. Give the clearance, and let normal point to the structure."
            )
        slots = np.column_stack([np.tile(normal, (len(nodes), 1)), np.broadcast_to(gaps, len(nodes))])
        once = np.sort(np.unique(nodes, return_index=True)[1])
        yield cls(Contact(known.nodes.dimension), nodes[once, None], known.translations, slots[once])

    @property
    def multipliers(self) -> int:
        return 1

    def properties(self, geometry: Geometry) -> Array:
        numbers = geometry.values[self.slots]
        return np.column_stack([q.unit(numbers[:, :-1]), numbers[:, -1]])

    def resists(self, properties: Array) -> Array:
        return properties[:, -1] == 0

    def needed(self, still: Array, values: Array) -> Self:
        """A node that its support keeps from the wall would only share the support's force."""
        return self.only(((values[self.slots[:, :-1]] != 0) & ~still[self.nodes[:, 0]]).any(axis=1))

    def draw(self, symbols: Symbols) -> None:
        rows, places = self.properties(symbols.geometry), symbols.geometry.places[self.nodes[:, 0]]
        for entry in np.unique(self.entries):
            own = self.entries == entry
            normals, gaps = rows[own, :-1], rows[own, -1:]
            text = f"gap {gaps.min():g}" + f" to {gaps.max():g}" * bool(np.ptp(gaps))
            symbols.others.append(Symbol("obstacle", places[own] - gaps * normals, normals, text))

    def output(self, names: list[str], places: Array, strains: Array, stresses: Array) -> list[ContactForce]:
        return [
            ContactForce(names[node], released * max(value, 0), (1 - released) * max(value, 0))
            for (node,), (_, released, value) in zip(self.nodes, strains.tolist(), strict=True)
        ]
