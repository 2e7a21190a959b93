"""Beams that lie beside their nodes, written out as beams on nodes of their own, with rigid arms to those."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from pathfollow.errors import InputError, located, unknown
from pathfollow.models.tables import Number, listed


def offset_node(node: object, number: int) -> str:
    """The distinct offsets are numbered from 1, in the order of their tables."""
    return f"{node}+{number}"


def with_rigid_arms(model: Mapping[str, Any]) -> Mapping[str, Any]:
    """A load that names a beam by its table's nodes acts on the beam's own axis."""
    if not any("offset" in table for table in model["beams"]):
        return model
    nodes, beams = dict(model["nodes"]), []
    numbers: dict[tuple[Number, ...], int] = {}
    bodies: dict[str, dict[str, None]] = {}
    members = {frozenset(pair): 0 for table in model["bars"] for pair in _pairs(table["nodes"])}
    for n, table in enumerate(model["beams"], 1):
        if "offset" not in table:
            members |= dict.fromkeys(map(frozenset, _pairs(table["nodes"])), 0)
            beams.append(table)
            continue
        offset, chains = tuple(table["offset"]), _chains(table["nodes"])
        number = numbers.setdefault(offset, len(numbers) + 1)
        with located(f"beams[{n}]"):
            for node in (node for chain in chains for node in chain):
                if node not in model["nodes"]:
                    raise unknown("node", node, model["nodes"])
                if offset_node(node, number) in model["nodes"]:
                    raise InputError(
                        f"its offset needs the name '{offset_node(node, number)}'. Rename that node."
                    )
                nodes[offset_node(node, number)] = _moved(nodes[node], offset)
                bodies.setdefault(node, {})[offset_node(node, number)] = None
            beams.append(_on_own_nodes(table, offset, number))
        for pair in _pairs(chains):
            members.setdefault(frozenset(pair), number)

    def on_axes(chain: list[str]) -> list[list[str]]:
        own = [members.get(frozenset(pair), 0) for pair in pairwise(chain)]
        pieces = [(chain, own[0])] if len({*own}) == 1 else zip(map(list, pairwise(chain)), own, strict=True)
        return [[offset_node(node, k) if k else node for node in piece] for piece, k in pieces]

    loads = []
    for n, load in enumerate(model["loads"], 1):
        given = _chains(load.get("member", []))
        moved = [piece for chain in given for piece in on_axes(chain)]
        varies = load.keys() & {"at", "between"} or any(
            isinstance(load[key], list) for key in load.keys() - {"member"}
        )
        if len(moved) > len(given) and varies:
            raise InputError(
                f"loads[{n}].member: its beams have different offsets. Give the load on each a table."
            )
        loads.append({**load, "member": moved} if moved else load)
    rigid = [*model["rigid"], *({"nodes": [node, *arms]} for node, arms in bodies.items())]
    return {**model, "nodes": nodes, "beams": beams, "loads": loads, "rigid": rigid}


def _on_own_nodes(table: Mapping[str, Any], offset: tuple[Number, ...], number: int) -> dict[str, Any]:
    own = {
        **table,
        "nodes": [[offset_node(node, number) for node in chain] for chain in _chains(table["nodes"])],
    }
    if "hinges" in table:
        own["hinges"] = [offset_node(node, number) for node in listed(table["hinges"])]
    if "joints" in table:
        own["joints"] = {offset_node(node, number): k for node, k in table["joints"].items()}
    if "center" in table:
        own["center"] = _moved(table["center"], offset)
    return own


def _moved(place: list[Number], offset: tuple[Number, ...]) -> list[Number]:
    if len(offset) != len(place):
        raise InputError(f"offset: give {len(place)} components, in global axes.")
    return [
        x + d if isinstance(x, float) and isinstance(d, float) else f"({x})+({d})"
        for x, d in zip(place, offset, strict=True)
    ]


def _chains(given: list[Any]) -> list[list[str]]:
    chains = given if any(isinstance(each, list) for each in given) else [given] * bool(given)
    return [[str(node) for node in listed(chain)] for chain in chains]


def _pairs(given: list[Any]) -> list[tuple[str, str]]:
    return [pair for chain in _chains(given) for pair in pairwise(chain)]
