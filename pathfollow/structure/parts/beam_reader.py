"""Reading the table [[beams]]."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from pathfollow.arrays import Indices
from pathfollow.errors import InputError, located
from pathfollow.models.tables import Number, listed
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.input import tables
from pathfollow.structure.input.nodes import Nodes
from pathfollow.structure.input.numbers import ZERO, Numbers
from pathfollow.structure.input.sections import CONSTANTS, section_slots
from pathfollow.structure.input.tables import MAX_ELEMENTS
from pathfollow.structure.parts.beams import PARALLEL, Beams
from pathfollow.structure.parts.part import Definitions
from pathfollow.structure.parts.tapers import Taper

SAME_RADIUS = 1e-3  # coordinates typed to four figures agree this well


def read_beams(given: Sequence[tables.Beams], known: Definitions) -> Beams:
    shapes = [(0, 2), (0, len(CONSTANTS)), 0, (0, 2), 0, (0, 3), (0, 3), (0, 2, 2), (0, 2), (0, 2), 0]
    empty = {key.name: np.empty(shape, dtype=int) for key, shape in zip(fields(Beams), shapes, strict=False)}
    sets = [_read(table, known, n) for n, table in enumerate(given, 1)]
    beams = Beams(
        **{
            key: np.concatenate([first, *(getattr(each, key) for each in sets)])
            for key, first in empty.items()
        },
        tapers=tuple(taper for each in sets for taper in each.tapers),
        design_bows=None,
    )
    if beams.divisions.sum() > MAX_ELEMENTS:
        raise InputError(f"beams: the divisions make more than {MAX_ELEMENTS:,} elements. Lower them.")
    return beams


def _read(table: tables.Beams, known: Definitions, entry: int) -> Beams:
    nodes, numbers, place = known.nodes, known.numbers, f"beams[{entry}]"
    ends = nodes.pairs(table["nodes"], f"{place}.nodes")
    hinges = _at_ends(table.get("hinges", []), ends, nodes, f"{place}.hinges")
    names = [str(name) for name in listed(table["section"])]
    if len(names) not in (1, 2):
        raise InputError(
            f"{place}.section: give one section, or for a taper the two at the ends of the chain."
        )
    with located(place):
        sections = [_section(name, known, nodes.between(ends[0])) for name in names]
    tapers = []
    if len({*names}) == 2:
        chains = nodes.chain_numbers(table["nodes"], place)
        tapers.append(Taper.read(entry, chains, names, np.array(sections), known))
    if "bow" in table and "center" in table:
        raise InputError(f"{place}.bow: an arc cannot have a bow too. Give it an [imperfection].")
    columns = [
        sections[0],
        _divisions(table["divisions"], numbers, f"{place}.divisions") if "divisions" in table else 0,
        int("center" in table),
        _centre(table["center"], ends, nodes, numbers, f"{place}.center")
        if "center" in table
        else [ZERO] * 3,
        _up(table["up"], ends, nodes, numbers, f"{place}.up") if "up" in table else [ZERO] * 3,
        _foundation(table["foundation"], known, f"{place}.foundation")
        if "foundation" in table
        else [ZERO] * 2,
        _across(table["bow"], known, f"{place}.bow", alike=False) if "bow" in table else [ZERO] * 2,
        entry,
    ]
    section, divisions, curved, centres, ups, foundations, bows, entries = (
        np.repeat([each], len(ends), axis=0) for each in columns
    )
    joints = _joints(table, ends, hinges, known, f"{place}.joints")
    hinged = (np.isin(ends, hinges) | (joints[..., 0] != ZERO)).astype(int)
    return Beams(
        ends,
        section,
        divisions,
        hinged,
        curved,
        centres,
        ups,
        joints,
        foundations,
        bows,
        entries,
        tuple(tapers),
    )


def _section(name: str, known: Definitions, user: str) -> list[int]:
    plane = known.nodes.dimension == 2
    needs = {"A": "A", "Iz": "I"} if plane else {"A": "A", "Iy": "Iy (or I)", "Iz": "Iz (or I)", "J": "J"}
    if not plane or "Ay" in known.sections.get(name, {}):
        needs["G"] = "G (or nu)"
    slots, warping = section_slots(known.sections, name, CONSTANTS, needs, user), CONSTANTS.index("Cw")
    if "plastic" in known.sections[name] and name not in known.shapes:
        raise InputError(
            f"{user} is plastic, so it needs a shape to tell where its material lies. Add one to [sections.{name}]."
        )
    slots[warping] = slots[warping] if known.numbers.start[slots[warping]] else ZERO
    return slots


def _at_ends(names: object, ends: Indices, nodes: Nodes, place: str) -> Indices:
    chosen = nodes.indices(names, place)
    for node in np.setdiff1d(chosen, ends) if len(chosen) else ():
        raise InputError(f"{place}: no member of this table ends at '{nodes.names[node]}'. Remove it.")
    return chosen


def _across(given: tables.Numbers, known: Definitions, place: str, alike: bool = True) -> list[int]:
    """The slots for local y and z. One number serves both if they are `alike`, and otherwise y alone."""
    slots = [known.numbers.slot(x, place) for x in listed(given)]
    if not 1 <= len(slots) < known.nodes.dimension:
        raise InputError(f"{place}: give one number, or in space a pair, for the local axes y and z.")
    return [*slots, slots[0] if alike else ZERO][:2]


def _foundation(given: tables.Numbers, known: Definitions, place: str) -> list[int]:
    slots = _across(given, known, place)
    if min(known.numbers.start[slot] for slot in slots) < 0:
        raise InputError(f"{place}: it is negative. Give the stiffness per length, which is zero or more.")
    return slots


def _joints(table: tables.Beams, ends: Indices, hinges: Indices, known: Definitions, place: str) -> Indices:
    joints = np.full((len(ends), 2, 2), ZERO)
    for name, stiffness in table.get("joints", {}).items():
        (node,) = _at_ends(name, ends, known.nodes, place)
        if node in hinges:
            raise InputError(f"{place}.{name}: that end is among the hinges too. Keep one of the two.")
        joints[ends == node] = slots = _across(stiffness, known, f"{place}.{name}")
        if min(known.numbers.start[slot] for slot in slots) <= 0:
            raise InputError(f"{place}.{name}: give a positive stiffness. For a free end, use hinges.")
    return joints


def _divisions(source: Number, numbers: Numbers, place: str) -> int:
    value = numbers.constants.value(source, place)
    if not (1 <= value <= MAX_ELEMENTS and abs(value - round(value)) < 1e-9):
        raise InputError(
            f"{place}: it is {value:g}. Give a whole number from 1 to {MAX_ELEMENTS:,}, or leave it out."
        )
    return round(value)


def _centre(given: Sequence[Number], ends: Indices, nodes: Nodes, numbers: Numbers, place: str) -> list[int]:
    if len(given) != nodes.dimension:
        raise InputError(f"{place}: give {nodes.dimension} coordinates, not {len(given)}.")
    slots = [numbers.slot(x, place) for x in given]
    arms = nodes.places[ends] - [numbers.start[slot] for slot in slots]
    radii = np.linalg.norm(arms, axis=2)
    for member in np.flatnonzero(np.ptp(radii, axis=1) > SAME_RADIUS * radii.max(axis=1)):
        raise InputError(
            f"{place}: the ends of {nodes.between(ends[member])} are {radii[member, 0]:g} and "
            f"{radii[member, 1]:g} from the centre. Put both on one circle."
        )
    for pair in ends[np.linalg.norm(arms.sum(axis=1), axis=1) < 2 * SAME_RADIUS * radii[:, 0]]:
        raise InputError(
            f"{place}: {nodes.between(pair)} is a half circle, on either side. Add a node on it."
        )
    return [*slots, ZERO][:3]


def _up(given: Sequence[Number], ends: Indices, nodes: Nodes, numbers: Numbers, place: str) -> list[int]:
    if nodes.dimension == 2 or len(given) != 3:
        raise InputError(
            f"{place}: it is a vector of three numbers, for a structure in space. Mend it, or remove it."
        )
    slots = [numbers.slot(x, place) for x in given]
    up = np.array([numbers.start[slot] for slot in slots])
    chords = q.unit(np.diff(nodes.places[ends], axis=1)[:, 0])
    for pair in ends[np.linalg.norm(np.cross(chords, up), axis=1) <= PARALLEL * np.linalg.norm(up)]:
        raise InputError(
            f"{place}: it lies along {nodes.between(pair)}. Give a vector that points across the member."
        )
    return slots
