"""Dividing the beams into elements, and gathering like elements into groups."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.elements.element import Element
from pathfollow.structure.elements.plane_beam import PlaneBeam, PlaneBeamLoad
from pathfollow.structure.elements.space_beam import SpaceBeam, SpaceBeamLoad
from pathfollow.structure.elements.spring import LINEAR, GroundSpring
from pathfollow.structure.elements.twist import Hinge, LoadArm, NodalMoment
from pathfollow.structure.loads.load import EccentricLoad
from pathfollow.structure.mesh.layout import Layout
from pathfollow.structure.mesh.numbering import Numbering
from pathfollow.structure.parts.beams import bent
from pathfollow.structure.parts.members import Kind, Part

# The first of the meshes that are tried, each with twice the elements of the one before.
FIRST_DIVISIONS = 6  # of the longest member
FIRST_ELEMENTS = 150  # a frame of many members starts with fewer in each
FIRST_ARC = np.radians(15)


@dataclass(frozen=True)
class Geometry:
    """The layout's numbers, the places of the mesh's nodes, and the properties of its beam elements."""

    values: Array
    places: Array
    beams: Array


@dataclass(frozen=True)
class ElementBlock:
    """Like elements. `freedoms` and `rotors` have a row for each; `strains` is their stretch of all the strains."""

    kind: Kind
    element: Element
    freedoms: Indices
    rotors: Indices
    strains: slice
    properties: Callable[[Geometry], Array]


@dataclass(frozen=True)
class MeshData:
    """The numbers of a mesh, at one value of the traced parameter.

    `properties` has an array for each group, and the last three have a row for each load case.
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
    """Beam element i is the `position[i]`-th of `member[i]`, and runs between the nodes `ends[i]`.

    `numbering` gives the freedoms of each node, the named ones first. A point carries
    `strain_count` strains, and then a quaternion for each of the `rotors`. Each shape of
    the `imperfection` is a value for every freedom, with the slot of its amplitude.
    """

    def __init__(self, layout: Layout, divisions: Indices) -> None:
        self.layout, self.divisions, self.dimension = layout, divisions, layout.nodes.dimension
        self._divide()
        self.numbers = numbers = Numbering(layout, self.ends, self.member, self.hinged)
        self.numbering = numbers.nodes
        self.size = numbers.size
        self.total = numbers.total
        self.rotors = numbers.rotors
        self.sizes, self.lengths = numbers.sizes, np.where(np.isinf(numbers.sizes), 0, numbers.sizes)
        self.translations = np.zeros(self.total, dtype=bool)
        self.translations[self.numbering[:, : self.dimension]] = True
        self.blocks: list[ElementBlock] = []
        self.imperfection: list[tuple[Array, int]] = []
        if len(self.member):
            beam = PlaneBeam() if self.dimension == 2 else SpaceBeam()
            self._add(
                "beams",
                beam,
                numbers.beams.reshape(len(self.member), -1),
                numbers.end_rotors,
                lambda at: at.beams,
            )
        for part in layout.parts:
            self._add_part(part)
        self._add_hinges()
        if numbers.idle is not None:
            self._add(
                "idle", GroundSpring(1, LINEAR), numbers.idle, numbers.idle[:, :0], lambda at: np.ones((1, 1))
            )
        self._add_member_loads()
        if self.dimension == 3:
            self._add_moments()
            self._add_arms()
        self.strain_count = self.blocks[-1].strains.stop if self.blocks else 0
        self.carried_count = self.strain_count + 4 * len(self.rotors)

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
        kind: Kind,
        element: Element,
        freedoms: Indices,
        rotors: Indices,
        properties: Callable[[Geometry], Array],
    ) -> None:
        if len(freedoms):
            start = self.blocks[-1].strains.stop if self.blocks else 0
            strains = slice(start, start + len(freedoms) * element.counts[1])
            self.blocks.append(
                ElementBlock(kind, element, freedoms, rotors.reshape(len(freedoms), -1), strains, properties)
            )

    def _add_part(self, part: Part) -> None:
        def properties(at: Geometry) -> Array:
            offsets = at.places[part.nodes[:, 1:]] - at.places[part.nodes[:, :1]]
            return np.column_stack([offsets.reshape(len(part.nodes), -1), at.values[part.slots]])

        freedoms = self.numbering[part.nodes][..., part.components].reshape(len(part.nodes), -1)
        if part.kind == "links":
            freedoms = np.column_stack([freedoms, self.numbers.multipliers])
        self._add(part.kind, part.element, freedoms, self.numbers.rotor_of[part.nodes], properties)

    def _add_hinges(self) -> None:
        if len(self.numbers.hinges):
            elements, sides, torques = self.numbers.hinges.T
            rotors = np.column_stack([self.numbers.joint_rotors, self.numbers.end_rotors[elements, sides]])
            freedoms = np.column_stack([self.rotors.freedoms[rotors].reshape(-1, 6), torques])
            tangents = self.layout.beams.end_tangents
            self._add(
                "hinges",
                Hinge(),
                freedoms,
                rotors,
                lambda at: tangents(at.values, at.places)[self.member[elements], sides],
            )

    def _add_member_loads(self) -> None:
        """`loaded` lists the beam element that each of these loads is on, and `load_block` places their group."""
        loads = self.layout.member_loads
        on_beams = loads.targets < len(self.divisions)
        cases, members = np.unique([loads.cases[on_beams], loads.targets[on_beams]], axis=1)
        self.loaded, self.load_block = self.elements_of(members), len(self.blocks)
        cases = np.repeat(cases, self.divisions[members])

        def properties(at: Geometry) -> Array:
            return np.column_stack(
                [at.beams[self.loaded], self.intensities(at.values)[cases, self.member[self.loaded]]]
            )

        if len(self.loaded):
            freedoms = np.column_stack([self.blocks[0].freedoms[self.loaded], self.total - 2 + cases])
            load = PlaneBeamLoad() if self.dimension == 2 else SpaceBeamLoad()
            self._add("loads", load, freedoms, self.numbers.end_rotors[self.loaded], properties)

    def _add_on_rotors(
        self, element: Element, rotors: Indices, cases: Indices, properties: Callable[[Geometry], Array]
    ) -> None:
        self._add(
            "loads",
            element,
            np.column_stack([self.rotors.freedoms[rotors], self.total - 2 + cases]),
            rotors,
            properties,
        )

    def _add_moments(self) -> None:
        loads = self.layout.nodal_loads
        turning = (loads.components >= 3) & (self.numbers.rotor_of[loads.targets] >= 0)
        cases, nodes = np.unique([loads.cases[turning], loads.targets[turning]], axis=1)

        def properties(at: Geometry) -> Array:
            moments = self._applied(at)[cases[:, None], self.numbering[nodes, 3:6]]
            sizes = np.linalg.norm(moments, axis=1, keepdims=True)
            return np.column_stack([moments / np.where(sizes > 0, sizes, 1), sizes])

        self._add_on_rotors(NodalMoment(), self.numbers.rotor_of[nodes], cases, properties)

    def _add_arms(self) -> None:
        """A load at a height hangs from an arm that points against it. A distributed one does so at each element's ends."""
        for eccentric in self.layout.eccentric_loads:
            elements = np.repeat(self.elements_of(eccentric.targets), 2) if eccentric.distributed else None
            rotors = (
                self.numbers.rotor_of[eccentric.targets]
                if elements is None
                else self.numbers.end_rotors[elements[::2]].ravel()
            )

            def properties(
                at: Geometry, eccentric: EccentricLoad = eccentric, elements: Indices | None = elements
            ) -> Array:
                force = at.values[eccentric.force]
                shares = np.ones(len(eccentric.targets)) if elements is None else at.beams[elements, 3] / 2
                arm = -at.values[eccentric.height] * force / (np.linalg.norm(force) or 1)
                return np.column_stack([np.outer(shares, force), np.tile(arm, (len(shares), 1))])

            self._add_on_rotors(LoadArm(), rotors, np.full(len(rotors), eccentric.case), properties)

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
        applied = self._applied(at)
        forces = applied * self.translations if self.dimension == 3 else applied
        properties = [block.properties(at) for block in self.blocks]
        return MeshData(at.places, properties, applied, forces, self._movements(at.values))

    def intensities(self, values: Array) -> Array:
        """The distributed load on each member, in each case."""
        layout, loads = self.layout, self.layout.member_loads
        intensities = np.zeros((2, len(layout.members), self.dimension))
        np.add.at(intensities, (loads.cases, loads.targets, loads.components), values[loads.slots])
        return intensities

    def _applied(self, at: Geometry) -> Array:
        layout, loads, beams = self.layout, self.layout.nodal_loads, len(self.divisions)
        forces = np.zeros((2, self.total))
        np.add.at(
            forces, (loads.cases, self.numbering[loads.targets, loads.components]), at.values[loads.slots]
        )
        for surface in layout.surface_loads:
            np.add.at(
                forces[surface.case],
                self.numbering[surface.nodes][..., :3],
                surface.on_nodes(at.values, at.places),
            )
        if (layout.member_loads.targets >= beams).any():  # a bar or a link hands half of its load to each end
            ends = layout.members[beams:]
            halves = (
                self.intensities(at.values)[:, beams:]
                * np.linalg.norm(np.diff(at.places[ends], axis=1), axis=2)
                / 2
            )
            np.add.at(
                forces,
                (np.arange(2)[:, None, None, None], self.numbering[ends][..., : self.dimension]),
                halves[:, :, None],
            )
        return forces

    def _movements(self, values: Array) -> Array:
        """What a unit factor on each case makes of the freedoms that are not unknowns."""
        supports = self.layout.supports
        freedoms = self.numbering[supports.targets, supports.components]
        real = freedoms >= 0
        movements = np.zeros((2, self.total - self.size))
        movements[supports.cases[real], freedoms[real] - self.size] = values[supports.slots[real]]
        movements[:, -2:] = np.eye(2)
        return movements
