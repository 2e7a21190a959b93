"""What is allowed in a structure's tables, but is more often a slip than meant."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from pathfollow.models.tables import listed
from pathfollow.results.records.text import figure, series
from pathfollow.structure.input import tables
from pathfollow.structure.input.faces import edges_of
from pathfollow.structure.input.numbers import ZERO
from pathfollow.structure.input.sections import CONSTANTS
from pathfollow.structure.loads.eccentric import EccentricLoad
from pathfollow.structure.loads.reader import ON_ALL_MASS
from pathfollow.structure.mesh.joints import MOST_NAMED, joint_warnings
from pathfollow.structure.mesh.layout import Layout
from pathfollow.structure.parts.shells import LayeredShells

STOCKIEST = 1 / 3  # a radius of gyration, against the structure's size; a solid cube's is less
MODULI = 0.5, 100.0  # E/G is 2 to 3 for an isotropic material, and up to about 60 for timber and composites
LARGEST_IMPERFECTION = 0.1  # of the structure's size: twenty times what the steel codes allow


def input_warnings(layout: Layout, sections: Mapping[str, tables.Section]) -> list[str]:
    return [
        *joint_warnings(layout),
        *_stocky(layout),
        *_sections(layout, sections),
        *_imperfection(layout),
        *_held_loads(layout),
        *_opposite_heights(layout),
        *_great_heights(layout),
        *_loaded_twice(layout),
        *_weightless(layout),
        *_great_bows(layout),
        *_stepped_tapers(layout),
        *_opposite_layers(layout),
    ]


def _stocky(layout: Layout) -> Iterator[str]:
    constants = layout.beams.constants(layout.numbers.at())
    radii = np.sqrt(constants["Iz"] / constants["A"])
    if len(radii) and radii.min() > STOCKIEST * layout.nodes.size:
        yield (
            f"every beam's radius of gyration, sqrt(I/A), is {radii.min():.3g} or more, in a structure "
            f"{layout.nodes.size:.3g} across. Check that the sections and the nodes have the same unit of length."
        )


def _sections(layout: Layout, sections: Mapping[str, tables.Section]) -> Iterator[str]:
    for name, section in sections.items():
        if layout.nodes.dimension == 2 and "Iy" in section and len(layout.beams.ends):
            yield f"sections.{name}: a plane beam bends with Iz, so Iy is not used. Give the one that you mean as I."
        if "G" not in section or "E" not in section:
            continue
        E, G = (
            layout.numbers.constants.value(each, f"sections.{name}") for each in (section["E"], section["G"])
        )
        isotropic = "thickness" in section and "nu" not in section  # a shell takes its nu from G
        if not MODULI[0] <= E / G <= (3 if isotropic else MODULI[1]):
            yield (
                f"sections.{name}: E and G imply a Poisson's ratio of {E / (2 * G) - 1:.4g}, where steel has 0.3. "
                "Check that they are in the same units, or give nu in place of G."
            )


def _imperfection(layout: Layout) -> Iterator[str]:
    if layout.imperfection:
        amplitude, size = np.abs(layout.numbers.at()[layout.imperfection.amplitudes]).max(), layout.nodes.size
        if amplitude > LARGEST_IMPERFECTION * size:
            yield (
                f"imperfection.amplitude: it is {figure(amplitude)}, in a structure {size:.3g} across. "
                "Give it in the unit of the nodes; a usual one is a few thousandths of the span."
            )


def _held_loads(layout: Layout) -> Iterator[str]:
    """A load on a whole row of nodes may well take in a support or two."""
    loads, words = layout.nodal_loads.actions, tables.FORCES[layout.nodes.dimension]
    supports, still = layout.supports, layout.held.copy()
    moved = (
        layout.numbers.at()[supports.slots] != 0
    )  # as by a deck's step, which may hold a node that it has loaded
    still[supports.targets[moved], supports.components[moved]] = False
    held = still[loads.targets, loads.components]
    groups = np.unique([loads.slots, loads.components], axis=1, return_inverse=True)[1].ravel()
    mostly = 2 * np.bincount(groups, held) >= np.bincount(groups)
    wasted = held & mostly[groups] & (layout.numbers.at()[loads.slots] != 0)
    places = zip(loads.targets[wasted], loads.components[wasted], strict=True)
    if names := list({f"{words[k]} at '{layout.nodes.names[node]}'": None for node, k in places}):
        yield (
            f"loads: {series(names, MOST_NAMED)} {'act' if names[1:] else 'acts'} on a freedom that a support holds, "
            "so it goes straight into the reaction. Move the load, or free that freedom."
        )


def _opposite_heights(layout: Layout) -> Iterator[str]:
    values = layout.numbers.at()
    for first, second in combinations(layout.of_kind(EccentricLoad), 2):
        opposed = (
            values[first.force] @ values[second.force] < 0 < values[first.height] * values[second.height]
        )
        alike = first.distributed == second.distributed
        these, those = (
            layout.members[load.targets] if load.distributed and not alike else load.targets
            for load in (first, second)
        )
        if opposed and np.isin(these, those).any():
            yield (
                f"{second.place}.height: it is measured against the load, so this load and the opposite one in "
                f"{first.place} act on opposite flanges. To put both on one flange, change the sign of one height."
            )


def _great_heights(layout: Layout) -> Iterator[str]:
    for load in layout.of_kind(EccentricLoad):
        if abs(height := layout.numbers.at()[load.height]) > layout.nodes.size:
            yield (
                f"{load.place}.height: it is {figure(height)}, in a structure {layout.nodes.size:.3g} across. "
                "Give it in the unit of the nodes."
            )


def _loaded_twice(layout: Layout) -> Iterator[str]:
    for entry in layout.load_entries:
        nodes, counts = np.unique(entry.targets, return_counts=True)
        if entry.way == "node" and (names := [f"'{layout.nodes.names[node]}'" for node in nodes[counts > 1]]):
            yield (
                f"{entry.place}.node: it names {series(names, MOST_NAMED)} more than once, and loads it each time. "
                "Remove the repeats."
            )


def _weightless(layout: Layout) -> Iterator[str]:
    if not any(entry.way in ON_ALL_MASS for entry in layout.load_entries):
        return
    beams = layout.beams
    lacking = [("beams", beams.entries[beams.sections[:, CONSTANTS.index("density")] == ZERO])]
    lacking += [(part.table, part.entries[part.lacks("density")]) for part in layout.parts]
    sections = [
        listed(layout.tables[table][n - 1]["section"])[0]
        for table, entries in lacking
        for n in np.unique(entries)
    ]
    if names := [f"'{name}'" for name in dict.fromkeys(sections)]:
        yield f"sections: gravity gives no weight to {series(names, MOST_NAMED)}. Add density, which may be 0."


def _great_bows(layout: Layout) -> Iterator[str]:
    beams, values = layout.beams, layout.numbers.at()
    shares = np.abs(values[beams.bows]).max(axis=1) / np.linalg.norm(
        beams.chords(layout.nodes.places), axis=1
    )
    for entry in np.unique(beams.entries[shares > LARGEST_IMPERFECTION]):
        yield (
            f"beams[{entry}].bow: it is {shares[beams.entries == entry].max():.3g} of a member's length. "
            "Give it in the unit of the nodes; a usual one is a few thousandths of the length."
        )


def _stepped_tapers(layout: Layout) -> Iterator[str]:
    for taper in layout.beams.tapers:
        if taper.dimension == 3 and taper.shape in ("I", "channel", "tee"):
            yield (
                f"beams[{taper.entry}].section: the taper is taken as many short prisms. That leaves out what the slope "
                "of its flanges adds to warping, so a load of lateral-torsional buckling is only approximate."
            )


def _opposite_layers(layout: Layout) -> Iterator[str]:
    parts = layout.of_kind(LayeredShells)
    for entry in np.unique(np.concatenate([[], *(part.entries for part in parts)])):
        faces = [part.nodes[part.entries == entry] for part in parts]
        edges, counts = np.unique(np.vstack([edges_of(each) for each in faces]), axis=0, return_counts=True)
        pairs = np.sort(edges, axis=1)
        _, which, sharing = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
        # Where three or more faces meet, as at a stiffener, some must run the same way.
        for start, end in edges[(counts == 2) & (sharing[which.ravel()] == 1)][:1]:
            yield (
                f"shells: the two layered faces along '{layout.nodes.names[start]}' to '{layout.nodes.names[end]}' face "
                "opposite ways, so their plies are stacked and turned in opposite senses. Reverse the nodes of one."
            )
