"""A deck's materials and sections, as the tables of a structure. Its 1-axis is our local y."""

from math import pi
from typing import Any

import numpy as np

from pathfollow.arrays import Array
from pathfollow.errors import InputError, unknown
from pathfollow.files.abaqus.deck import Card, number, unsupported
from pathfollow.files.abaqus.dialect import Dialect
from pathfollow.files.abaqus.mesh import Element

Materials = dict[str, dict[str, float]]
FAMILIES = {
    "SOLIDSECTION": "bars",
    "BEAMSECTION": "beams",
    "BEAMGENERALSECTION": "beams",
    "SHELLSECTION": "shells",
    "SPRING": "springs",
}
# Abaqus's defaults.
SHEAR_FACTORS = {"RECT": 0.85, "CIRC": 0.89, "PIPE": 0.53, "BOX": 0.44, "I": 0.44, "GENERAL": 1.0}
PARAMETERS = ("ELSET", "MATERIAL", "SECTION", "TEMPERATURE", "POISSON", "DENSITY", "CONTROLS")


def read_material(card: Card, material: dict[str, float]) -> None:
    if card.name("TYPE", "ISO")[:3] != "ISO" or len(card.rows) > 1:
        raise unsupported("a material that is not isotropic, or that varies with temperature,")
    if card.keyword == "DENSITY":
        material["density"] = card.numbers(0, 1)[0]
    else:
        material["E"], material["nu"] = [*card.numbers(0, 1), 0.0][:2]


def section_table(card: Card, element: Element, materials: Materials, dialect: Dialect) -> dict[str, Any]:
    if FAMILIES[card.keyword] != element.family:
        raise InputError(f"it does not suit the {element.type} elements of its set. Mend the set.")
    card.allow((*PARAMETERS, "SECTIONINTEGRATION"))
    if card.keyword == "BEAMGENERALSECTION" and "MATERIAL" not in card.parameters:
        E, G = card.numbers(2, 2)[:2]
        material = {
            "E": E,
            "G": G,
            **({"density": number(card.parameters["DENSITY"])} if "DENSITY" in card.parameters else {}),
        }
    elif (name := card.name("MATERIAL")) not in materials:
        raise unknown("material", name, materials)
    elif "E" not in (material := materials[name]):
        raise InputError(f"the material {name} has no *ELASTIC. Add it.")
    if element.family == "bars":
        return {**material, "A": [*card.numbers(0, 0), 1.0][0]}
    if element.family == "shells":
        return {**material, "thickness": card.numbers(0, 1)[0]}
    shape = card.name("SECTION", "GENERAL")
    keys, area = profile(card, dialect, "OS" in element.type)
    if is_plane(element) and "Iy" in keys:
        keys = {"A": area, "I": keys["Iy"]}
    return {
        **material,
        **keys,
        **({} if element.type[:3] in ("B23", "B33") else {"As": SHEAR_FACTORS[shape] * area}),
    }


def is_plane(element: Element) -> bool:
    return element.type.startswith(("T2", "B2", "PIPE2"))


def profile(card: Card, dialect: Dialect, warps: bool = False) -> tuple[dict[str, Any], float]:
    """The section's keys, and its area."""
    shape = card.name("SECTION", "GENERAL")
    if shape == "RECT":
        b, h = card.numbers(0, 2)[:2]
        return {"shape": "rectangle", "b": b, "h": h}, b * h
    if shape == "CIRC" and len({*(sizes := card.numbers(0, 1))}) == 1:
        diameter = len(sizes) > 1 or dialect.is_calculix(
            card, "CIRC's number is the radius", "it is the diameter"
        )
        d = sizes[0] * (1 if diameter else 2)
        return {"shape": "circle", "d": d}, pi * d * d / 4
    if shape == "PIPE":
        r, t = card.numbers(0, 2)[:2]
        return {"shape": "tube", "d": 2 * r, "t": t}, pi * t * (2 * r - t)
    if shape == "BOX" and (sizes := card.numbers(0, 6))[2:4] == sizes[4:6]:
        b, h, tw, tf = sizes[:4]
        return {"shape": "box", "b": b, "h": h, "tf": tf, "tw": tw}, b * h - (b - 2 * tw) * (h - 2 * tf)
    if shape == "I":
        origin, h, b, other_b, tf, other_tf, tw = card.numbers(0, 7)[:7]
        if np.allclose([2 * origin, b, tf], [h, other_b, other_tf], rtol=1e-4, atol=0):
            keys = {"shape": "I", "b": b, "h": h, "tf": tf, "tw": tw, **({} if warps else {"Cw": 0})}
            return keys, 2 * b * tf + (h - 2 * tf) * tw
    if shape == "GENERAL":
        area, I11, I12, I22, J, _, warping = [*card.numbers(0, 2), 0, 0, 0, 0, 0][:7]
        if not I12:
            return {"A": area, "Iy": I11, "Iz": I22, "J": J, "Cw": warping if warps else 0}, area
    raise unsupported(
        f"SECTION={shape}" + ", unless doubly symmetric and centred," * (shape in SHEAR_FACTORS)
    )


def first_axis(card: Card, element: Element, nodes: dict[str, Array]) -> Array:
    if element.pointer in nodes:
        return nodes[element.pointer] - nodes[element.nodes[0]]
    given = np.array([*card.numbers(1, 0), 0, 0, 0][:3])
    return (given if given.any() else np.array([0.0, 0, -1])) @ element.axes
