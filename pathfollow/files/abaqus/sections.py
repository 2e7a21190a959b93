"""A deck's sections, as the tables of a structure."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pathfollow.errors import InputError
from pathfollow.files.abaqus.axes import Orientations, orientation
from pathfollow.files.abaqus.beam_sections import Profile, profile
from pathfollow.files.abaqus.deck import Card, number, unsupported
from pathfollow.files.abaqus.dialect import Dialect
from pathfollow.files.abaqus.materials import Material, Materials
from pathfollow.files.abaqus.mesh import Element

FAMILIES = {
    "SOLIDSECTION": "bars",
    "BEAMSECTION": "beams",
    "BEAMGENERALSECTION": "beams",
    "SHELLSECTION": "shells",
    "SHELLGENERALSECTION": "shells",
    "MEMBRANESECTION": "shells",
    "SPRING": "springs",
    "GAP": "gaps",
    "MASS": "masses",
    "DASHPOT": "inert",
    "ROTARYINERTIA": "inert",
}
PARAMETERS = (
    "ELSET", "MATERIAL", "TEMPERATURE", "POISSON", "DENSITY", "CONTROLS", "SECTIONINTEGRATION", "ORIENTATION",
    "LUMPED", "ROTARYINERTIA", "ZERO",
)  # fmt: skip
OWN_PARAMETERS = {
    "bars": (),
    "beams": ("SECTION", "OFFSET1", "OFFSET2"),
    "shells": ("OFFSET", "COMPOSITE", "SYMMETRIC", "LAYUP", "NODALTHICKNESS"),
}


@dataclass
class Section:
    """`size` is its area, or a shell's thickness, and `plies` are the materials of its layers.

    A shell's middle lies above its nodes by `offset` times its thickness. Its layers' angles start from an `orientation`.
    """

    table: dict[str, Any]
    size: float
    density: float | None
    expands: bool
    profile: Profile | None = None
    plies: dict[str, dict[str, float]] = field(default_factory=dict)
    offset: float = 0.0
    orientation: Card | None = None


def is_plane(element: Element) -> bool:
    return element.type.startswith(("T2", "B2", "PIPE2"))


def read_section(
    card: Card, element: Element, materials: Materials, known: Orientations, dialect: Dialect
) -> Section:
    card.allow((*PARAMETERS, *OWN_PARAMETERS[element.family]))
    if element.family == "shells":
        return _shell(card, materials, known)
    if card.keyword == "BEAMGENERALSECTION" and "MATERIAL" not in card.parameters:
        E, G, alpha = [*card.numbers(2, 2), 0.0][:3]
        material = Material({"E": E, "G": G}, {"alpha": alpha} if alpha else {})
        material.others |= (
            {"density": number(card.parameters["DENSITY"])} if "DENSITY" in card.parameters else {}
        )
    elif not (material := materials[card.name("MATERIAL")]).is_isotropic:
        raise unsupported(f"a material that is not isotropic, in {element.family},")
    table, density, expands = _isotropic(material), material.others.get("density"), "alpha" in material.others
    if element.family == "bars":
        return Section({**table, "A": (area := [*card.numbers(0, 0), 1.0][0])}, area, density, expands)
    found = profile(card, element.type, is_plane(element), dialect)
    if material.strength and "shape" not in found.keys:
        raise unsupported(f"*PLASTIC in this SECTION={card.name('SECTION', 'GENERAL')}")
    table |= found.keys
    if (
        (shear := card.option("TRANSVERSESHEARSTIFFNESS"))
        and "As" in table
        and (given := shear.numbers(0, 1))[0]
    ):
        G = table.get("G") or table["E"] / (2 + 2 * table["nu"])
        along_2, along_1 = given[0], [*given, 0][1] or given[0]
        table |= {"As": along_2 / G} if is_plane(element) else {"Az": along_2 / G, "Ay": along_1 / G}
    return Section(table, found.area, density, expands, found)


def _isotropic(material: Material) -> dict[str, Any]:
    return {**material.elastic, **material.others, **material.strength}


def _shell(card: Card, materials: Materials, known: Orientations) -> Section:
    if card.options:
        raise unsupported(f"{card.options[0].place.partition(': ')[2]} in a shell")
    word = card.name("OFFSET", "0")
    offset = -({"SPOS": 0.5, "SNEG": -0.5}.get(word) or number(word))
    rows = (
        card.rows
        if "COMPOSITE" in card.parameters
        else [[str(card.numbers(0, 1)[0]), "", card.name("MATERIAL")]]
    )
    if not rows or min(map(len, rows)) < 3:
        raise InputError("each layer needs a line with its thickness, its points and its material. Add them.")
    rows = [[*row, ""] for row in (rows + rows[::-1] if "SYMMETRIC" in card.parameters else rows)]
    thicknesses, used = (
        np.array([number(row[0]) for row in rows]),
        {row[2].upper(): materials[row[2]] for row in rows},
    )
    if thicknesses.min() <= 0:
        raise InputError("a thickness is not positive. Mend it.")
    size, (first, *others) = float(thicknesses.sum()), used.values()
    densities = [used[row[2].upper()].others.get("density", np.nan) for row in rows]
    density = None if np.isnan(densities).any() else float(thicknesses @ densities / size)
    expands = any(each.others.keys() & {"alpha", "alpha1"} for each in used.values())
    if first.is_isotropic and all(each == first for each in others):
        return Section({**_isotropic(first), "thickness": size}, size, density, expands, offset=offset)
    if any(each.strength for each in used.values()):
        raise unsupported("*PLASTIC in layers that differ, or in an orthotropic shell,")
    base, angles = _angles(card, [row[3] for row in rows], known)
    layers = [
        {"material": row[2].upper(), "thickness": thickness, "angle": angle}
        for row, thickness, angle in zip(rows, thicknesses.tolist(), angles, strict=True)
    ]
    plies = {name: each.elastic | each.others for name, each in used.items()}
    table = {"layers": layers, **({"alpha": 0.0} if expands else {})}
    return Section(table, size, density, expands, plies=plies, offset=offset, orientation=base)


def _angles(card: Card, given: list[str], known: Orientations) -> tuple[Card | None, list[Any]]:
    """The section's orientation; and each layer's angle from that, or the card of its own orientation."""
    base = orientation(known, card.name("ORIENTATION"), card) if "ORIENTATION" in card.parameters else None
    named = [
        bool(cell) and (cell[0].isalpha() or any(cell.upper() == name for _, name in known)) for cell in given
    ]
    return base, [
        orientation(known, cell, card) if own else number(cell)
        for cell, own in zip(given, named, strict=True)
    ]
