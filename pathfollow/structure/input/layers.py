"""Reading the materials of plies, and the sections that are stacked from them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pathfollow.arrays import Indices
from pathfollow.errors import InputError, located, unknown
from pathfollow.structure.input.numbers import ZERO, Numbers

ORTHOTROPIC = ("E1", "E2", "nu12", "G12", "G13", "G23")
PLY = (*ORTHOTROPIC, "alpha1", "alpha2", "density", "thickness", "angle")
"""A ply's numbers, in the order of its slots."""
MOST_LAYERS = 500


def read_material(table: Mapping[str, Any], numbers: Numbers, place: str) -> dict[str, int]:
    """The slot of each constant. An isotropic one, given by E and nu, is written out as orthotropic."""
    isotropic = "E" in table or "nu" in table
    needed = ("E", "nu") if isotropic else ORTHOTROPIC
    if {*needed} != table.keys() & {"E", "nu", *ORTHOTROPIC}:
        raise InputError(
            f"{place}: give all of {', '.join(ORTHOTROPIC)}; or for an isotropic one, E and nu alone."
        )
    slots = {
        key: (numbers.positive if key[0] in "EG" else numbers.slot)(source, f"{place}.{key}")
        for key, source in table.items()
    }
    values = {key: numbers.start[slot] for key, slot in slots.items()}
    if values.get("density", 0) < 0:
        raise InputError(f"{place}.density: it is negative. Give zero or more.")
    if "alpha" not in table and ("alpha1" in table) != ("alpha2" in table):
        raise InputError(f"{place}: give both alpha1 and alpha2, along the fibres and across them.")
    if isotropic:
        if not -1 < values["nu"] <= 0.5:
            raise InputError(f"{place}.nu: it is {values['nu']:g}. Give a value between -1 and 0.5.")
        E, nu = (numbers.scope.read(table[key], place) for key in needed)
        G = numbers.slot_of(E / (2 * (1 + nu)))
        return slots | dict(zip(ORTHOTROPIC, (slots["E"], slots["E"], slots["nu"], G, G, G), strict=True))
    if values["nu12"] ** 2 >= values["E1"] / values["E2"]:
        raise InputError(
            f"{place}.nu12: at {values['nu12']:g} the ply would have a negative stiffness. "
            "Its square must be below E1/E2: check that E1 is along the fibres."
        )
    return slots


def one_ply(section: Mapping[str, int]) -> list[int]:
    """The slots of an isotropic shell's section, as a laminate."""
    keys = ("E", "E", "nu", "G", "G", "G", "alpha", "alpha", "density", "thickness", "angle")
    return [section.get(key, ZERO) for key in keys]


def read_layers(
    table: Mapping[str, Any],
    section: Mapping[str, int],
    materials: Mapping[str, Mapping[str, int]],
    numbers: Numbers,
    place: str,
) -> Indices:
    """A row of slots for each ply, from the bottom up. The section's alpha and density serve where a material has none."""
    if not 1 <= len(table["layers"]) <= MOST_LAYERS:
        raise InputError(f"{place}.layers: give from 1 to {MOST_LAYERS} layers.")
    rows = []
    for n, layer in enumerate(table["layers"], 1):
        here = f"{place}.layers[{n}]"
        if str(layer["material"]) not in materials:
            with located(here):
                raise unknown("material", layer["material"], materials)
        slots = {**section, **materials[str(layer["material"])]}
        slots["thickness"] = numbers.positive(layer["thickness"], f"{here}.thickness")
        slots["angle"] = numbers.slot(layer.get("angle", 0.0), f"{here}.angle")
        either = {key: slots.get("alpha", ZERO) for key in ("alpha1", "alpha2")}
        rows.append([{**either, **slots}.get(key, ZERO) for key in PLY])
    return np.array(rows)
