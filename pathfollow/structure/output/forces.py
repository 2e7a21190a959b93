"""The forces in the members, at their ends and along them, by the equilibrium of each piece."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.results.statics import FaceForces, ForceDiagram, Member, SpringForce
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.input.faces import area_vectors
from pathfollow.structure.input.tables import FORCES
from pathfollow.structure.mesh.configuration import Configuration, in_global_axes, in_space, section_axes
from pathfollow.structure.parts.beams import local_axes
from pathfollow.structure.parts.members import Part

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
            self.problem.assembly.vector(self.forces) - self.freedoms[-2:] @ self.problem.mesh_data.forces,
        )

    def shape(self) -> Array:
        drawing = self.problem.drawing
        return (
            drawing.shape(self.configuration) if self.theory == "nonlinear" else drawing.change(self.freedoms)
        )

    @cached_property
    def _intensities(self) -> Array:
        mesh = self.problem.mesh
        return in_space(np.tensordot(self.freedoms[-2:], mesh.intensities(mesh.layout.numbers.at()), 1))

    @cached_property
    def _beam_forces(self) -> Array:
        """Three forces and three moments on each end of each beam element, with the load along it taken off."""
        mesh, count = self.problem.mesh, len(self.problem.mesh.member)
        ends = np.zeros((count, 2, 6))
        if not count:
            return ends
        forces = self.forces[0].copy()
        if len(mesh.loaded):
            np.add.at(forces, mesh.loaded, self.forces[mesh.load_block][:, :-1])
        if mesh.dimension == 2:
            ends[..., IN_PLANE] = forces.reshape(count, 2, 3)
            return ends
        ends[:] = forces.reshape(count, 2, 7)[..., :6]
        bases = self.configuration.rotors[mesh.blocks[0].rotors][..., 4:].reshape(count, 2, 3, 3)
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
            if block.kind in ("bars", "links")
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
        lengths = self.problem.mesh_data.properties[0][elements, mesh.dimension]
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

    def _stressed(self, kind: str) -> Iterator[tuple[Part, Array, Array]]:
        """For each part of a kind, the strains and the stresses of its elements."""
        problem, mesh = self.problem, self.problem.mesh
        parts = [part for part in mesh.layout.parts if part.kind == kind]
        at_rest = (
            problem.state(
                np.concatenate([np.zeros(mesh.size), self.strains, [0]]), problem.load_state(0)
            ).block_states
            if parts
            else []
        )
        for part, block_state in zip(
            parts, (each for each in at_rest if each.block.kind == kind), strict=True
        ):
            strains = self.strains[block_state.block.strains].reshape(len(part.nodes), -1)
            linear = self.theory != "nonlinear" and kind == "springs"
            yield (
                part,
                strains,
                block_state["stresses"] + (block_state.C @ strains[..., None])[..., 0]
                if linear
                else block_state["carried"],
            )

    def springs(self) -> list[SpringForce]:
        names, found = self.problem.mesh.layout.nodes.names, []
        for part, *both in self._stressed("springs"):
            sizes = (each[:, 0] if each.shape[1] == 1 else np.linalg.norm(each, axis=1) for each in both)
            found += [
                SpringForce([names[node] for node in nodes], float(s), float(f))
                for nodes, s, f in zip(part.nodes, *sizes, strict=True)
            ]
        return found

    def shells(self) -> list[FaceForces]:
        names, found = self.problem.mesh.layout.nodes.names, []
        for part, _, stresses in self._stressed("shells"):
            rows = stresses[:, :6] / np.linalg.norm(
                area_vectors(self.problem.mesh_data.places[part.nodes]), axis=1, keepdims=True
            )
            found += [
                FaceForces([names[node] for node in nodes], row[:3], row[3:])
                for nodes, row in zip(part.nodes, rows.tolist(), strict=True)
            ]
        return found
