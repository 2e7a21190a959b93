"""Dividing the beams into elements, and gathering like elements into blocks."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements.beam_point import FoundationSpring
from pathfollow.structure.elements.element import Element
from pathfollow.structure.elements.heated import heated
from pathfollow.structure.elements.joint import Joint
from pathfollow.structure.elements.plane_beam import PlaneBeam
from pathfollow.structure.elements.space_beam import SpaceBeam
from pathfollow.structure.elements.spring import GroundSpring
from pathfollow.structure.elements.twist import Hinge
from pathfollow.structure.loads.load import CASES, FACTORS, Load, LoadElements, Spans, gauss_rule
from pathfollow.structure.loads.temperature import Rises, Temperature
from pathfollow.structure.materials.elastic import LINEAR_SPRING
from pathfollow.structure.mesh.blocks import ElementBlock, MeshData, joined
from pathfollow.structure.mesh.layout import Kind, Layout
from pathfollow.structure.mesh.numbering import Numbering
from pathfollow.structure.parts.beams import axes_at_rest, bent
from pathfollow.structure.parts.part import Geometry

# The first of the meshes that are tried, each with twice the elements of the one before.
FIRST_DIVISIONS = 6  # of the longest member
FIRST_ELEMENTS = 150  # a frame of many members starts with fewer in each
FIRST_IF_PLASTIC = 4  # with fewer, two meshes may agree on a wrong place for a hinge
NEAR_END = 1e-3  # of a member's length
FIRST_ARC = np.radians(15)
FIRST_PHASE = 1.0  # radians to an element, of the wave in which a beam on its foundation buckles
MOST_FOR_WAVES = 2000  # elements in a member
FOUNDATION_POINTS = 3  # Gauss's, in each element


def choose_divisions(layout: Layout, refinement: int, enough: Indices | None = None) -> Indices:
    """Each beam member's, after `refinement` halvings, or the number that is known to be `enough` where that is not 0."""
    beams, places = layout.beams, layout.nodes.places
    if beams.divisions.all():
        return beams.divisions
    lengths = np.linalg.norm(beams.chords(places), axis=1)
    shares = lengths / lengths.max()
    longest = np.clip(FIRST_ELEMENTS / shares.sum(), 1, FIRST_DIVISIONS)
    arcs = np.linalg.norm(beams.sweeps(layout.numbers.at(), places), axis=1) / FIRST_ARC
    least = np.maximum(
        np.maximum(longest * shares, longest / 3), np.maximum(arcs, 2 * (beams.bowed | beams.tapered))
    )
    if beams.plastic.any():
        loaded = np.isin(np.arange(len(shares)), layout.loaded_members) | beams.bowed
        least = np.where(
            beams.plastic,
            np.maximum(arcs, np.where(loaded, FIRST_IF_PLASTIC, min(longest, FIRST_IF_PLASTIC) / 2)),
            least,
        )
    if beams.founded.any():
        values = layout.numbers.at()
        c = beams.constants(values)
        inertias = np.column_stack([c["Iz"], c["Iy"] if places.shape[1] == 3 else c["Iz"]])
        waves = (values[beams.foundations] / (c["E"][:, None] * inertias)).max(axis=1) ** 0.25
        least = np.maximum(least, np.minimum(waves * lengths / FIRST_PHASE, MOST_FOR_WAVES))
    first = np.ceil(least - 1e-6).astype(int)
    chosen = (
        first * 2**refinement
        if enough is None
        else np.where(enough, np.maximum(enough, first), first * 2**refinement)
    )
    return np.where(beams.divisions > 0, beams.divisions, chosen)


