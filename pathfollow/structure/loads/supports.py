"""Reading the table of supports, with their prescribed movements."""

from collections.abc import Iterator, Mapping
from typing import Any

from pathfollow.errors import InputError, located
from pathfollow.models.tables import keyword, listed, spelt
from pathfollow.structure.input import tables
from pathfollow.structure.input.nodes import Nodes
from pathfollow.structure.input.numbers import ZERO, Numbers
from pathfollow.structure.loads.load import CONSTANT, GROWING, Actions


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
            movements: dict[str, Any] = spelt(support, [*names, "constant", "normal"], place, "freedom")
            movements.pop("normal", None)  # see `sloping`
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


def sloping(table: Mapping[str, list[tuple[str, tables.Support]]]) -> Iterator[tuple[tuple[str, Any], str]]:
    """The node and the normal of each roller on a slope, with its place."""
    for key, name, support in ((key, *each) for key, members in table.items() for each in members):
        for word, normal in support.items() if isinstance(support, dict) else ():
            if word.strip().casefold() == "normal":
                yield (name, listed(normal)), f"supports.{key}"
