"""Reading [[loads]]: where each table acts, and the kinds of load that take its keys."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.errors import InputError, located
from pathfollow.models.tables import keyword, listed
from pathfollow.structure.input import tables
from pathfollow.structure.input.faces import edges_of, read_faces
from pathfollow.structure.loads.centrifugal import Centrifugal
from pathfollow.structure.loads.distributed import MemberLoads, SurfaceLoad
from pathfollow.structure.loads.eccentric import EccentricLoad
from pathfollow.structure.loads.following import FollowerForces, MemberPressure, ShellPressure
from pathfollow.structure.loads.load import CONSTANT, GROWING, Load, LoadEntry, Route
from pathfollow.structure.loads.nodal import MomentsInSpace, NodalLoads
from pathfollow.structure.loads.spans import SpanLoad
from pathfollow.structure.loads.temperature import Temperature
from pathfollow.structure.loads.weight import SelfWeight
from pathfollow.structure.parts.part import Definitions

# Add at the end: the order numbers the strains, and so decides between modes that tie by symmetry.
LOADS: tuple[type[Load], ...] = (
    NodalLoads,
    SurfaceLoad,
    MemberLoads,
    MomentsInSpace,
    EccentricLoad,
    SpanLoad,
    FollowerForces,
    MemberPressure,
    ShellPressure,
    SelfWeight,
    Temperature,
    Centrifugal,
)
ON_ALL_MASS = {"gravity": (), "centrifugal": ("center", "axis")}  # with their own further keys
# The keys that a table may not have beside each of these.
CONFLICTS = {
    "at": ("between", "projected", "temperature"),
    "between": ("temperature",),
    "projected": ("pressure", "temperature"),
    "follow": ("height", "temperature"),
}


class LoadReader:
    """`members` holds the ends of each that can take a load along it; so can the edges of the `faces`.

    The beams come first among the members, and `beam_lengths` are theirs.
    """

    def __init__(
        self, known: Definitions, members: Indices, faces: list[Indices], beam_lengths: Array
    ) -> None:
        self.known, self.nodes, self.members, self.faces = known, known.nodes, members, faces
        self.beam_lengths = beam_lengths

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
        nodes, numbers = self.nodes, self.known.numbers
        table = {key: x for key, x in table.items() if x is not False}
        ways = [key for key in ("node", "member", "surface", *ON_ALL_MASS) if key in table]
        if len(ways) != 1:
            raise InputError(
                f"{place}: {ways[-1]} acts on the whole structure. Give it a table of its own."
                if ON_ALL_MASS.keys() & ways
                else f"{place}: say where it acts, with one of node, member and surface."
            )
        way, case, targets = ways[0], CONSTANT if table.get("constant") else GROWING, np.empty(0, dtype=int)
        for key in (
            sorted(table.keys() - {way, "constant", "case", *ON_ALL_MASS[way]}) if way in ON_ALL_MASS else ()
        ):
            raise InputError(f"{place}: {key} does not apply beside {way}. Give it a table of its own.")
        if way == "centrifugal":
            return LoadEntry(
                table, place, way, case, {way: numbers.slot(table[way], f"{place}.{way}")}, targets, []
            )
        if way == "gravity":
            gravity = numbers.vector(table["gravity"], nodes.dimension, f"{place}.gravity")
            return LoadEntry(table, place, way, case, dict(zip("xyz", gravity, strict=False)), targets, [])
        if "axes" in table:
            with located(f"{place}.axes"):
                table["axes"] = keyword(table["axes"], ("global", "local"), "axes")
        sizes = _sizes(table, way, nodes.dimension, place)
        _check_options(table, sizes, way, nodes.dimension, place)
        slots = {name: numbers.slot(listed(x)[0], f"{place}.{name}") for name, x in sizes.items()}
        far = {
            name: numbers.slot(x[1], f"{place}.{name}") for name, x in sizes.items() if isinstance(x, list)
        }
        patches, route = [], None
        if way == "node":
            targets = nodes.indices(table["node"], f"{place}.node")
        elif way == "member":
            route = self._route(table["member"], f"{place}.member")
            targets, edges = route.members[route.members >= 0], route.ends[route.members < 0]
            patches = [edges] if len(edges) else []
        else:
            patches = list(read_faces(table["surface"], nodes, f"{place}.surface"))
        return LoadEntry(table, place, way, case, slots, targets, patches, far, route)

    def _route(self, chains: tables.Chains, place: str) -> Route:
        pairs = self.nodes.pairs(chains, place)
        for ends in (ends for ends in pairs if frozenset(ends.tolist()) not in self._by_ends):
            raise InputError(
                f"{place}: {self.nodes.between(ends)} is no member and no edge. List every node on the way."
            )
        members = np.array([self._by_ends[frozenset(ends)] for ends in pairs.tolist()])
        is_beam, flipped = (members >= 0) & (members < len(self.beam_lengths)), members >= 0
        flipped[members >= 0] = self.members[members[members >= 0], 0] != pairs[members >= 0, 0]
        lengths = np.linalg.norm(np.diff(self.nodes.places[pairs], axis=1)[:, 0], axis=1)
        lengths[is_beam] = self.beam_lengths[members[is_beam]]
        return Route(pairs, members, self.nodes.chain_numbers(chains, place), flipped, lengths, is_beam)


def _sizes(table: Mapping[str, Any], way: str, dimension: int, place: str) -> dict[str, Any]:
    allowed = [key for kind in LOADS for key in kind.sizes(way, dimension)]
    forces = tables.FORCES[dimension][:dimension]
    if way == "member" and "at" in table:
        allowed = list(forces)
    others = (way, "constant", "case", *(key for kind in LOADS for key in kind.options))
    sizes = {key: x for key, x in table.items() if key not in others}
    if not sizes or sizes.keys() - {*allowed}:
        wrong = f"{min(sizes.keys() - {*allowed})} does not apply here" if sizes else "it has no size"
        point = " For a point load, add at." * bool(
            way == "member" and "at" not in table and sizes.keys() & {*forces}
        )
        raise InputError(f"{place}: {wrong}. Give one or more of {', '.join(allowed)}.{point}")
    for key in (key for key, x in sizes.items() if isinstance(x, list) and (way != "member" or len(x) != 2)):
        raise InputError(
            f"{place}.{key}: give one number, or along members the pair [at the start, at the end]."
        )
    return sizes


def _check_options(
    table: Mapping[str, Any], sizes: Mapping[str, Any], way: str, dimension: int, place: str
) -> None:
    for key in ("at", "between", "axes", "projected"):
        if key in table and way != "member" and (key, way) != ("projected", "surface"):
            raise InputError(f"{place}.{key}: it does not apply to a load on a {way}. Remove it.")
    for key, other in ((key, other) for key, others in CONFLICTS.items() for other in others):
        if key in table and other in table:
            raise InputError(
                f"{place}: {key} does not apply to a load with {other}. Remove one, or use two tables."
            )
    if "projected" in table and table.get("axes") == "local":
        raise InputError(f"{place}: a projected load has global axes. Remove one of the two keys.")
    if "temperature" in sizes and len(sizes) > 1:
        raise InputError(f"{place}: temperature stands with other sizes. Give it a table of its own.")
    if "follow" not in table:
        return
    if (way == "surface" or "pressure" in sizes) and sizes.keys() != {"pressure"}:
        raise InputError(
            f"{place}.follow: only the pressure can follow here. Give the rest a table of their own."
        )
    if dimension == 3 and sizes.keys() & {"mx", "my", "mz"}:
        raise InputError(f"{place}.follow: a moment in space cannot follow. Give it as two forces that do.")
