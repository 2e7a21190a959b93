"""A deck's loads and temperatures, as the tables of a structure."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from pathfollow.files.abaqus.amounts import Amounts, Key
from pathfollow.files.abaqus.deck import unsupported
from pathfollow.files.abaqus.members import Members
from pathfollow.files.abaqus.steps import Actions
from pathfollow.structure.input.tables import FORCES

LEVELS = 400  # of temperature, each of which is a table: more are rounded to these
Piece = tuple[str, tuple[tuple[str, Any], ...], list[Any]]
"""Where a load acts, its keys with their values, and the nodes, chains or faces."""


def load_tables(actions: Actions, members: Members, follow: bool) -> list[dict[str, Any]]:
    """Unless the loads `follow`, as in a linear step, they keep their first directions."""
    spread: Amounts = defaultdict(float, actions["DLOAD"])
    for key, amount in actions["DSLOAD"].items():
        spread[key] += amount
    following = (("follow", True),) * follow
    pieces = [
        *(
            ("node", ((FORCES[3][k], float(x)), *following * len(follower)), [node])
            for (node, k, *follower), x in actions["CLOAD"].items()
            if x
        ),
        *(
            piece
            for key, x in spread.items()
            if x
            for piece in _distributed(members, key, float(x), following)
        ),
        *_temperatures(actions["TEMPERATURE"], members),
    ]
    grouped: dict[tuple[str, Any], list[Any]] = defaultdict(list)
    for way, keys, parts in pieces:
        grouped[way, keys] += parts
    tables = [
        {way: each, **dict(keys)}
        for (way, keys), parts in grouped.items()
        for each in (_of_one_sense(parts) if way == "surface" and keys[0][0] == "pressure" else [parts])
    ]
    return tables + _spins(spread, members)


def _of_one_sense(faces: list[list[str]]) -> list[list[list[str]]]:
    """In sets of which no two faces run the same way along an edge, as one table's must not."""
    sets: list[tuple[set[tuple[str, str]], list[list[str]]]] = []
    for face in faces:
        edges = {*pairwise([*face, face[0]])}
        if (own := next((each for each in sets if each[0].isdisjoint(edges)), None)) is None:
            sets.append(own := (set(), []))
        own[0].update(edges)
        own[1].append(face)
    return [own for _, own in sets]


def _distributed(members: Members, key: Key, amount: float, following: tuple[Any, ...]) -> Iterator[Piece]:
    label, kind, way = key
    element = members.mesh.elements[label]
    if kind == "CENTRIF" or (kind in ("GRAV", "LINE") and members.plane and way == 2):
        return
    if element.family == "masses":
        assert element.section
        yield "node", ((FORCES[3][way], amount * element.section.numbers(0, 1)[0]),), element.nodes
        return
    section, parts = members.sections[label], members.pieces[label]
    if kind == "P":
        yield "surface", (("pressure", -amount), *following), parts
    elif kind == "EDGE":
        edge = element.edge(way)
        inwards = np.cross(
            members.normals([label])[0], members.mesh.nodes[edge[-1]] - members.mesh.nodes[edge[0]]
        )
        force = amount * np.round(inwards / (np.linalg.norm(inwards) or 1), 9)
        yield (
            "member",
            tuple((f"q{axis}", x) for axis, x in zip("xyz", force.tolist(), strict=True) if x),
            [edge],
        )
    elif kind == "ACROSS" and members.plane:
        yield "member", (("pressure", -amount), *following), parts
    elif kind == "ACROSS":
        assert section.profile
        cos, sin = float(np.cos(section.profile.angle)), float(np.sin(section.profile.angle))
        shares = zip(("qy", "qz"), (sin, cos) if way else (cos, -sin), strict=True)
        yield "member", (*((key, amount * x) for key, x in shares if x), ("axes", "local"), *following), parts
    else:
        size = amount * ((section.density or 0) * members.sizes[label] if kind == "GRAV" else 1)
        yield "surface" if element.family == "shells" else "member", ((f"q{'xyz'[way]}", size),), parts


def _temperatures(rises: Amounts, members: Members) -> Iterator[Piece]:
    """Each face, and each piece of a beam, has the mean of its nodes."""
    if not any(rises.values()):
        return
    pieces: dict[frozenset[str], tuple[str, list[str], float]] = {}
    for label in (label for label, section in members.sections.items() if section.expands):
        element, parts = members.mesh.elements[label], members.pieces[label]
        nodal = {node: rises.get((node,), 0.0) for node in element.nodes}
        mean = sum(nodal.values()) / len(nodal)
        for part in parts:
            rise = sum(nodal.get(node, mean) for node in part) / len(part)
            pieces[frozenset(part)] = "surface" if element.family == "shells" else "member", part, rise
    values = np.array([float(f"{rise:.12g}") for _, _, rise in pieces.values()])
    if len(np.unique(values)) > LEVELS:
        values = (
            values.min()
            + np.ptp(values) * np.round(LEVELS * (values - values.min()) / np.ptp(values)) / LEVELS
        )
    for (way, part, _), rise in zip(pieces.values(), values.tolist(), strict=True):
        if rise:
            yield way, (("temperature", rise),), [part]


def _spins(spread: Amounts, members: Members) -> list[dict[str, Any]]:
    spins: dict[tuple[float, ...], dict[str, float]] = defaultdict(dict)
    for (label, kind, axis), amount in spread.items():
        if kind == "CENTRIF" and amount:
            spins[axis][label] = float(amount)
    heavy = {label for label, section in members.sections.items() if section.density}
    heavy |= {label for label, element in members.mesh.elements.items() if element.family == "masses"}
    tables, n = [], 3 - members.plane
    for axis, amounts in spins.items():
        if (
            heavy - amounts.keys()
            or len({*amounts.values()}) > 1
            or (members.plane and axis[5] and any(axis[3:5]))
        ):
            raise unsupported(
                "*DLOAD: CENTRIF on a part of the mass, or about an axis that is skew to the plane,"
            )
        table = {
            "centrifugal": next(iter(amounts.values())),
            "center": list(axis[:n]),
            "axis": list(axis[3 : 3 + n]),
        }
        tables.append({key: x for key, x in table.items() if key != "axis" or any(axis[3 : 3 + n])})
    return tables
