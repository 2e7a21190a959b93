"""What one card of supports, loads or temperatures applies, as numbers by node or element."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pathfollow.errors import InputError
from pathfollow.files.abaqus.deck import Card, number, unsupported, whole
from pathfollow.files.abaqus.dialect import Dialect
from pathfollow.files.abaqus.members import Members
from pathfollow.files.abaqus.ties import Ties, edge_of

# None of them holds the warping, which is freedom 7.
NAMED = {
    "ENCASTRE": range(6), "PINNED": (0, 1, 2), "XSYMM": (0, 4, 5), "YSYMM": (1, 3, 5), "ZSYMM": (2, 3, 4),
    "XASYMM": (1, 2, 3), "YASYMM": (0, 2, 4), "ZASYMM": (0, 1, 5),
}  # fmt: skip
ACTIONS = ("BOUNDARY", "CLOAD", "DLOAD", "DSLOAD", "TEMPERATURE")
LOADS = ACTIONS[1:]
ADDED_UP = ("CLOAD", "DLOAD", "DSLOAD")
Key = tuple[Any, ...]
Amounts = dict[Key, float]
"""By (node, freedom), with "FOLLOWER" after those for such a force; by (node,) for a temperature; or by
(element, kind, direction) for a distributed load. Its kind is one of these:

    GRAV, LINE   along a global axis: an acceleration; a force per length, or per area of a shell
    ACROSS       a force per length along a beam's 1-axis or 2-axis
    P            a pressure along a shell's normal
    EDGE         a force per length on one of a shell's edges, inwards
    CENTRIF      ω², about the axis through a point in a direction
