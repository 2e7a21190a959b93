"""The nodes, elements and sets of a deck, with its parts placed as its instances say."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import InputError, located, unknown
from pathfollow.files.abaqus.deck import Card, number, unsupported, whole
from pathfollow.structure.elements import quaternions
from pathfollow.structure.input.tables import MAX_ELEMENTS

# The pattern of an element's type, its family, and how many nodes it has.
TYPES = (
    (r"T[23]D2H?", "bars", 2),
    (r"(B[23][13]R?|PIPE[23]1)(OS)?H?", "beams", 2),
    (r"(B[23]2R?|PIPE[23]2)(OS)?H?", "beams", 3),
    (r"SPRING1", "springs", 1),
    (r"SPRINGA", "springs", 2),
    (r"S3R?|STRI3", "shells", 3),
    (r"S4R?5?", "shells", 4),
    (r"S6|STRI65", "shells", 6),
    (r"S8R?5?", "shells", 8),
)


Member = str | tuple[str, range]
"""A label, the name of a set that is still to come, or the labels of GENERATE with their prefix."""


@dataclass
class Element:
    """`pointer` is the extra node that orients a beam, and `axes` is how its instance has been turned."""

    type: str
    family: str
    nodes: list[str]
    pointer: str | None = None
    section: Card | None = None
    axes: Array = field(default_factory=lambda: np.eye(3))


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

    def read_nodes(self, card: Card) -> None:
        card.allow(("NSET", "INPUT"))
        for label, *cells in card.rows:
            if len(cells) > 3:
                raise InputError(
                    f"node {label} has more than three coordinates. Write decimals with a point, and give no normal."
                )
            self.nodes[str(whole(label))] = np.array([*map(number, cells), 0, 0, 0][:3], dtype=float)
        self.sets["NSET"][card.name("NSET", "")] += [str(whole(row[0])) for row in card.rows]

    def read_elements(self, card: Card) -> None:
        card.allow(("TYPE", "ELSET", "INPUT"))
        kind = card.name("TYPE")
        family, count = next(
            ((family, count) for pattern, family, count in TYPES if re.fullmatch(pattern, kind)), ("", 0)
        )
        if not family:
            raise unsupported(f"the element type {kind}")
        cells: list[str] = []
        for row in card.rows:
            cells += [str(whole(cell)) for cell in row if cell]
            if len(cells) > count + 1 + (family == "beams"):
                raise InputError(f"element {cells[0]} should have {count} nodes. Mend its line.")
            if len(cells) > count:
                self.elements[cells[0]] = Element(kind, family, cells[1 : count + 1], *cells[count + 1 :])  # type: ignore[arg-type]
                self.sets["ELSET"][card.name("ELSET", "")].append(cells[0])
                cells = []
        if cells:
            raise InputError(f"element {cells[0]} should have {count} nodes. Mend its line.")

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
                    labels += [label for n in each[1] if (label := f"{each[0]}{n}") in known]
                elif each in known:
                    labels.append(each)
                elif each != name:
                    labels += dict.fromkeys(self.listed(kind, each, depth + 1))
            return labels
        if name in known or name.lstrip("0") in known:
            return [name.lstrip("0")]
        if "." in name and name.partition(".")[2] in {*known, *self.sets[kind]}:
            return self.listed(
                kind, name.partition(".")[2], depth + 1
            )  # one instance's labels go without its name
        raise unknown(
            "node or node set" if kind == "NSET" else "element or element set",
            name,
            filter(None, self.sets[kind]),
        )

    def assign_sections(self) -> None:
        for card in self.sections:
            with located(card.place):
                for label in self.members("ELSET", card.name("ELSET")):
                    self.elements[label].section = card
        self.sections = []

    def place(self, part: "Mesh", card: Card, prefix: str) -> None:
        """An instance is moved first, and then turned about the line through two points."""
        part.assign_sections()
        shift, centre, axes = np.array([*card.numbers(0, 0), 0, 0, 0][:3]), np.zeros(3), np.eye(3)
        if len(card.rows) > 1:
            *ends, degrees = card.numbers(1, 7)[:7]
            centre, other = np.reshape(ends, (2, 3))
            if (centre == other).all():
                raise InputError("the two points of its axis are the same. Mend them.")
            axes = quaternions.to_axes(
                quaternions.from_vector(np.radians(degrees) * quaternions.unit(other - centre))
            )
        self.nodes |= {
            prefix + label: (place + shift - centre) @ axes + centre for label, place in part.nodes.items()
        }
        for label, element in part.elements.items():
            pointer = element.pointer and prefix + element.pointer
            self.elements[prefix + label] = replace(
                element, nodes=[prefix + node for node in element.nodes], pointer=pointer, axes=axes
            )
        for kind, sets in part.sets.items():
            for name in filter(None, list(sets)):
                self.sets[kind][f"{card.name('NAME')}.{name}"] = [
                    prefix + label for label in part.members(kind, name)
                ]
