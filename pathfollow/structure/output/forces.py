"""The forces in the members, at their ends and along them, by the equilibrium of each piece."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.results.statics import ForceDiagram, Member
from pathfollow.structure.elements.follower import LinePressure
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.input.tables import FORCES
from pathfollow.structure.loads.following import MemberPressure
from pathfollow.structure.loads.load import FACTORS, gauss_rule
from pathfollow.structure.mesh.configuration import Configuration, in_global_axes, in_space, section_axes
from pathfollow.structure.parts.beams import local_axes
from pathfollow.structure.parts.part import Part

Theory = Literal["linear", "second-order", "nonlinear"]

STATIONS = 24  # along a member, at least
MOST_STATIONS = 200_000  # in all; a larger frame gets fewer
BESIDE = 1e-9  # of a member's length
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
            state.each("gradient"),
            state.strains(),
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
    def _beam_forces(self) -> Array:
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
        forces[:beams, 0] = self._beam_forces[mesh.first, 0]
        forces[:beams, 1] = self._beam_forces[mesh.first + mesh.divisions - 1, 1]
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
                slack or None,
            )
            for ends, (start, end), diagram, slack in zip(
                layout.members.tolist(),
                forces.tolist(),
                diagrams + [None] * (len(layout.members) - len(diagrams)),
                self._slack(),
                strict=True,
            )
        ]

    def _slack(self) -> list[bool]:
        mesh = self.problem.mesh
        released = [
            self.strains[block.strain_positions[:, -2]] > 0.5
            if block.element.is_one_sided
            else np.zeros(len(block.freedoms))
            for block in mesh.blocks
            if block.part and block.part.is_member
        ]
        return np.concatenate([np.zeros(len(mesh.divisions)), *released]).astype(bool).tolist()

    def diagrams(self) -> list[ForceDiagram]:
        """One for each beam member."""
        mesh = self.problem.mesh
        if not len(mesh.member):
            return []
        member, along = self._stations()
        elements, share = mesh.station(member, along)
        ends = self._beam_forces[elements, 0]
        (start, _), (cut, axes) = self._place(elements, 0 * share), self._place(elements, share)
        force, moment = -ends[:, :3], -ends[:, 3:] - np.cross(start - cut, ends[:, :3])
        for stations, shares, loads in self._loads_before(elements, share):
            np.subtract.at(force, stations, loads)
            np.subtract.at(
                moment, stations, np.cross(self._place(elements[stations], shares)[0] - cut[stations], loads)
            )
        force, moment = (np.einsum("eij,ej->ie", axes, each) for each in (force, moment))
        lengths = np.bincount(
            mesh.member, self.problem.mesh_data.properties[mesh.beam_block.index][:, mesh.dimension]
        )
        columns = [along * lengths[member], self.problem.drawing.rest.sections(elements, share)[0]]
        columns += [
            force[0],
            -force[1],
            moment[2],
            *([force[2], moment[1], moment[0]] if mesh.dimension == 3 else []),
        ]
        return [
            ForceDiagram(*each)
            for each in zip(*(np.split(c, np.cumsum(np.bincount(member))[:-1]) for c in columns), strict=True)
        ]

    def _stations(self) -> tuple[Indices, Array]:
        """Members and shares of their lengths: evenly spaced, and on both sides of each point load."""
        mesh = self.problem.mesh
        pieces = -(-max(min(STATIONS, MOST_STATIONS // len(mesh.divisions)), 2) // mesh.divisions)
        counts = pieces * mesh.divisions + 1
        member = np.repeat(np.arange(len(counts)), counts)
        along = (np.arange(counts.sum()) - (np.cumsum(counts) - counts)[member]) / (counts - 1)[member]
        for spans in (block.spans for block in mesh.blocks if block.spans):
            concentrated = spans.limits[:, 0] == spans.limits[:, 1]
            loaded = mesh.member[spans.elements[concentrated]]
            places = (
                mesh.position[spans.elements[concentrated]] + spans.limits[concentrated, 0]
            ) / mesh.divisions[loaded]
            member = np.concatenate([member, loaded, loaded])
            along = np.concatenate([along, np.maximum(places - BESIDE, 0), np.minimum(places + BESIDE, 1)])
        order = np.lexsort([along, member])
        return member[order], along[order]

    def _loads_before(self, elements: Indices, shares: Array) -> Iterator[tuple[Indices, Array, Array]]:
        """What acts on each station's element up to it, as forces at points: the stations, the points' shares, the forces.

        The stations are in order of element. Each span's load is the polynomial through the forces at its points.
        """
        mesh = self.problem.mesh
        for block in mesh.blocks:
            if not (spans := block.spans):
                continue
            at_ends = self.forces[block.index][:, : mesh.beam_freedoms.shape[1]].reshape(
                len(block.freedoms), 2, -1
            )
            forces = -in_space(at_ends[..., : mesh.dimension].sum(axis=1)).reshape(-1, spans.points, 3)
            first, last = (np.searchsorted(elements, spans.elements, side) for side in ("left", "right"))
            span = np.repeat(np.arange(len(first)), last - first)
            stations = np.arange(len(span)) + (last - np.cumsum(last - first))[span]
            (start, end), reached = spans.limits[span].T, shares[stations]
            part = np.divide(
                np.clip(reached, start, end) - start,
                end - start,
                out=1.0 * (reached > start),
                where=end > start,
            )
            places, weights = gauss_rule(spans.points)
            polynomial = np.linalg.solve(np.vander(places), forces / weights[:, None])[span]
            for place, weight in zip(*gauss_rule(max(spans.points, 2)), strict=True):
                sizes = np.einsum("sk,skj->sj", np.vander(part * place, spans.points), polynomial)
                yield stations, start + (end - start) * part * place, weight * part[:, None] * sizes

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