class Mesh:
    """A structure as blocks of like elements on numbered freedoms.

    Parameters
    ----------
    layout : Layout
    divisions : ndarray
        The number of elements in each beam member.

    Attributes
    ----------
    member, position, ends
        Beam element i is the `position[i]`-th of `member[i]`, and runs between the nodes `ends[i]`.
    shares, is_even
        Where along its member each of those nodes lies, and whether they are evenly spaced.
    member_ends
        The two nodes of each member: the beams, and then the parts that are members.
    numbering, beam_freedoms
        The freedoms of each node, the named ones first; and those of each beam element.
    node_rotors, end_rotors, rotor_freedoms
        In space: which finite rotation each node and each beam element's end has, and the freedoms of each.
    strain_count, carried_count
        A point carries so many strains, and then a quaternion for each of the `rotors`. If the mesh yields, the last
        of those strains is the number of its history.
    switch_states, switch_values
        Where among those strains each one-sided element has its state and its value.
    is_traced
        Whether its numbers depend on a parameter that is traced.
    imperfection
        Each shape as a value for every freedom, with the slot of its amplitude.
    """

    def __init__(self, layout: Layout, divisions: Indices) -> None:
        self.layout, self.divisions, self.dimension = layout, divisions, layout.nodes.dimension
        self._divide()
        self.numbers = numbers = Numbering(layout, self.ends, self.member, self.hinged)
        self.numbering, self.size, self.total = numbers.nodes, numbers.size, numbers.total
        self.member_ends = layout.members
        self.beam_freedoms = numbers.beams.reshape(len(self.member), 2 * len(self.numbering.T))
        self.rotors, self.rotor_freedoms = numbers.rotors, numbers.rotors.freedoms
        self.node_rotors, self.end_rotors = numbers.rotor_of, numbers.end_rotors
        self.sizes, self.multipliers = numbers.sizes, np.isinf(numbers.sizes)
        self.lengths = np.where(self.multipliers, 0, self.sizes)
        self.translations = np.zeros(self.total, dtype=bool)
        self.translations[self.numbering[:, : self.dimension]] = True
        self.blocks: list[ElementBlock] = []
        self.imperfection: list[tuple[Array, int]] = []
        self.parts, self.is_traced = layout.parts, layout.numbers.is_traced
        self._add_beams()
        for part, multipliers in zip(layout.parts, numbers.multipliers, strict=True):
            freedoms = np.hstack([part.freedoms(self.numbering), multipliers])
            self._add(part.element, freedoms, part.rotors(self.node_rotors), part.properties, part=part)
            if part.is_member or part.is_face:
                self._heat(part.nodes, slice(None), part.expansion)
        self._add_hinges()
        self._add_joints()
        self._add_foundations()
        if numbers.idle is not None:
            self._add(
                GroundSpring(1, LINEAR_SPRING),
                numbers.idle,
                numbers.idle[:, :0],
                lambda geometry: np.ones((1, 1)),
            )
        self._add_loads()
        self.strain_count = self.blocks[-1].strains.stop if self.blocks else 0
        self.strain_count += layout.yields
        self.carried_count = self.strain_count + 4 * len(self.rotors)
        one_sided = [block.strain_positions[:, -2:] for block in self.blocks if block.element.is_one_sided]
        self.switch_states, self.switch_values = np.vstack([np.empty((0, 2), dtype=int), *one_sided]).T

    @property
    def beam_block(self) -> ElementBlock:
        """Without its temperatures. Only a mesh with beams has one."""
        assert len(self.member)
        return self.blocks[0].plain

    def blocks_of(self, kind: type[Kind]) -> list[tuple[Kind, ElementBlock]]:
        """Each part or load of one class that has elements, with them."""
        return [(each, block) for block in self.blocks if isinstance(each := block.part or block.load, kind)]

    def elements_of(self, members: Indices) -> Indices:
        counts = self.divisions[members]
        return np.repeat(self.first[members] - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())

    def member_lengths(self, values: Array) -> Array:
        """Each beam member's, along its arc."""
        return self.layout.beams.lengths(values, values[self.layout.nodes.slots])

    def beam_constants(self, values: Array) -> dict[str, Array]:
        """Of the section at the middle of each beam element."""
        shares = self.shares.mean(axis=1)
        return self.layout.beams.constants_at(values, values[self.layout.nodes.slots], self.member, shares)

    def station(self, members: Indices, share: Array | float) -> tuple[Indices, Array]:
        """The element that holds a share of each member's length, and the share of that element."""
        count = self.divisions[members]
        position = np.minimum((share * count).astype(int), count - 1)
        elements = self.first[members] + position
        if self.is_even:
            return elements, share * count - position
        elements = np.searchsorted(2 * self.member + self.shares[:, 0], 2 * members + share, "right") - 1
        return elements, (share - self.shares[elements, 0]) / np.diff(self.shares[elements], axis=1)[:, 0]

    def _divide(self) -> None:
        beams, divisions = self.layout.beams, self.divisions
        self.first = np.cumsum(divisions) - divisions
        self.member = np.repeat(np.arange(len(divisions)), divisions)
        self.position = np.arange(len(self.member)) - self.first[self.member]
        outer = np.column_stack([self.position == 0, self.position == divisions[self.member] - 1])
        inner = len(self.layout.nodes.names) + np.arange(len(self.member)) - self.member
        self.ends = np.where(outer, beams.ends[self.member], np.column_stack([inner - 1, inner]))
        self.hinged = outer & (beams.hinged[self.member] > 0)
        self._inner = ~outer[:, 1]
        self.shares, self.is_even = (
            (self.position[:, None] + np.arange(2)) / divisions[self.member, None],
            True,
        )
        # A hinge may form under a point load, so the nearest inner node moves there.
        for member, share in self.layout.point_loads:
            if beams.plastic[member] and divisions[member] > 1 and NEAR_END < share < 1 - NEAR_END:
                after = self.first[member] + np.clip(
                    round(share * divisions[member]), 1, divisions[member] - 1
                )
                self.shares[after - 1, 1] = self.shares[after, 0] = share
                self.is_even = False

    def _add(
        self,
        element: Element,
        freedoms: Indices,
        rotors: Indices,
        properties: Callable[[Geometry], Array],
        **origin: Any,
    ) -> None:
        if len(freedoms):
            start = self.blocks[-1].strains.stop if self.blocks else 0
            strains, rotors = (
                slice(start, start + len(freedoms) * element.counts[1]),
                rotors.reshape(len(freedoms), -1),
            )
            self.blocks.append(
                ElementBlock(len(self.blocks), element, freedoms, rotors, strains, properties, **origin)
            )

    def _add_beams(self) -> None:
        def expansion(geometry: Geometry) -> Array:
            chords = geometry.beams[:, : self.dimension]
            return self.beam_constants(geometry.values)["alpha"][:, None] * np.linalg.norm(
                chords, axis=1, keepdims=True
            )

        if len(self.member):
            beam = PlaneBeam() if self.dimension == 2 else SpaceBeam()
            self._add(beam, self.beam_freedoms, self.end_rotors, lambda geometry: geometry.beams)
            self._heat(self.layout.beams.ends, self.member, expansion)

    def _heat(self, nodes: Indices, rows: Indices | slice, expansion: Callable[[Geometry], Any]) -> None:
        """Give the last block its temperatures, if it has any. `rows` picks each element's from those of `nodes`."""
        rises, block = Rises.of(self.layout.of_kind(Temperature), nodes), self.blocks[-1]
        if not rises.cases:
            return
        count = len(block.freedoms)
        self.blocks[-1] = replace(
            block,
            element=heated(block.element, len(rises.cases)),
            freedoms=np.hstack(
                [block.freedoms, np.tile(self.total - CASES + np.array(rises.cases), (count, 1))]
            ),
            free_strains=lambda at: (rises.at(at.values)[rows, :, None] * expansion(at)[:, None]).reshape(
                count, -1
            ),
        )

    def _add_joints(self) -> None:
        beams = self.layout.beams
        elements, sides = np.nonzero(self.hinged & beams.jointed[self.member])
        nodes, slots = self.ends[elements, sides], beams.joints[self.member[elements], sides]
        turns = slice(self.dimension, 6)

        def properties(geometry: Geometry) -> Array:
            if self.dimension == 2:
                return geometry.values[slots[:, :1]]
            axes = axes_at_rest(geometry.beams[elements], sides.astype(float), 3)
            return np.hstack([geometry.values[slots], axes[:, 1], axes[:, 2]])

        self._add(
            Joint(self.dimension),
            np.hstack([self.numbering[nodes, turns], self.numbers.beams[elements, sides, turns]]),
            np.column_stack([self.node_rotors[nodes], self.end_rotors[elements, sides]]),
            properties,
        )

    def _add_foundations(self) -> None:
        beams, n = self.layout.beams, self.dimension
        founded = np.flatnonzero(beams.founded[self.member])
        if not len(founded):
            return
        elements = np.repeat(founded, FOUNDATION_POINTS)
        shares, weights = (np.tile(each, len(founded)) for each in gauss_rule(FOUNDATION_POINTS))

        def properties(geometry: Geometry) -> Array:
            rows = geometry.beams[elements]
            springs = (
                geometry.values[beams.foundations[self.member[elements], : n - 1]]
                * (weights * rows[:, n])[:, None]
            )
            own = np.concatenate([springs[..., None], axes_at_rest(rows, shares, n)[:, 1:n, :n]], axis=2)
            return np.column_stack([rows, shares, own.reshape(len(rows), -1)])

        spring = FoundationSpring(PlaneBeam() if n == 2 else SpaceBeam())
        spans = Spans.whole(founded, FOUNDATION_POINTS)
        self._add(spring, self.beam_freedoms[elements], self.end_rotors[elements], properties, spans=spans)

    def _add_loads(self) -> None:
        sorts: dict[object, list[tuple[Load, LoadElements]]] = {}
        for load in self.layout.loads:
            for each in (each for each in load.elements(self) if len(each.freedoms)):
                sorts.setdefault((each.element, each.spans and each.spans.points), []).append((load, each))
        for like in sorts.values():
            element, freedoms, rotors, cases, properties, spans = joined([each for _, each in like])
            freedoms = np.column_stack([freedoms, self.total - CASES + cases])
            self._add(element, freedoms, rotors, properties, load=like[0][0], spans=spans)

    def _add_hinges(self) -> None:
        if len(self.numbers.hinges):
            elements, sides, torques = self.numbers.hinges.T
            rotors = np.column_stack([self.numbers.joint_rotors, self.end_rotors[elements, sides]])
            freedoms = np.column_stack([self.rotor_freedoms[rotors].reshape(-1, 6), torques])
            tangents = self.layout.beams.end_tangents
            self._add(
                Hinge(),
                freedoms,
                rotors,
                lambda at: tangents(at.values, at.places)[self.member[elements], sides],
            )

    def geometry(self, parameter: float | None = None, moved: Array | None = None) -> Geometry:
        layout = self.layout
        values = layout.numbers.at(parameter)
        places, beams = values[layout.nodes.slots], np.empty((0, 0))
        if len(self.member):
            reached, beams = layout.beams.elements(values, places, self.member, self.shares)
            places = np.vstack([places, reached[self._inner]])
        if moved is None and self.imperfection:
            moved = np.sum([values[slot] * shape for shape, slot in self.imperfection], axis=0)
        if moved is not None:
            places = places + moved[self.numbering[:, : self.dimension]]
            beams = bent(beams, moved[self.numbers.beams], self.dimension) if len(self.member) else beams
        return Geometry(values, places, beams)

    def mesh_data(self, parameter: float | None = None, moved: Array | None = None) -> MeshData:
        """`moved` stands in for the imperfection."""
        at = self.geometry(parameter, moved)
        applied = forces = self.applied(at)
        if following := [load for load in self.layout.loads if load.follows]:
            applied = forces.copy()
            for load in following:
                load.add_forces(applied, self, at)
        forces = forces * self.translations if self.dimension == 3 else forces
        properties = [block.properties(at) for block in self.blocks]
        for block, rows in zip(self.blocks, properties, strict=True):
            assert rows.shape[1] == block.plain.element.own_properties, f"{block.element}: counts is wrong"
        free_strains = {block.index: block.free_strains(at) for block in self.blocks if block.free_strains}
        return MeshData(at.places, properties, free_strains, applied, forces, self._movements(at.values))

    def intensities(self, values: Array) -> Array:
        """The uniform load on each member, in each case."""
        return self.layout.member_loads.intensities(self, values)

    def applied(self, geometry: Geometry) -> Array:
        """The nodal forces and moments that keep their direction, on every freedom, in each case."""
        forces = np.zeros((CASES, self.total))
        for load in self.layout.loads:
            if not load.follows:
                load.add_forces(forces, self, geometry)
        if len(bars := self.member_ends[len(self.divisions) :]):
            freedoms = self.numbering[bars, : self.dimension]
            np.add.at(forces, (np.arange(CASES)[:, None, None, None], freedoms), self.bar_shares(geometry))
        return forces

    def beam_intensities(self, geometry: Geometry) -> Array:
        """The mean load per length on each beam element at rest: by case, element and axis."""
        intensities = np.zeros((CASES, len(self.member), self.dimension))
        for load in self.layout.loads:
            load.add_to_beams(intensities, self, geometry)
        return intensities

    def bar_shares(self, geometry: Geometry) -> Array:
        """What the loads along the bars and links hand to their ends: by case, member, end and axis."""
        shares = np.zeros((CASES, len(self.member_ends), 2, self.dimension))
        for load in self.layout.loads:
            load.add_to_bars(shares, self, geometry)
        return shares[:, len(self.divisions) :]

    def _movements(self, values: Array) -> Array:
        """What a unit factor on each case makes of the freedoms that are not unknowns."""
        supports = self.layout.supports
        freedoms = self.numbering[supports.targets, supports.components]
        real = freedoms >= 0
        movements = np.zeros((CASES, self.total - self.size))
        movements[supports.cases[real], freedoms[real] - self.size] = values[supports.slots[real]]
        movements[:, FACTORS] = np.eye(CASES)
        return movements
