"""The quantities of a structure that can be watched, by name.

"C.uy" is a freedom of a node, "A.fy" a reaction, and "A-B@0.5.uy" a freedom halfway along a beam.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.continuation.events.targets import Monitor
from pathfollow.errors import InputError, located, unknown
from pathfollow.models.tables import keyword
from pathfollow.problems.variables import leading
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.equilibrium.system import StructureSystem
from pathfollow.structure.input.tables import DISPLACEMENTS, FORCES
from pathfollow.structure.loads.load import CONSTANT, GROWING
from pathfollow.structure.mesh.configuration import Configuration
from pathfollow.structure.mesh.mesh import Mesh

_ALONG = re.compile(r"(.+)@([0-9]*\.?[0-9]+)")
# A named node is the easier to recognise, so a place inside a member must move much more to be chosen.
STATIONS = {0.5: 0.6, 0.25: 0.5, 0.75: 0.5}
MOST_WATCHED = 4

Reader = Callable[[Array], Array]


def structure_monitor(system: StructureSystem, names: Sequence[str], parameter: str) -> Monitor:
    readers = [
        (lambda points: points[:, -1]) if name == parameter else _reader(system, name) for name in names
    ]
    return lambda points: np.column_stack([read(points) for read in readers])


def _reader(system: StructureSystem, name: str) -> Reader:
    mesh, nodes = system.mesh, system.mesh.layout.nodes
    moves, forces = DISPLACEMENTS[nodes.dimension], FORCES[nodes.dimension]
    place, _, word = name.rpartition(".")
    if not place:
        raise InputError(
            f"'{name}' is not a quantity. Give a node and a freedom, such as {nodes.names[-1]}.uy."
        )
    with located(name):
        if place not in nodes and (along := _ALONG.fullmatch(place)):
            return _inside(
                system, along[1], float(along[2]), moves.index(keyword(word, moves[:6], "freedom"))
            )
        node, word = nodes.index(place), keyword(word, moves + forces, "freedom")
        freedom = mesh.numbering[node, (moves + forces).index(word) % len(moves)]
        if freedom < 0:
            raise InputError(
                "this node has no such freedom, as no beam that has it is joined rigidly there. Choose another quantity."
            )
        if word in moves[3:6]:
            return lambda points: np.array(
                [system.configuration(point).reported()[freedom] for point in points]
            )
        if word in moves:
            return lambda points: _freedoms(system, points, np.array([freedom]))[:, 0]
        if not mesh.layout.supported[node, forces.index(word)]:
            raise InputError("no support holds that freedom, so it has no reaction. Choose another quantity.")
        return lambda points: np.array([system.unbalanced(point)[freedom] for point in points])


def _freedoms(system: StructureSystem, points: Array, chosen: Indices) -> Array:
    if chosen.max() < system.mesh.size:
        return points[:, chosen]
    return np.array([system.freedoms(point)[chosen] for point in points])


def _inside(system: StructureSystem, member: str, share: float, component: int) -> Reader:
    mesh = system.mesh
    names = member_names(mesh)[: len(mesh.divisions)]
    if member not in names:
        raise unknown("beam", member, names)
    if share > 1:
        raise InputError("give the place as a share of the length, from 0 to 1.")
    station = mesh.station(np.array([names.index(member)]), share)

    def read(point: Array) -> float:
        configuration = system.configuration(point)
        return _moves(configuration, Configuration.at_rest(mesh, configuration.mesh_data), *station)[
            0, component
        ]

    return lambda points: np.array([read(point) for point in points])


def _moves(configuration: Configuration, rest: Configuration, elements: Indices, shares: Array) -> Array:
    """The translations and rotations of some sections of beams."""
    (places, turns) = configuration.sections(elements, shares)
    (rest_places, rest_turns) = rest.sections(elements, shares)
    rotations = (
        turns - rest_turns if turns.shape[1] == 1 else q.to_vector(q.product(turns, q.conjugate(rest_turns)))
    )
    return np.hstack([places - rest_places, rotations])


def member_names(mesh: Mesh) -> list[str]:
    names = mesh.layout.nodes.names
    return [f"{names[start]}-{names[end]}" for start, end in mesh.layout.members.tolist()]


def landmarks(system: StructureSystem, motion: Array) -> Array:
    """A motion of every freedom, at the named nodes and then at the stations of each member.

    A turn counts for little, so that it is noticed only in a motion that hardly translates.
    """
    mesh, nodes = system.mesh, system.mesh.layout.nodes
    width, members = min(len(mesh.numbering.T), 6), np.arange(len(mesh.divisions))
    named = mesh.numbering[: len(nodes.names), :width]
    moves = [np.where(named >= 0, motion[named], 0)]
    ahead, behind, span = Configuration.at_rest(mesh, system.mesh_data).nearby(motion)
    for share, weight in STATIONS.items() if len(members) else ():
        moves.append(weight * _moves(ahead, behind, *mesh.station(members, share)) / span)
    return np.vstack(moves) * np.where(np.arange(width) < nodes.dimension, 1, 1e-4 * nodes.size)


def most_moved(system: StructureSystem, motion: Array) -> str:
    """The freedom that shows a motion best."""
    mesh, nodes, sizes = system.mesh, system.mesh.layout.nodes, np.abs(landmarks(system, motion))
    row, component = np.argwhere(sizes >= (1 - 1e-4) * sizes.max())[0]
    if row < len(nodes.names):
        place = nodes.names[row]
    else:
        station, member = divmod(row - len(nodes.names), len(mesh.divisions))
        place = f"{member_names(mesh)[member]}@{list(STATIONS)[station]}"
    return f"{place}.{DISPLACEMENTS[nodes.dimension][component]}"


def most_worked(system: StructureSystem, motion: Array) -> str | None:
    """The freedom of a named node through which the loads do the most work, if they do any there."""
    mesh, nodes = system.mesh, system.mesh.layout.nodes
    named = mesh.numbering[: len(nodes.names)]
    forces = system.mesh_data.applied
    loads = np.abs(forces[GROWING] if forces[GROWING].any() else forces[CONSTANT]) * (
        np.arange(mesh.total) < mesh.size
    )
    work = loads * np.abs(motion)
    if not work.any():
        return None
    table = np.where(named >= 0, work[named], 0)
    node, component = np.argwhere(table == leading(table))[0]
    return f"{nodes.names[node]}.{DISPLACEMENTS[nodes.dimension][component]}"


def driven(system: StructureSystem) -> list[str]:
    """The reaction of the freedom that a growing support movement drives most, and then that freedom."""
    mesh, nodes = system.mesh, system.mesh.layout.nodes
    moves = np.append(np.zeros(mesh.size), system.known_rate) / mesh.sizes
    named = mesh.numbering[: len(nodes.names)]
    table = np.where(named >= 0, moves[named], 0)
    if not table.any():
        return []
    node, component = np.argwhere(table == leading(table))[0]
    return [f"{nodes.names[node]}.{words[nodes.dimension][component]}" for words in (FORCES, DISPLACEMENTS)]


def by_node(mesh: Mesh, values: Array, words: Sequence[str], chosen: Array | None = None) -> dict[str, Any]:
    """A value for every freedom, as {node: {word: value}}; only at the `chosen` freedoms if given."""
    names = mesh.layout.nodes.names
    named = mesh.numbering[: len(names)]
    kept = named >= 0 if chosen is None else chosen
    used = np.flatnonzero(kept.any(axis=0)).tolist()
    table = np.where(named >= 0, values[named], 0)[:, used] + 0.0
    kept = kept[:, used]
    words = [words[k] for k in used]
    if kept.all() and len(used):
        return {
            name: dict(zip(words, row, strict=True)) for name, row in zip(names, table.tolist(), strict=True)
        }
    return {
        names[node]: {
            word: value
            for word, value, keep in zip(words, table[node].tolist(), kept[node], strict=True)
            if keep
        }
        for node in np.flatnonzero(kept.any(axis=1))
    }
