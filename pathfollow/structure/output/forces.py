"""A state of equilibrium, and the forces at the ends of its elements and members."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pathfollow.arrays import Array
from pathfollow.structure.elements.follower import LinePressure
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.loads.following import MemberPressure
from pathfollow.structure.loads.load import FACTORS
from pathfollow.structure.mesh.configuration import Configuration, in_global_axes, in_space, section_axes
from pathfollow.structure.parts.beams import local_axes
from pathfollow.structure.parts.part import Part

Theory = Literal["linear", "second-order", "nonlinear"]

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
    point: Array | None = None
    """That of the nonlinear path, if it is on it."""

    @classmethod
    def linear(
        cls, theory: LinearTheory, solution: Array, geometric: list[Array] | None = None
    ) -> "Equilibrium":
        """Of the second order if there is a geometric stiffness."""
        forces, strains = theory.element_forces(solution, geometric), theory.strains(solution)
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
            problem.element_forces(state),
            point[problem.mesh.size : -1] if problem.history else state.strains(),
            point,
        )

    def reactions(self) -> Array:
        return in_global_axes(
            self.configuration,
            self.problem.assembly.unsupported(self.forces)
            - self.freedoms[FACTORS] @ self.problem.mesh_data.forces,
        )

    def shape(self) -> Array:
        drawing = self.problem.drawing
        return (
            drawing.shape(self.configuration) if self.theory == "nonlinear" else drawing.change(self.freedoms)
        )

    @cached_property
    def beam_forces(self) -> Array:
        """Three forces and three moments on each end of each beam element, with the load along it taken off."""
        mesh, count = self.problem.mesh, len(self.problem.mesh.member)
        ends = np.zeros((count, 2, 6))
        if not count:
            return ends
        width = mesh.beam_freedoms.shape[1]
        forces = self.forces[mesh.beam_block.index][:, :width].copy()
        for block in mesh.blocks:
            if spans := block.spans:
                np.add.at(
                    forces, np.repeat(spans.elements, spans.points), self.forces[block.index][:, :width]
                )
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
        forces[:beams, 0] = self.beam_forces[mesh.first, 0]
        forces[:beams, 1] = self.beam_forces[mesh.first + mesh.divisions - 1, 1]
        pinned = [
            each[:, : 2 * dimension]
            for each, block in zip(self.forces, mesh.blocks, strict=True)
            if block.part and block.part.is_member
        ]
        if pinned:
            shares = np.tensordot(self.freedoms[FACTORS], mesh.bar_shares(mesh.geometry()), 1)
            forces[beams:, :, :3] = in_space(np.vstack(pinned).reshape(-1, 2, dimension) - shares)
            for block in (block for block in mesh.blocks if block.element == LinePressure(bends=False)):
                loaded = [
                    each.route.members[~each.route.is_beam] for each in mesh.layout.of_kind(MemberPressure)
                ]
                np.add.at(forces[..., :2], np.concatenate(loaded), self.forces[block.index][:, None, :2])
        moved = places + self.configuration.freedoms[mesh.numbering[:, :dimension]]
        ups = np.zeros((len(ends), 3))
        if beams:
            ups[:beams] = section_axes(self.configuration.sections(*mesh.station(np.arange(beams), 0.5))[1])[
                :, 2
            ]
        axes = local_axes(in_space(moved[ends[:, 1]] - moved[ends[:, 0]]), ups)
        return (forces.reshape(-1, 4, 3) @ axes.mT).reshape(-1, 2, 6)

    def bimoments(self) -> Array:
        """E Cw φ″ at each end of each beam element; zero in the plane."""
        mesh = self.problem.mesh
        return (
            self.forces[0][:, [6, 13]] * [-1, 1] if mesh.dimension == 3 else np.zeros((len(mesh.member), 2))
        )

    def slack(self) -> list[bool]:
        """For each member."""
        mesh = self.problem.mesh
        released = [
            self.strains[block.strain_positions[:, -2]] > 0.5
            if block.element.is_one_sided
            else np.zeros(len(block.freedoms))
            for block in mesh.blocks
            if block.part and block.part.is_member
        ]
        return np.concatenate([np.zeros(len(mesh.divisions)), *released]).astype(bool).tolist()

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
