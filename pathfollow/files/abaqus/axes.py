"""The local axes of *ORIENTATION and *TRANSFORM."""

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import InputError, located, unknown
from pathfollow.files.abaqus.deck import Card, unsupported, whole
from pathfollow.structure.elements.quaternions import unit

Orientations = dict[tuple[str, str], Card]
"""By the part, if any, and the name."""


def orientation(known: Orientations, name: str, user: Card) -> Card:
    if card := known.get((user.part, name.upper())) or known.get(("", name.upper())):
        return card
    raise unknown("orientation", name, [each for _, each in known])


def local_axes(card: Card, places: Array) -> Array:
    """For each place, a row for each of the three axes."""
    with located(card.place):
        card.allow(
            (
                "NAME",
                "SYSTEM",
                "NSET",
                "TYPE",
                *["DEFINITION"] * (card.name("DEFINITION", "") == "COORDINATES"),
            )
        )
        system = card.word("SYSTEM") or card.word("TYPE") or "R"
        card.numbers(0, 4)
        a, b, origin = np.reshape(card.padded(0, 9), (3, 3))
        if "RECTANGULAR".startswith(system):
            first, third = np.tile(a - origin, (len(places), 1)), np.cross(a - origin, b - origin)
        elif "CYLINDRICAL".startswith(system):
            third = b - a
            first = np.cross(np.cross(third, places - a), third)
        else:
            raise unsupported(f"the system {system}")
        if not (third.any() and first.any(axis=1).all()):
            raise InputError("its two points give no axes, or a node lies on its cylinder's axis. Mend them.")
    first, third = unit(first), np.tile(unit(third), (len(places), 1))
    return np.stack([first, np.cross(third, first), third], axis=1)


def extra_turn(card: Card) -> tuple[int, float]:
    """The axis, from 0, about which its second line turns the others, and by how many degrees."""
    if len(card.rows) < 2:
        return 2, 0.0
    with located(card.place):
        if (axis := whole(card.rows[1][0]) or 1) not in (1, 2, 3):
            raise InputError("its second line names no axis from 1 to 3. Mend it.")
        return axis - 1, card.padded(1, 2)[1]


def turned_axes(card: Card, places: Array) -> Array:
    axes, (axis, degrees) = local_axes(card, places), extra_turn(card)
    cos, sin, pair = (
        np.cos(np.radians(degrees)),
        np.sin(np.radians(degrees)),
        [(axis + 1) % 3, (axis + 2) % 3],
    )
    axes[:, pair] = np.array([[cos, sin], [-sin, cos]]) @ axes[:, pair]
    return axes
