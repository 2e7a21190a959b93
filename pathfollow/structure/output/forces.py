"""The forces in the members, at their ends and along them, by the equilibrium of each piece."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.results.statics import ForceDiagram, Member
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.input.tables import FORCES
from pathfollow.structure.loads.distributed import MemberLoads
from pathfollow.structure.loads.load import FACTORS
from pathfollow.structure.mesh.configuration import Configuration, in_global_axes, in_space, section_axes
from pathfollow.structure.parts.beams import local_axes
from pathfollow.structure.parts.part import Part

Theory = Literal["linear", "second-order", "nonlinear"]

STATIONS = 24  # along a member, at least
MOST_STATIONS = 200_000  # in all; a larger frame gets fewer
IN_PLANE = [0, 1, 5]  # of the three forces and three moments in space


@dataclass(frozen=True)
class Equilibrium:
    """`freedoms` has a value for every one, and `forces` has those on each element, group by group.

    The theory says in which geometry they balance: that of rest, that of rest with the members'
    sideways displacements, or the deformed one. `configuration` is the deformed one only in the last case.
    """

    problem: StructureProblem
    theory: Theory
    configuration: Configuration
    freedoms: Array
    forces: list[Array]
    strains: Array

    @classmethod
    def linear(
        cls, theory: LinearTheory, solution: Array, geometric: list[Array] | None = None
    ) -> "Equilibrium":
        """Of the second order if there is a geometric stiffness."""
        forces, strains = theory.element_forces(solution, geometric), theory.rest.strain_changes(solution)
        return cls(
            theory.problem,
            "second-order" if geometric else "linear",
            theory.rest.configuration,
            solution,
            forces,
            strains,
        )

    @classmethod
    def nonlinear(cls, problem: StructureProblem, point: Array) -> "Equilibrium":
        state = problem.state(point, problem.load_state(point[-1]))
        return cls(
            problem,
            "nonlinear",
            state.configuration,
            state.configuration.reported(),
            state.each("gradient"),
            state.strains(),
        )

    def reactions(self) -> Array:
        return in_global_axes(
            self.configuration,
            self.problem.assembly.vector(self.forces)
            - self.freedoms[FACTORS] @ self.problem.mesh_data.forces,
        )

    def shape(self) -> Array:
        drawing = self.problem.drawing
        return (
            drawing.shape(self.configuration) if self.theory == "nonlinear" else drawing.change(self.freedoms)
        )

    @cached_property
    def _intensities(self) -> Array:
        mesh = self.problem.mesh
        return in_space(np.tensordot(self.freedoms[FACTORS], mesh.intensities(mesh.layout.numbers.at()), 1))

    @cached_property
    def _beam_forces(self) -> Array:
        """Three forces and three moments on each end of each beam element, with the load along it taken off."""
        mesh, count = self.problem.mesh, len(self.problem.mesh.member)
        ends = np.zeros((count, 2, 6))
        if not count:
            return ends
        forces = self.forces[mesh.beam_block.index].copy()
        for load, block in mesh.blocks_of(MemberLoads):
            np.add.at(forces, load.on_beams(mesh)[0], self.forces[block.index][:, :-1])
        if mesh.dimension == 2:
            ends[..., IN_PLANE] = forces.reshape(count, 2, 3)
            return ends
        ends[:] = forces.reshape(count, 2, 7)[..., :6]
        bases = self.configuration.rotors[mesh.end_rotors][..., 4:].reshape(count, 2, 3, 3)
        ends[..., 3:] = np.linalg.solve(bases, ends[..., 3:, None])[..., 0]
        return ends

    def end_forces(self) -> Array:
        """For each member, the three forces and three moments on its start and on its end, in its local axes."""
        mesh, places = self.problem.mesh, self.problem.mesh_data.places
        ends, dimension, beams = mesh.layout.members, mesh.dimension, len(mesh.divisions)
        forces = np.zeros((len(ends), 2, 6))
        forces[:beams, 0] = self._beam_forces[mesh.first, 0]
        forces[:beams, 1] = self._beam_forces[mesh.first + mesh.divisions - 1, 1]
        pinned = [
            each[:, : 2 * dimension]
            for each, block in zip(self.forces, mesh.blocks, strict=True)
            if block.part and block.part.is_member
        ]
        if pinned:
            halves = (
                self._intensities[beams:] * np.linalg.norm(np.diff(places[ends[beams:]], axis=1), axis=2) / 2
            )
            forces[beams:, :, :3] = in_space(np.vstack(pinned).reshape(-1, 2, dimension)) - halves[:, None]
        moved = places + self.configuration.freedoms[mesh.numbering[:, :dimension]]
        ups = np.zeros((len(ends), 3))
        if beams:
            ups[:beams] = section_axes(self.configuration.sections(*mesh.station(np.arange(beams), 0.5))[1])[
                :, 2
            ]
        axes = local_axes(in_space(moved[ends[:, 1]] - moved[ends[:, 0]]), ups)
        return (forces.reshape(-1, 4, 3) @ axes.mT).reshape(-1, 2, 6)

    def members(self) -> list[Member]:
        layout, dimension = self.problem.mesh.layout, self.problem.mesh.dimension
        names, diagrams = layout.nodes.names, self.diagrams()
        forces = self.end_forces()[..., IN_PLANE if dimension == 2 else slice(None)] + 0.0
        return [
            Member(
                [names[node] for node in ends],
                (end[0] - start[0]) / 2,
                dict(zip(FORCES[dimension], start, strict=False)),
                dict(zip(FORCES[dimension], end, strict=False)),
                diagram.largest_moment() if diagram else None,
                diagram,
            )
            for ends, (start, end), diagram in zip(
                layout.members.tolist(),
                forces.tolist(),
                diagrams + [None] * (len(layout.members) - len(diagrams)),
                strict=True,
            )
        ]

    def diagrams(self) -> list[ForceDiagram]:
        """One for each beam member."""
        mesh = self.problem.mesh
        if not len(mesh.member):
            return []
        pieces = -(-max(min(STATIONS, MOST_STATIONS // len(mesh.divisions)), 2) // mesh.divisions)
        counts = pieces * mesh.divisions + 1
        member = np.repeat(np.arange(len(counts)), counts)
        position = np.arange(counts.sum()) - (np.cumsum(counts) - counts)[member]
        along = position / (counts - 1)[member]
        elements, share = mesh.station(member, along)
        lengths = self.problem.mesh_data.properties[mesh.beam_block.index][elements, mesh.dimension]
        ends = self._beam_forces[elements, 0]
        (start, _), (middle, _), (cut, axes) = (self._place(elements, part * share) for part in (0, 0.5, 1))
        load = self._intensities[member] * (lengths * share)[:, None]
        moment = (
            -ends[:, 3:]
            - np.cross(start - cut, ends[:, :3])
            - np.cross((start + 4 * middle + cut) / 6 - cut, load)
        )
        force, moment = (np.einsum("eij,ej->ie", axes, each) for each in (-ends[:, :3] - load, moment))
        columns = [
            along * lengths * mesh.divisions[member],
            self.problem.drawing.rest.sections(elements, share)[0],
        ]
        columns += [
            force[0],
            -force[1],
            moment[2],
            *([force[2], moment[1], moment[0]] if mesh.dimension == 3 else []),
        ]
        return [
            ForceDiagram(*each)
            for each in zip(*(np.split(c, np.cumsum(counts)[:-1]) for c in columns), strict=True)
        ]

    def _place(self, elements: Indices, share: Array) -> tuple[Array, Array]:
        """Where the theory puts a share of each element, and the local axes there."""

        def section(configuration: Configuration) -> tuple[Array, Array]:
            places, turns = configuration.sections(elements, share)
            return in_space(places), section_axes(turns)

        place, axes = section(self.configuration)
        if self.theory != "second-order":
            return place, axes
        ahead, behind, span = self.configuration.nearby(self.freedoms)
        move, turn = (
            (more - less) / span for more, less in zip(section(ahead), section(behind), strict=True)
        )
        return place + move - axes[:, 0] * np.sum(move * axes[:, 0], axis=1, keepdims=True), axes + turn

    def outputs(self) -> dict[str, list[Any]]:
        """What the parts that are not members report of each element, by their tables' names."""
        problem, mesh = self.problem, self.problem.mesh
        parts = [(part, block) for part, block in mesh.blocks_of(Part) if not part.is_member]  # type: ignore[type-abstract]
        point = np.concatenate([np.zeros(mesh.size), self.strains, [0]])
        at_rest = problem.state(point, problem.load_state(0)).block_states if parts else []
        found: dict[str, list[Any]] = {}
        for part, block in parts:
            state, strains = at_rest[block.index], self.strains[block.strains].reshape(len(part.nodes), -1)
            stresses = state["carried"]
            if part.may_be_prestressed and self.theory != "nonlinear":  # its law is linearised too
                stresses = state["stresses"] + (state.C @ strains[..., None])[..., 0]
            if records := part.output(mesh.layout.nodes.names, problem.mesh_data.places, strains, stresses):
                found.setdefault(part.table, []).extend(records)
        return found
