"""Reading [[loads]]: where each table acts, and the kinds of load that take its keys."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pathfollow.arrays import Indices
from pathfollow.errors import InputError
from pathfollow.structure.input import tables
from pathfollow.structure.input.faces import edges_of, read_faces
from pathfollow.structure.loads.distributed import MemberLoads, SurfaceLoad
from pathfollow.structure.loads.eccentric import EccentricLoad
from pathfollow.structure.loads.load import CONSTANT, GROWING, Load, LoadEntry
from pathfollow.structure.loads.nodal import MomentsInSpace, NodalLoads
from pathfollow.structure.parts.part import Definitions

# Add at the end: the order numbers the strains, and so decides between modes that tie by symmetry.
LOADS: tuple[type[Load], ...] = (NodalLoads, SurfaceLoad, MemberLoads, MomentsInSpace, EccentricLoad)


class LoadReader:
    """`members` holds the ends of each that can take a load along it; so can the edges of the `faces`."""

    def __init__(self, known: Definitions, members: Indices, faces: list[Indices]) -> None:
        self.known, self.nodes, self.members, self.faces = known, known.nodes, members, faces

    def entries(self, given: Sequence[Mapping[str, Any]]) -> list[LoadEntry]:
        return [self._entry(table, f"loads[{n}]") for n, table in enumerate(given, 1)]

    @cached_property
    def _by_ends(self) -> dict[frozenset[int], int]:
        """The number of each member; −1 for an edge of a face."""
        edges = {frozenset(ends): -1 for faces in self.faces for ends in edges_of(faces).tolist()}
        return edges | {
            frozenset(ends): member for member, ends in reversed(list(enumerate(self.members.tolist())))
        }

    def _entry(self, table: Mapping[str, Any], place: str) -> LoadEntry:
        nodes, ways = self.nodes, [key for key in ("node", "member", "surface") if key in table]
        if len(ways) != 1:
            raise InputError(f"{place}: say where it acts, with one of node, member and surface.")
        allowed = [key for kind in LOADS for key in kind.sizes(ways[0], nodes.dimension)]
        others = (*ways, "constant", *(key for kind in LOADS for key in kind.options))
        sizes = {key: x for key, x in table.items() if key not in others}
        if not sizes or sizes.keys() - {*allowed}:
            wrong = f"{min(sizes.keys() - {*allowed})} does not apply here" if sizes else "it has no size"
            raise InputError(f"{place}: {wrong}. Give one or more of {', '.join(allowed)}.")
        slots = {name: self.known.numbers.slot(source, f"{place}.{name}") for name, source in sizes.items()}
        targets, patches = np.empty(0, dtype=int), []
        if "node" in table:
            targets = nodes.indices(table["node"], f"{place}.node")
        elif "member" in table:
            targets, edges = self._along(table["member"], f"{place}.member")
            patches = [edges] if len(edges) else []
        else:
            patches = list(read_faces(table["surface"], nodes, f"{place}.surface"))
        return LoadEntry(
            table, place, ways[0], CONSTANT if table.get("constant") else GROWING, slots, targets, patches
        )

    def _along(self, chains: tables.Chains, place: str) -> tuple[Indices, Indices]:
        """The members along the chains, and the edges of faces."""
        pairs = self.nodes.pairs(chains, place)
        for ends in (ends for ends in pairs if frozenset(ends.tolist()) not in self._by_ends):
            raise InputError(
                f"{place}: {self.nodes.between(ends)} is no member and no edge. List every node on the way."
            )
        members = np.array([self._by_ends[frozenset(ends)] for ends in pairs.tolist()])
        return members[members >= 0], pairs[members < 0]