"""
WHERE_IT_IS = float("nan")
"""The movement of a support that is FIXED."""


@dataclass
class AmountReader:
    members: Members
    ties: Ties
    dialect: Dialect
    _warnings: list[str] = field(default_factory=list)

    def read(self, card: Card, perturbs: bool) -> tuple[Amounts, list[str]]:
        own = {
            "BOUNDARY": ("FIXED", *["TYPE"] * (card.name("TYPE", "") == "DISPLACEMENT")),
            "CLOAD": ("FOLLOWER",),
        }
        card.allow(("OP", "AMPLITUDE", "TIMEDELAY", "LOADCASE", "INPUT", *own.get(card.keyword, ())))
        if card.name("LOADCASE", "1") not in ("1", *"2" * (card.keyword == "BOUNDARY" and perturbs)):
            raise unsupported(f"LOADCASE={card.name('LOADCASE')}")
        amounts: Amounts = defaultdict(float)
        self._warnings = []
        for target, *cells in card.rows:
            cells += [""] * 8
            if card.keyword == "TEMPERATURE":
                amounts |= self._temperatures(card, target, cells)
            elif card.keyword == "BOUNDARY":
                amounts |= self._nodal(card, target, cells)
            else:
                reader = self._nodal if card.keyword == "CLOAD" else self._distributed
                for key, amount in reader(card, target, cells):
                    amounts[key] += amount
        return dict(amounts), list(dict.fromkeys(self._warnings))

    def _labels(self, card: Card, kind: str, target: str) -> list[str]:
        mesh = self.ties.mesh
        labels = Counter(list(mesh.elements) if kind == "ELSET" and not target else mesh.listed(kind, target))
        if not labels:
            self._warnings.append(
                f"{card.place}: the set {target} is empty, so this line does nothing. Check its members."
            )
        elif card.keyword == "CLOAD" and self.dialect.name == "calculix" and labels.most_common(1)[0][1] > 1:
            self._warnings.append(
                f"{card.place}: the set {target} lists node {labels.most_common(1)[0][0]} more than once. It is "
                "loaded once here, where CalculiX loads it each time. Remove the repeats."
            )
        return list(labels)

    def _temperatures(self, card: Card, target: str, cells: list[str]) -> Amounts:
        return dict.fromkeys(
            ((node,) for node in self._labels(card, "NSET", target)), uniform_temperature(cells)
        )

    def _nodal(self, card: Card, target: str, cells: list[str]) -> Iterator[tuple[Key, float]]:
        holds, word = card.keyword == "BOUNDARY", cells[0].upper()
        if holds and word in NAMED:
            freedoms, amount = NAMED[word], 0.0
        else:
            first, last = whole(word), whole((holds and cells[1]) or word)
            if not 1 <= first <= last <= 6 + holds or (not holds and cells[2]):
                raise InputError(
                    f"'{', '.join(filter(None, cells))}' does not name freedoms from 1 to 6 and one value. Mend it."
                )
            freedoms, amount = range(first - 1, last), number(cells[1 + holds])
        amount, follows = WHERE_IT_IS if "FIXED" in card.parameters else amount, "FOLLOWER" in card.parameters
        for label in self._labels(card, "NSET", target):
            for k in freedoms:
                node, freedom, sign = self.ties.freedom(label, k)
                if follows and node != label:
                    raise unsupported("FOLLOWER in skew axes")
                yield (node, freedom, *["FOLLOWER"] * follows), sign * amount + 0.0

    def _distributed(self, card: Card, target: str, cells: list[str]) -> Iterator[tuple[Key, float]]:
        mesh, word, amount = self.ties.mesh, cells[0].upper(), number(cells[1])
        if target.upper() in mesh.surfaces and (
            card.keyword == "DSLOAD" or target.upper() not in mesh.sets["ELSET"]
        ):
            if word != "P":
                raise unsupported(f"the load type {word} on a surface")
            yield from self._on_surface(target, amount)
            return
        if card.keyword == "DSLOAD":
            mesh.surface(target)
        labels, vector = self._labels(card, "ELSET", target), np.array([number(cell) for cell in cells[2:8]])
        if word in ("GRAV", "CENTRIF"):
            direction = vector[:3] if word == "GRAV" else vector[3:]
            if amount and not direction.any():
                raise InputError(f"{word} has no direction. Add one after its size.")
            parts = enumerate((direction / (np.linalg.norm(direction) or 1)).tolist())
            ways = [(k, x) for k, x in parts if x] if word == "GRAV" else [(tuple(vector.tolist()), 1.0)]
            for label in (
                label
                for label in labels
                if label in self.members.sections or mesh.elements[label].family == "masses"
            ):
                if amount and label in self.members.sections and self.members.sections[label].density is None:
                    raise InputError(f"{word} needs a *DENSITY in every material that it acts on. Add it.")
                yield from (((label, word, way), amount * x) for way, x in ways)
            return
        for label in (label for label in labels if label in self.members.sections):
            kind, way, factor = self._on_element(card, label, word)
            yield (label, kind, way), factor * amount

    def _on_element(self, card: Card, label: str, word: str) -> tuple[str, int, float]:
        element, profile = self.ties.mesh.elements[label], self.members.sections[label].profile
        if profile and any(profile.centroid):
            self._warnings.append(
                f"{card.place}: it acts along the centroids of offset beams, and not along their nodes."
            )
        if word in ("BX", "BY", "BZ"):
            return "LINE", "XYZ".index(word[1]), self.members.sizes[label]
        if word in ("PX", "PY", "PZ"):
            return "LINE", "XYZ".index(word[1]), 1.0
        if element.family == "shells" and word in ("P", "P1", "P2", "P3", "P4", "P5", "P6"):
            return "P", 0, 1.0
        if element.family == "shells" and word[:-1] == "EDNOR" and word[-1] in "1234":
            element.edge(int(word[-1]))
            return "EDGE", int(word[-1]), 1.0
        if profile and word in ("P1", "P2")[self.members.plane :]:
            axis = int(word[1]) - 1
            on_a_face = self.dialect.is_calculix(
                card, f"{word} is a force per length", "it is a pressure on the beam's face"
            )
            if on_a_face and not all(profile.widths):
                raise unsupported(f"{word} on a section with no width")
            return "ACROSS", axis, profile.widths[1 - axis] if on_a_face else 1.0
        raise unsupported(f"the load type {word} on a {element.type}")

    def _on_surface(self, name: str, pressure: float) -> Iterator[tuple[Key, float]]:
        for label, face in self.ties.mesh.surface(name):
            if not face or (element := self.ties.mesh.elements[label]).family not in ("shells", ""):
                raise unsupported("a pressure on a surface that is not of shells")
            if label not in self.members.sections:
                continue
            if edge := edge_of(face):
                element.edge(edge)
                yield (label, "EDGE", edge), pressure * self.members.sizes[label]
            else:
                yield (label, "P", 0), pressure if face in ("SNEG", "S1") else -pressure


def uniform_temperature(cells: list[str]) -> float:
    """Further numbers are gradients, or the temperatures at points through the section."""
    first, *others = [number(cell) for cell in cells if cell] or [0.0]
    if any(others) and {*others} != {first}:
        raise unsupported("a temperature that varies through the section")
    return first
