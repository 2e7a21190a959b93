"""Reading the tables of supports and loads.

Each load and each prescribed movement belongs to a *case*: it grows with `load`, or is constant.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pathfollow.arrays import Indices
from pathfollow.errors import InputError, located
from pathfollow.models.tables import keyword, spelt
from pathfollow.structure.input import tables
from pathfollow.structure.input.faces import SurfaceLoad, check_sense, edges_of, read_faces
from pathfollow.structure.input.nodes import Nodes
from pathfollow.structure.input.numbers import ZERO, Numbers

GROWING, CONSTANT = 0, 1


@dataclass(frozen=True)
class Actions:
    """A row for each number that acts: on what, in which component, from which slot, in which case."""

    targets: Indices
    components: Indices
    slots: Indices
    cases: Indices

    @classmethod
    def of(cls, rows: Sequence[tuple[int, int, int, int]]) -> "Actions":
        return cls(*np.array(rows, dtype=int).reshape(-1, 4).T)


@dataclass(frozen=True)
class EccentricLoad:
    """A load that acts at a `height` above its nodes or beams. `force` and `height` are slots."""

    targets: Indices
    distributed: bool
    force: list[int]
    height: int
    case: int
    place: str


def read_supports(
    table: Mapping[str, list[tuple[str, tables.Support]]], nodes: Nodes, numbers: Numbers
) -> Actions:
    """A row for each held freedom, with its prescribed movement. Each key has its nodes listed."""
    names = tables.DISPLACEMENTS[nodes.dimension]
    rows: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for key_name, name, support in ((key, *each) for key, members in table.items() for each in members):
        place = f"supports.{key_name}"
        with located("supports"):
            node = nodes.index(name)
        if isinstance(support, dict):
            movements: dict[str, Any] = spelt(support, [*names, "constant"], place, "freedom")
            case = CONSTANT if movements.pop("constant", False) is True else GROWING
            for key in (key for key, movement in movements.items() if isinstance(movement, bool)):
                raise InputError(f"{place}.{key}: give the movement as a number; 0 holds the freedom still.")
            for key, movement in movements.items():
                if isinstance(movement, list) and (len(movement) != 2 or case == CONSTANT):
                    raise InputError(f"{place}.{key}: give one movement, or the pair [constant, growing].")
                parts = (
                    zip((CONSTANT, GROWING), movement, strict=True)
                    if isinstance(movement, list)
                    else [(case, movement)]
                )
                rows[node, names.index(key)] = [
                    (numbers.slot(x, f"{place}.{key}"), each) for each, x in parts
                ]
            continue
        with located(place):
            if isinstance(support, str):
                word = keyword(support, ["pinned", "fixed", *names], "support")
                held = {"pinned": names[: nodes.dimension], "fixed": names}.get(word, (word,))
            else:
                held = tuple({keyword(word, names, "freedom"): None for word in support})
        rows |= {(node, names.index(word)): [(ZERO, GROWING)] for word in held}
    return Actions.of([(*freedom, *part) for freedom, parts in rows.items() for part in parts])


class LoadReader:
    """`members` holds the ends of each that can take a load along it; so can the edges of the `faces`."""

    def __init__(self, nodes: Nodes, numbers: Numbers, members: Indices, faces: list[Indices]) -> None:
        self.nodes, self.numbers, self.members, self.faces = nodes, numbers, members, faces
        self.nodal: list[tuple[int, int, int, int]] = []
        self.distributed: list[tuple[int, int, int, int]] = []
        self.eccentric: list[EccentricLoad] = []
        self.surface: list[SurfaceLoad] = []

    @cached_property
    def _by_ends(self) -> dict[frozenset[int], int]:
        """The number of each member; −1 for an edge of a face."""
        edges = {frozenset(ends): -1 for faces in self.faces for ends in edges_of(faces).tolist()}
        return edges | {
            frozenset(ends): member for member, ends in reversed(list(enumerate(self.members.tolist())))
        }

    def read(self, table: Mapping[str, Any], place: str) -> None:
        nodes, ways = self.nodes, [key for key in ("node", "member", "surface") if key in table]
        if len(ways) != 1:
            raise InputError(f"{place}: say where it acts, with one of node, member and surface.")
        names = (
            tables.FORCES[nodes.dimension][:6] if "node" in table else ("qx", "qy", "qz")[: nodes.dimension]
        )
        allowed = (*names, "pressure") if "surface" in table else names
        sizes = {key: x for key, x in table.items() if key not in (*ways, "constant", "height")}
        if not sizes or sizes.keys() - {*allowed}:
            wrong = f"{min(sizes.keys() - {*allowed})} does not apply here" if sizes else "it has no size"
            raise InputError(f"{place}: {wrong}. Give one or more of {', '.join(allowed)}.")
        case = CONSTANT if table.get("constant") else GROWING
        slots = {name: self.numbers.slot(source, f"{place}.{name}") for name, source in sizes.items()}
        force, targets = [slots.get(name, ZERO) for name in names[:3]], np.empty(0, dtype=int)
        if "node" in table:
            targets = nodes.indices(table["node"], f"{place}.node")
        elif "member" in table:
            targets, edges = self._along(table["member"], f"{place}.member")
            self.surface += [SurfaceLoad(edges, force, ZERO, case)] if len(edges) else []
        else:
            faces = list(read_faces(table["surface"], nodes, f"{place}.surface"))
            if "pressure" in table and faces:
                check_sense(faces, nodes, place)
            self.surface += [SurfaceLoad(each, force, slots.get("pressure", ZERO), case) for each in faces]
        rows = self.nodal if "node" in table else self.distributed
        rows += [
            (target, names.index(name), slot, case)
            for name, slot in slots.items()
            for target in targets.tolist()
        ]
        if "height" in table:
            if not len(targets):
                raise InputError(f"{place}.height: it applies only to nodes and beams. Remove it.")
            self.eccentric.append(
                EccentricLoad(
                    targets,
                    "member" in table,
                    force,
                    self.numbers.slot(table["height"], f"{place}.height"),
                    case,
                    place,
                )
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
