"""The stresses in a whole structure: the largest in each member and face, and where the material has yielded."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pathfollow.arrays import Array
from pathfollow.results.records.strength import Stress
from pathfollow.results.statics import Member, peak
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.input.tables import FORCES
from pathfollow.structure.materials.plastic import PlaneStress, von_mises
from pathfollow.structure.output.along_beams import AlongBeams
from pathfollow.structure.output.forces import IN_PLANE, Equilibrium
from pathfollow.structure.parts.bars import Bars
from pathfollow.structure.parts.shells import LayeredShells, Shells

TIE = 1e-9  # of two stresses: the first is named, so that round-off does not choose


class Known(NamedTuple):
    """The stresses of one block, and the yield stress beside each, which is zero if it is not given."""

    stress: Array
    fy: Array


class Stresses:
    """In a beam or a bar it is the normal stress, and in a shell von Mises's at either face. NaN is one that is not known.

    They are those of an elastic section under its forces. In an element that has yielded, they are `capped` at the
    largest that its material has reached.
    """

    def __init__(self, state: Equilibrium, capped: bool = True) -> None:
        self.state, self.mesh, self.blocks = state, state.problem.mesh, dict[int, Known]()
        layout, values, properties = (
            self.mesh.layout,
            self.mesh.layout.numbers.at(),
            state.configuration.mesh_data.properties,
        )
        self.beams = AlongBeams(state) if len(self.mesh.member) else None
        if self.beams:
            self.blocks[0] = Known(self.beams.stress, self.beams.constants["fy"])
        for block in self.mesh.blocks:
            if not isinstance(part := block.part, Bars | Shells) or isinstance(part, LayeredShells):
                continue
            c, strains = part.constants(properties[block.index]), state.strains[block.strain_positions]
            if isinstance(part, Bars):
                engaged = 1 - strains[:, 1] if part.sense else 1
                stress = np.abs(c["E"] * strains[:, 0] / c["L"] + c["prestress"] / c["A"]) * engaged
            else:
                faces = (
                    strains[:, None, :3]
                    + np.array([[-0.5], [0.5]]) * (c["thickness"][:, None] * strains[:, 3:6])[:, None]
                )
                stress = c["E"] * von_mises(PlaneStress(np.zeros(1), c["nu"][:, None]).elastic(faces)).max(
                    axis=1
                )
            self.blocks[block.index] = Known(stress, values[layout.section_slots(part, ["fy"])[:, 0]])
        if capped and state.point is not None and state.problem.history:
            self._cap(state.problem.history.memories(state.point))

    def _cap(self, memories: dict[int, Any]) -> None:
        for index, law in self.state.problem.assembly.histories.laws.items():
            ceiling = np.full(len(self.mesh.blocks[index].freedoms), np.inf)
            ceiling[law.rows] = law.modulus * memories[index].limit.max(axis=1)
            stress = self.blocks[index].stress
            np.minimum(
                stress, ceiling[self.beams.elements] if self.beams and index == 0 else ceiling, out=stress
            )

    def _worst(self, against_fy: bool) -> tuple[float, str, float | None] | None:
        found = None
        for index, (stress, fy) in self.blocks.items():
            sizes = np.nan_to_num(stress / np.where(fy > 0, fy, np.nan) if against_fy else stress, nan=-1)
            row = int(np.argmax(sizes >= (1 - TIE) * sizes.max()))
            size, at, part = float(sizes[row]), None, self.mesh.blocks[index].part
            if self.beams and index == 0:
                own = self.beams.member == self.beams.member[row]
                size, at = (
                    peak(self.beams.x[own], sizes[own], row - int(own.argmax())),
                    float(self.beams.x[row]),
                )
            if size >= 0 and not (found and size <= (1 + TIE) * found[0]):
                nodes = (
                    part.nodes[row]
                    if part
                    else self.mesh.member_ends[self.beams.member[row] if self.beams else 0]
                )
                found = (
                    size,
                    ("-" if len(nodes) == 2 else " ").join(
                        self.mesh.layout.nodes.names[node] for node in nodes
                    ),
                    at,
                )
        return found

    @cached_property
    def utilisation(self) -> Stress | None:
        """The stress that is the largest share of its fy, as that share."""
        return Stress(*found) if (found := self._worst(against_fy=True)) else None

    def largest(self) -> Stress | None:
        found = self._worst(against_fy=False)
        return Stress(*found, self.utilisation and self.utilisation.max) if found else None  # type: ignore[arg-type]

    def members(self) -> list[Member]:
        state, mesh = self.state, self.mesh
        diagrams: list[Any] = self.beams.diagrams() if self.beams else []
        stresses = [
            None if each.stress is None else peak(each.x, each.stress, int(each.stress.argmax()))
            for each in diagrams
        ]
        for block in (block for block in mesh.blocks if block.part and block.part.is_member):
            stresses += (
                self.blocks[block.index].stress.tolist()
                if block.index in self.blocks
                else [None] * len(block.freedoms)
            )
        forces = state.end_forces()[..., IN_PLANE if mesh.dimension == 2 else slice(None)] + 0.0
        diagrams += [None] * (len(forces) - len(diagrams))
        return [
            Member(
                [mesh.layout.nodes.names[node] for node in ends],
                (end[0] - start[0]) / 2,
                dict(zip(FORCES[mesh.dimension], start, strict=False)),
                dict(zip(FORCES[mesh.dimension], end, strict=False)),
                diagram.largest_moment() if diagram else None,
                diagram,
                slack or None,
                stress,
            )
            for ends, (start, end), diagram, slack, stress in zip(
                mesh.member_ends.tolist(), forces.tolist(), diagrams, state.slack(), stresses, strict=True
            )
        ]

    def outputs(self) -> dict[str, list[Any]]:
        """The records of the other parts, with each face's stress."""
        found = self.state.outputs()
        stresses = [
            stress
            for part, block in self.mesh.blocks_of(Shells)
            for stress in (
                self.blocks[block.index].stress.tolist()
                if block.index in self.blocks
                else [None] * len(part.nodes)
            )
        ]
        faces = [
            replace(face, stress=stress)
            for face, stress in zip(found.get("shells", ()), stresses, strict=True)
        ]
        return {**found, "shells": faces}


def yielded(problem: StructureProblem, point: Array) -> tuple[list[str], Array, Array]:
    """The names of what has yielded, the most first; then the places at rest of the sections that have, and their shares."""
    rows = sorted(_yielded_sections(problem, point), key=lambda row: -round(row[2], 6))
    places = np.reshape([place for _, place, _ in rows], (len(rows), problem.mesh.dimension))
    return list(dict.fromkeys(name for name, _, _ in rows)), places, np.array([share for _, _, share in rows])


def _yielded_sections(problem: StructureProblem, point: Array) -> Iterator[tuple[str, Array, float]]:
    assert problem.history
    mesh, memories, names = problem.mesh, problem.history.memories(point), problem.mesh.layout.nodes.names
    for index, law in problem.assembly.histories.laws.items():
        shares, part = law.yielded(memories[index]), mesh.blocks[index].part
        rows, sections = np.nonzero(shares)
        if not len(rows):
            continue
        elements = law.rows[rows]
        nodes = part.nodes[elements] if part else mesh.member_ends[mesh.member[elements]]
        places = (
            problem.mesh_data.places[nodes].mean(axis=1)
            if part
            else problem.drawing.rest.sections(elements, sections / 2)[0]
        )
        labels = [("-" if len(row) == 2 else " ").join(names[node] for node in row) for row in nodes.tolist()]
        yield from zip(labels, places, shares[rows, sections].tolist(), strict=True)
