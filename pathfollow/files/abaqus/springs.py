"""A deck's springs, gaps and point masses, as the tables of a structure."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pathfollow.errors import InputError
from pathfollow.files.abaqus.deck import Card, unsupported, whole
from pathfollow.files.abaqus.ties import Ties
from pathfollow.structure.input.tables import DISPLACEMENTS

Tables = Iterator[tuple[str, dict[str, Any]]]


def springs(card: Card, labels: list[str], ties: Ties) -> Tables:
    card.allow(("ELSET", "NONLINEAR"))
    elements = [ties.mesh.elements[name] for name in labels]
    if elements[0].type == "SPRINGA":
        yield "springs", {"nodes": [each.nodes for each in elements], **_law(card, 0)}
        return
    card.numbers(0, len(elements[0].nodes))
    freedoms = [whole(cell) - 1 for cell in card.rows[0][: len(elements[0].nodes)]]
    if not all(0 <= k < 6 and ties.exists(k) for k in freedoms):
        raise InputError("its first line names a freedom that the nodes do not have. Mend it.")
    if len(freedoms) == 1:
        nodes, word = [each.nodes[0] for each in elements], DISPLACEMENTS[3][freedoms[0]]
        ties.used |= dict.fromkeys((node, freedoms[0]) for node in nodes)
    else:
        nodes, word = (
            [
                ties.measure(f"spring_{name}", list(zip(each.nodes, freedoms, (1.0, -1.0), strict=True)))
                for name, each in zip(labels, elements, strict=True)
            ],
            "ux",
        )
    yield "springs", {"node": nodes, "dof": word, **_law(card, 1)}


def _law(card: Card, first: int) -> dict[str, Any]:
    """From its data line `first` on. A table of forces and stretches is level beyond its ends."""
    card.numbers(first, 1)
    if "NONLINEAR" not in card.parameters:
        if len(card.rows) > first + 1:
            raise unsupported("a spring with more than one stiffness")
        return {"k": card.numbers(first, 1)[0]}
    forces, stretches = np.array([card.padded(k, 2) for k in range(first, len(card.rows))]).T
    if (np.diff(stretches) <= 0).any():
        raise InputError("its stretches must grow from line to line. Put them in order.")
    changes = np.diff(np.diff(forces) / np.diff(stretches), prepend=0, append=0)
    ramps = [
        f"({k / 2})*max(s-({x}),0)^2" for k, x in zip(changes.tolist(), stretches.tolist(), strict=True) if k
    ]
    return {"energy": "+".join([f"({float(forces[0])})*s", *ramps])}


def gaps(card: Card, labels: list[str], ties: Ties) -> Tables:
    """Each is a wall for the spare node whose movement is the change in its clearance."""
    card.allow(("ELSET",))
    clearance, *given = card.padded(0, 4)
    nodes = []
    for name in labels:
        first, second = (element := ties.mesh.elements[name]).nodes
        direction = (
            given @ element.frame[:3] if any(given) else ties.mesh.nodes[second] - ties.mesh.nodes[first]
        )
        if not direction.any():
            raise InputError(f"element {name} has no direction. Give one after the clearance.")
        row = (direction / np.linalg.norm(direction)).tolist()
        terms = [(node, k, sign * x) for node, sign in ((second, 1), (first, -1)) for k, x in enumerate(row)]
        nodes.append(ties.measure(f"gap_{name}", terms))
    yield "obstacles", {"nodes": nodes, "normal": [1, 0, 0][: 3 - ties.plane], "gap": clearance}


def masses(card: Card, labels: list[str], ties: Ties) -> Tables:
    card.allow(("ELSET", "ALPHA", "COMPOSITE", *["TYPE"] * (card.name("TYPE", "") == "ISOTROPIC")))
    nodes = [ties.mesh.elements[name].nodes[0] for name in labels]
    if moving := [
        node for node in nodes if node in ties.joined or any((node, k) in ties.used for k in range(3))
    ]:
        yield "masses", {"node": moving, "m": card.numbers(0, 1)[0]}
