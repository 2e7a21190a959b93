"""Dividing the beams into elements, and gathering like elements into blocks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements.element import ROTOR, Element
from pathfollow.structure.elements.plane_beam import PlaneBeam
from pathfollow.structure.elements.space_beam import SpaceBeam
from pathfollow.structure.elements.spring import GroundSpring
from pathfollow.structure.elements.twist import Hinge
from pathfollow.structure.loads.load import CASES, FACTORS, Load
from pathfollow.structure.materials.elastic import LINEAR_SPRING
from pathfollow.structure.mesh.layout import Kind, Layout
from pathfollow.structure.mesh.numbering import Numbering
from pathfollow.structure.parts.beams import bent
from pathfollow.structure.parts.part import Geometry, Part

# The first of the meshes that are tried, each with twice the elements of the one before.
FIRST_DIVISIONS = 6  # of the longest member
FIRST_ELEMENTS = 150  # a frame of many members starts with fewer in each
FIRST_ARC = np.radians(15)


@dataclass(frozen=True, eq=False)
class ElementBlock:
    """Like elements. `freedoms` and `rotors` have a row for each; `strains` is their stretch of all the strains.

    `index` is its place in every list that has an entry for each block. It comes from a `part` or from a
    `load`, unless it is the beams' or the mesh has added it.
    """

    index: int
    element: Element
    freedoms: Indices
    rotors: Indices
    strains: slice
    properties: Callable[[Geometry], Array]
    part: Part | None = None
    load: Load | None = None


@dataclass(frozen=True)
class MeshData:
    """The numbers of a mesh, at one value of the traced parameter.

    `properties` has an array for each block, and the last three have a row for each load case.
    `applied` is all that acts on the nodes; `forces` leaves out the moments in space, which are elements.
    """

    places: Array
    properties: list[Array]
    applied: Array
    forces: Array
    movements: Array


def choose_divisions(layout: Layout, refinement: int, enough: Indices | None = None) -> Indices:
    """Each beam member's, after `refinement` halvings, or the number that is known to be `enough` where that is not 0."""
    beams, places = layout.beams, layout.nodes.places
    if beams.divisions.all():
        return beams.divisions
    lengths = np.linalg.norm(beams.chords(places), axis=1)
    shares = lengths / lengths.max()
    longest = np.clip(FIRST_ELEMENTS / shares.sum(), 1, FIRST_DIVISIONS)
    arcs = np.linalg.norm(beams.sweeps(layout.numbers.at(), places), axis=1) / FIRST_ARC
    first = np.ceil(np.maximum(np.maximum(longest * shares, longest / 3), arcs) - 1e-6).astype(int)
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
    member_ends
        The two nodes of each member: the beams, and then the parts that are members.
    numbering, beam_freedoms
        The freedoms of each node, the named ones first; and those of each beam element.
    node_rotors, end_rotors, rotor_freedoms
        In space: which finite rotation each node and each beam element's end has, and the freedoms of each.
    strain_count, carried_count
        A point carries so many strains, and then a quaternion for each of the `rotors`.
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
        beam = PlaneBeam() if self.dimension == 2 else SpaceBeam()
        self._add(beam, self.beam_freedoms, self.end_rotors, lambda geometry: geometry.beams)
        for part, multipliers in zip(layout.parts, numbers.multipliers, strict=True):
            freedoms = self.numbering[part.nodes][..., part.components].reshape(len(part.nodes), -1)
            self._add(
                part.element,
                np.hstack([freedoms, multipliers]),
                self.node_rotors[part.nodes],
                part.properties,
                part,
            )
        self._add_hinges()
        if numbers.idle is not None:
            self._add(
                GroundSpring(1, LINEAR_SPRING),
                numbers.idle,
                numbers.idle[:, :0],
                lambda geometry: np.ones((1, 1)),
            )
        for load in layout.loads:
            for element, freedoms, rotors, cases, properties in load.elements(self):
                self._add(
                    element,
                    np.column_stack([freedoms, self.total - CASES + cases]),
                    rotors,
                    properties,
                    load=load,
                )
        self.strain_count = self.blocks[-1].strains.stop if self.blocks else 0
        self.carried_count = self.strain_count + 4 * len(self.rotors)

    @property
    def beam_block(self) -> ElementBlock:
        """Only a mesh with beams has one."""
        assert len(self.member)
        return self.blocks[0]

    def blocks_of(self, kind: type[Kind]) -> list[tuple[Kind, ElementBlock]]:
        """Each part or load of one class that has elements, with them."""
        return [(each, block) for block in self.blocks if isinstance(each := block.part or block.load, kind)]

    def elements_of(self, members: Indices) -> Indices:
        counts = self.divisions[members]
        return np.repeat(self.first[members] - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())

    def station(self, members: Indices, share: Array | float) -> tuple[Indices, Array]:
        """The element that holds a share of each member's length, and the share of that element."""
        count = self.divisions[members]
        position = np.minimum((share * count).astype(int), count - 1)
        return self.first[members] + position, share * count - position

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

    def _add(
        self,
        element: Element,
        freedoms: Indices,
        rotors: Indices,
        properties: Callable[[Geometry], Array],
        part: Part | None = None,
        load: Load | None = None,
    ) -> None:
        if len(freedoms):
            start = self.blocks[-1].strains.stop if self.blocks else 0
            strains, rotors = (
                slice(start, start + len(freedoms) * element.counts[1]),
                rotors.reshape(len(freedoms), -1),
            )
            self.blocks.append(
                ElementBlock(len(self.blocks), element, freedoms, rotors, strains, properties, part, load)
            )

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

    def geometry(self, parameter: float | None, moved: Array | None) -> Geometry:
        layout = self.layout
        values = layout.numbers.at(parameter)
        places, beams = values[layout.nodes.slots], np.empty((0, 0))
        if len(self.member):
            reached, beams = layout.beams.elements(
                values, places, self.member, self.position, self.divisions[self.member]
            )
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
        applied = self.applied(at)
        forces = applied * self.translations if self.dimension == 3 else applied
        properties = [block.properties(at) for block in self.blocks]
        for block, rows in zip(self.blocks, properties, strict=True):
            element = block.element
            assert rows.shape[1] == element.counts[2] - ROTOR * len(element.turns) // 3, (
                f"{element}: counts is wrong"
            )
        return MeshData(at.places, properties, applied, forces, self._movements(at.values))

    def intensities(self, values: Array) -> Array:
        """The distributed load on each member, in each case."""
        return self.layout.member_loads.intensities(self, values)

    def applied(self, geometry: Geometry) -> Array:
        """The nodal forces and moments on every freedom, in each case."""
        forces = np.zeros((CASES, self.total))
        for load in self.layout.loads:
            load.add_forces(forces, self, geometry)
        return forces

    def _movements(self, values: Array) -> Array:
        """What a unit factor on each case makes of the freedoms that are not unknowns."""
        supports = self.layout.supports
        freedoms = self.numbering[supports.targets, supports.components]
        real = freedoms >= 0
        movements = np.zeros((CASES, self.total - self.size))
        movements[supports.cases[real], freedoms[real] - self.size] = values[supports.slots[real]]
        movements[:, FACTORS] = np.eye(CASES)
        return movements
