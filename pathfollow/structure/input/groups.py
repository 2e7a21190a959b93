"""Named groups and parametric surfaces, written out as the plain tables that they stand for.

A group is a list of nodes, of lines or of faces. Its name may stand wherever those do.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pathfollow.errors import InputError, located, unknown
from pathfollow.formula.functions import symbol
from pathfollow.formula.kernel import Kernel
from pathfollow.formula.scope import Scope
from pathfollow.models.tables import listed
from pathfollow.structure.input import tables
from pathfollow.structure.input.tables import MAX_ELEMENTS

JOINED = 1e-7  # of the structure's size: a surface's node this close to another is that one
NODE_LISTS = ("rigid", "obstacles")  # whose `nodes` are no chain
Pieces = list[list[str]]


def written_out(model: Mapping[str, Any], traced: str | None) -> dict[str, Any]:
    """A structure's tables, with no group's name left in them. Each support lists its nodes."""
    nodes = dict(model["nodes"])
    groups = {
        name: [[str(node) for node in listed(piece)] for piece in pieces]
        for name, pieces in model["groups"].items()
    }
    shells: list[Any] = list(model["shells"])
    for name, surface in model["surfaces"].items():
        with located(f"surfaces.{name}"):
            groups |= _surface(name, surface, model["parameters"], nodes, traced)
        shells.append({"faces": name, "section": surface["section"]})

    def pieces(given: Any, place: str) -> Any:
        if not isinstance(given, str):
            return given
        with located(place):
            if given not in groups:
                raise unknown("group", given, groups)
        return groups[given]

    def nodes_of(name: Any) -> list[Any]:
        if str(name) in nodes or name not in groups:
            return [name]
        return list(dict.fromkeys(node for piece in groups[name] for node in piece))

    def plain(entry: Mapping[str, Any], place: str) -> dict[str, Any]:
        entry, table = dict(entry), place.partition("[")[0]
        for key in entry.keys() & {"node", "nodes", "faces", "member", "surface"}:
            given = entry[key]
            if key == "node" or table in NODE_LISTS:
                entry[key] = [node for each in listed(given) for node in nodes_of(each)] if groups else given
                continue
            entry[key] = pieces(given, f"{place}.{key}")
            if isinstance(given, str) and (key == "member" or table == "beams"):
                entry[key] = _chained(entry[key])
        return entry

    lists = {
        key: [plain(entry, f"{key}[{n}]") for n, entry in enumerate(entries, 1)]
        for key, entries in {**model, "shells": shells}.items()
        if isinstance(entries, list)
    }
    supports = {
        name: [(node, support) for node in nodes_of(name)] for name, support in model["supports"].items()
    }
    return {**model, **lists, "nodes": nodes, "supports": supports}


def _chained(lines: Pieces) -> Pieces:
    """Lines that follow on from each other as one chain, along which a load or a section may vary."""
    chains: Pieces = []
    for line in lines:
        if chains and len(line) > 1 and chains[-1][-1:] == line[:1]:
            chains[-1] += line[1:]
        else:
            chains.append(list(line))
    return chains


def _surface(
    name: str,
    table: tables.Surface,
    parameters: Mapping[str, Any],
    nodes: dict[str, list[Any]],
    traced: str | None,
) -> dict[str, Pieces]:
    """Adds its nodes, named NAME_i_j. Its groups are NAME, and the edges NAME_u0, NAME_u1, NAME_v0 and NAME_v1."""
    constants, u, v = Scope({"parameters": parameters}), symbol("u"), symbol("v")
    counts = [constants.value(each, "divisions") for each in table["divisions"]]
    if (
        len(counts) != 2
        or min(counts) < 1
        or counts[0] * counts[1] > MAX_ELEMENTS
        or any(each % 1 for each in counts)
    ):
        raise InputError(
            f"divisions: give two whole numbers, along u and v, that make at most {MAX_ELEMENTS:,} faces."
        )
    given: Mapping[str, Any] = table
    scope = Scope(
        {"parameters": parameters}, {"u": u, "v": v, **({traced: symbol("traced")} if traced else {})}
    )
    formulas = [scope.read(given[axis], axis) for axis in "xyz"]
    ends = [scope.read(end, axis) for axis in "uv" for end in given.get(axis, [0.0, 1.0])]
    if any(symbol("traced") in each.free_symbols for each in formulas + ends):
        raise InputError(f"its shape depends on {traced}, which therefore cannot be traced. Use sweep.")
    if len(ends) != 4 or any(each.free_symbols for each in ends):
        raise InputError("give u and v each as [first, last], in numbers or parameters.")
    grid = np.stack(
        np.meshgrid(
            *(np.linspace(float(ends[2 * k]), float(ends[2 * k + 1]), int(counts[k]) + 1) for k in (0, 1)),
            indexing="ij",
        ),
        axis=-1,
    )
    places = Kernel([u, v], lambda: formulas)(grid).reshape(-1, 3)
    if not np.isfinite(places).all():
        raise InputError("x, y or z has no finite value somewhere on it. Check the ranges of u and v.")
    labels = _joined(
        [f"{name}_{i}_{j}" for i, j in np.ndindex(grid.shape[:2])], places, nodes, constants
    ).reshape(grid.shape[:2])
    corners = np.stack([labels[:-1, :-1], labels[1:, :-1], labels[1:, 1:], labels[:-1, 1:]], axis=-1).reshape(
        -1, 4
    )
    sides = {"u0": labels[0], "u1": labels[-1], "v0": labels[:, 0], "v1": labels[:, -1]}
    edges = {
        f"{name}_{side}": np.column_stack([line[:-1], line[1:]]).tolist() for side, line in sides.items()
    }
    # Where an edge shrinks to a pole, its faces are triangles.
    return {name: [list(dict.fromkeys(face)) for face in corners.tolist()], **edges}


def _joined(labels: list[str], places: Any, nodes: dict[str, list[Any]], constants: Scope) -> Any:
    """The name of each place: its own, or that of an earlier node which is there already."""
    from scipy.spatial import KDTree

    if any(len(place) != 3 for place in nodes.values()):
        raise InputError("a surface lies in space. Give every node three coordinates.")
    earlier = [
        [x if isinstance(x, float) else constants.value(x, f"nodes.{name}") for x in place]
        for name, place in nodes.items()
    ]
    every = np.vstack([np.reshape(earlier, (-1, 3)), places])
    names = np.array([*nodes, *labels], dtype=object)
    first = [
        min(near)
        for near in KDTree(every).query_ball_point(places, JOINED * np.linalg.norm(np.ptp(every, axis=0)))
    ]
    nodes |= {
        label: place
        for label, place, index in zip(labels, places.tolist(), first, strict=True)
        if names[index] == label
    }
    return names[first]
