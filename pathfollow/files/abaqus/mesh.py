"""The nodes, elements and sets of a deck, with its parts placed as its instances say."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from math import hypot

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import InputError, unknown
from pathfollow.files.abaqus.deck import Card, Refusals, label, number, unsupported, whole
from pathfollow.structure.elements import quaternions
from pathfollow.structure.input.tables import MAX_ELEMENTS

# The pattern of an element's type, its family, and how many nodes it has.
TYPES = (
    (r"T[23]D2H?", "bars", 2),
    (r"(B[23][13]R?|PIPE[23]1)(OS)?H?", "beams", 2),
    (r"(B[23]2R?|PIPE[23]2)(OS)?H?", "beams", 3),
    (r"U1", "beams", 2),
    (r"SPRING1", "springs", 1),
    (r"SPRING[A2]", "springs", 2),
    (r"GAPUNI", "gaps", 2),
    (r"MASS", "masses", 1),
    (r"DASHPOT1|ROTARYI", "inert", 1),
    (r"DASHPOT[A2]", "inert", 2),
    (r"S3R?|STRI3|M3D3", "shells", 3),
    (r"S4R?5?|M3D4R?", "shells", 4),
    (r"S6|STRI65|M3D6", "shells", 6),
    (r"S8R?5?|M3D8R?", "shells", 8),
    (r"S9R5|M3D9R?", "shells", 9),
)
UNMOVED = np.vstack([np.eye(3), np.zeros(3)])


Member = str | tuple[str, range]
"""A label, the name of a set that is still to come, or the labels of GENERATE with their prefix."""


@dataclass
class Element:
    """`pointer` is the extra node that orients a beam. The rows of `frame` are its instance's axes and origin.

    One of a type that is refused has no family. `hinges` are those of its nodes at which it is released.
    """

    type: str
    family: str
    nodes: list[str]
    pointer: str | None = None
    section: Card | None = None
    frame: Array = field(default_factory=lambda: UNMOVED)
    hinges: tuple[str, ...] = ()

    @property
    def corners(self) -> list[str]:
        return self.nodes[: 4 if len(self.nodes) in (4, 8, 9) else 3]

    def edge(self, number: int) -> list[str]:
        """The nodes along a shell's edge, counted from 1."""
        n = len(self.corners)
        if not 1 <= number <= n:
            raise InputError(f"a {self.type} has no edge {number}. Mend the label.")
        return [self.nodes[number - 1], *self.nodes[n + number - 1 : n + number], self.nodes[number % n]]


class Mesh:
    """A set may name members that come later, so it holds labels and ranges until it is asked for."""

    def __init__(self) -> None:
        self.nodes: dict[str, Array] = {}
        self.elements: dict[str, Element] = {}
        self.sets: dict[str, dict[str, list[Member]]] = {
            "NSET": defaultdict(list),
            "ELSET": defaultdict(list),
        }
        self.sections: list[Card] = []
        self.deferred: list[Card] = []
        """The cards that need the whole mesh."""
        self.normals: dict[str | tuple[str, str], Array] = {}
        """By node, or by element and node."""
        self.thickness: dict[str, float] = {}
        self.surfaces: dict[str, list[tuple[str, str]]] = {}
        """Each element with the label of its face, or each node with none."""

    def read_nodes(self, card: Card) -> None:
        card.allow(("NSET", "INPUT", *["SYSTEM"] * (card.name("SYSTEM", "") == "R")))
        labels = [label(row[0]) for row in card.rows]
        cells = [[*map(number, row[1:]), *[0.0] * (7 - len(row))] for row in card.rows]
        for name, row, values in zip(labels, card.rows, cells, strict=True):
            # A normal has unit length, unlike the decimals that commas have cut off.
            if any(values[3:]) and (
                len(row) > 7 or (all(map(str.isdigit, row[2::2])) and hypot(*values[3:]) > 1.01)
            ):
                raise InputError(f"node {name} has more than three coordinates. Write decimals with a point.")
        table = np.reshape([values[:6] for values in cells], (-1, 6))
        self.nodes |= dict(zip(labels, table[:, :3], strict=True))
        self.normals |= {labels[k]: table[k, 3:] for k in np.flatnonzero(table[:, 3:].any(axis=1))}
        self.sets["NSET"][card.name("NSET", "")] += labels

    def read_elements(self, card: Card) -> None:
        card.allow(("TYPE", "ELSET", "INPUT"))
        kind, own = card.name("TYPE"), self.sets["ELSET"][card.name("ELSET", "")]
        family, count = next(
            ((family, count) for pattern, family, count in TYPES if re.fullmatch(pattern, kind)), ("", 0)
        )
        if not family:  # the sets stay whole, so that what else stands in the way can be told
            self.elements = {row[0]: Element(kind, "", []) for row in card.rows} | self.elements
            raise unsupported(f"the element type {kind}")
        cells: list[str] = []
        for row in card.rows:
            cells += [label(cell) for cell in row if cell]
            if len(cells) > count + 1 + (family == "beams"):
                raise InputError(f"element {cells[0]} should have {count} nodes. Mend its line.")
            if len(cells) > count:
                self.elements[cells[0]] = Element(kind, family, cells[1 : count + 1], *cells[count + 1 :])  # type: ignore[arg-type]
                own.append(cells[0])
                cells = []
        if cells:
            raise InputError(f"element {cells[0]} should have {count} nodes. Mend its line.")

    def read_normals(self, card: Card) -> None:
        for k, row in enumerate(card.rows):
            elements, nodes, *cells = [*row, "", "", "", ""][:5]
            if not (normal := np.array([*map(number, cells)])).any():
                raise InputError(f"its data line {k + 1} needs an element, a node and a direction. Add them.")
            chosen = {*self.members("NSET", card.scope + nodes)}
            for name in self.members("ELSET", card.scope + elements):
                element = self.elements[name]
                self.normals |= {
                    (name, node): normal @ element.frame[:3] for node in chosen.intersection(element.nodes)
                }

    def read_thickness(self, card: Card) -> None:
        card.allow(("INPUT",))
        for target, *cells in card.rows:
            self.thickness |= dict.fromkeys(
                self.members("NSET", card.scope + target), number([*cells, ""][0])
            )

    def read_surface(self, card: Card) -> None:
        """One that is not of nodes or of elements stays unknown, which matters only if something uses it."""
        kind, name = (
            {"ELEMENT": "ELSET", "NODE": "NSET"}.get(card.name("TYPE", "ELEMENT")),
            card.scope + card.name("NAME"),
        )
        if kind and "COMBINE" not in card.parameters:
            self.surfaces.setdefault(name, []).extend(
                (each, [*cells, "SPOS"][0].upper() if kind == "ELSET" else "")
                for target, *cells in card.rows
                for each in self.members(kind, card.scope + target)
            )

    def surface(self, name: str) -> list[tuple[str, str]]:
        if name.upper() not in self.surfaces:
            raise unknown("surface", name, self.surfaces)
        return self.surfaces[name.upper()]

    def node(self, name: str) -> str:
        """The label of one node, which a set may name."""
        if len(found := self.members("NSET", name)) != 1:
            raise InputError(f"the set {name} has {len(found)} nodes, where one is needed. Mend it.")
        return found[0]

    def places(self, rows: list[list[str]]) -> Array:
        return np.array([[self.nodes[node] for node in row] for row in rows])

    def read_set(self, card: Card, prefixes: dict[str, str]) -> None:
        card.allow((card.keyword, "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"))
        prefix = prefixes.get(card.name("INSTANCE", ""), "")
        sets = self.sets[card.keyword]
        own = sets[card.name(card.keyword)]
        for row in card.rows:
            if "GENERATE" in card.parameters:
                first, last, step = [*map(whole, row), 1, 1][:3]
                if step < 1 or not 0 <= last - first <= 10 * MAX_ELEMENTS * step:
                    raise InputError(
                        "GENERATE needs a first label, a last one and a step, in rising order. Mend them."
                    )
                own.append((prefix, range(first, last + 1, step)))
                continue
            for name in (prefix + cell.upper() for cell in row if cell):
                own += (
                    [name] if name.isdigit() or name not in sets else [] if sets[name] is own else sets[name]
                )
            if len(own) > 10 * MAX_ELEMENTS:
                raise InputError("the set has too many members. Check that sets do not hold each other.")

    def members(self, kind: str, name: str) -> list[str]:
        """The labels in a set, each once, or the one label."""
        return list(dict.fromkeys(self.listed(kind, name)))

    def listed(self, kind: str, name: str, depth: int = 0) -> list[str]:
        """The same, each as often as the set names it."""
        name, known = name.upper(), self.nodes if kind == "NSET" else self.elements
        if name in self.sets[kind] and depth < 20:
            labels: list[str] = []
            for each in self.sets[kind][name]:
                if isinstance(each, tuple):
                    labels += [found for n in each[1] if (found := f"{each[0]}{n}") in known]
                elif each in known:
                    labels.append(each)
                elif each != name:
                    labels += dict.fromkeys(self.listed(kind, each, depth + 1))
            return labels
        if name in known or name.lstrip("0") in known:
            return [name if name in known else name.lstrip("0")]
        if (inner := name.partition(".")[2]) and (inner in known or inner in self.sets[kind]):
            return self.listed(kind, inner, depth + 1)  # one instance's labels go without its name
        raise unknown(
            "node or node set" if kind == "NSET" else "element or element set",
            name,
            filter(None, self.sets[kind]),
        )

    def assign_sections(self, refusals: Refusals) -> None:
        for card in self.sections:
            with refusals.at(card):
                for name in self.members("ELSET", card.name("ELSET")):
                    self.elements[name].section = card
        self.sections = []

    def place(self, part: "Mesh", card: Card, prefix: str) -> None:
        """An instance is moved first, and then turned about the line through two points."""
        shift, centre, axes = np.array([*card.numbers(0, 0), 0, 0, 0][:3]), np.zeros(3), np.eye(3)
        if len(card.rows) > 1:
            *ends, degrees = card.numbers(1, 7)[:7]
            centre, other = np.reshape(ends, (2, 3))
            if (centre == other).all():
                raise InputError("the two points of its axis are the same. Mend them.")
            axes = quaternions.to_axes(
                quaternions.from_vector(np.radians(degrees) * quaternions.unit(other - centre))
            )
        frame = np.vstack([axes, (shift - centre) @ axes + centre])
        places = np.reshape(list(part.nodes.values()), (-1, 3)) @ axes + frame[3]
        self.nodes |= {prefix + name: place for name, place in zip(part.nodes, places, strict=True)}
        self.normals |= {f"{prefix}{node}": normal @ axes for node, normal in part.normals.items()}
        for name, each in part.elements.items():
            nodes, pointer = [prefix + node for node in each.nodes], each.pointer and prefix + each.pointer
            self.elements[prefix + name] = Element(
                each.type, each.family, nodes, pointer, each.section, frame
            )
        scope = f"{card.name('NAME')}."
        self.deferred += [replace(each, scope=scope) for each in part.deferred]
        for kind, sets in part.sets.items():
            for name in filter(None, list(sets)):
                self.sets[kind][scope + name] = [prefix + each for each in part.members(kind, name)]
