"""The laws of a mesh that yields, and what its material remembers after each accepted step.

A point holds only the number of its history. Each step keeps the elements' strains, from which the fibres' memory can
be made again, so that only a few whole memories exist at a time.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.models.tables import listed
from pathfollow.structure.input.outlines import fibres_of
from pathfollow.structure.input.sections import STRENGTH, read_curve
from pathfollow.structure.materials.plastic import Memory
from pathfollow.structure.mesh.layout import Layout
from pathfollow.structure.mesh.mesh import Mesh
from pathfollow.structure.parts.bars import Bars
from pathfollow.structure.parts.beams import axes_at_rest
from pathfollow.structure.parts.shells import Shells
from pathfollow.structure.yielding.beam_law import BeamLaw
from pathfollow.structure.yielding.law import BarLaw, Law
from pathfollow.structure.yielding.shell_law import ShellLaw

KEPT = 4  # whole memories, beside the virgin one

Memories = dict[int, Memory]
"""By the index of each block that has a law."""


class Committed(NamedTuple):
    before: int
    strains: dict[int, Array]
    factors: Array


class Histories:
    """Number 0 is the virgin state. `stiffness` has each block's natural stiffness while it is elastic."""

    def __init__(self, mesh: Mesh, stiffness: list[Array]) -> None:
        self.laws = dict(_laws(mesh, stiffness))
        self._steps: list[Committed] = []
        self._virgin = {index: law.virgin for index, law in self.laws.items()}
        self._recent: dict[int, Memories] = {}

    def __getitem__(self, number: int) -> Memories:
        waiting = []
        while number and number not in self._recent:
            waiting.append(number)
            number = self._steps[number - 1].before
        memories = self._keep(number, self._recent[number]) if number else self._virgin
        for number in reversed(waiting):
            _, strains, factors = self._steps[number - 1]
            points = {k: law.respond(strains[k], factors, memories[k]).points for k, law in self.laws.items()}
            memories = self._keep(number, self._after(memories, points))
        return memories

    def commit(self, step: Committed, points: Mapping[int, Array]) -> int:
        """The number of the history after a step, which took the material points to these strains."""
        memories = self._after(self[step.before], points)
        self._steps.append(step)
        self._keep(len(self._steps), memories)
        return len(self._steps)

    def _after(self, memories: Memories, points: Mapping[int, Array]) -> Memories:
        return {k: law.material.remember(points[k], memories[k]) for k, law in self.laws.items()}

    def _keep(self, number: int, memories: Memories) -> Memories:
        self._recent.pop(number, None)
        self._recent[number] = memories
        if len(self._recent) > KEPT:
            del self._recent[next(iter(self._recent))]
        return memories


def _curves(layout: Layout, table: str, entries: Indices) -> Array:
    """For an element of each of these entries, the stress and the plastic strain at each point of its section's curve."""
    sections = layout.tables["sections"]
    curves = [
        read_curve(sections[str(listed(entry["section"])[0])], layout.numbers, "")
        for entry in layout.tables[table]
    ]
    longest = max(map(len, curves))
    padded = [np.pad(curve, ((0, longest - len(curve)), (0, 0)), constant_values=np.nan) for curve in curves]
    return np.array(padded)[entries - 1]


def _laws(mesh: Mesh, stiffness: list[Array]) -> Iterator[tuple[int, Law]]:
    geometry, layout = mesh.geometry(), mesh.layout
    if len(rows := np.flatnonzero(layout.beams.plastic[mesh.member])):
        constants = {key: each[rows] for key, each in mesh.beam_constants(geometry.values).items()}
        constants["L"] = geometry.beams[rows, mesh.dimension]
        constants["curve"] = _curves(layout, "beams", layout.beams.entries[mesh.member[rows]])
        axes = axes_at_rest(geometry.beams[rows], np.full(len(rows), 0.5), mesh.dimension)[
            ..., : mesh.dimension
        ]
        loads = np.einsum("ekj,cej->eck", axes, mesh.beam_intensities(geometry)[:, rows])
        loads[layout.beams.curved[mesh.member[rows]] > 0] = 0  # an arch carries it by its thrust
        yield 0, BeamLaw(rows, constants, fibres_of(constants, mesh.dimension), stiffness[0][rows], loads)
    for block in mesh.blocks:
        if not isinstance(part := block.part, Bars | Shells):
            continue
        strength = dict(zip(STRENGTH, geometry.values[layout.section_slots(part, STRENGTH)].T, strict=True))
        if len(rows := np.flatnonzero(strength["plastic"])):
            constants = {
                key: each[rows]
                for key, each in (part.constants(part.properties(geometry)) | strength).items()
            }
            constants["curve"] = _curves(layout, part.table, part.entries[rows])
            if isinstance(part, Bars):
                yield block.index, BarLaw(rows, constants, part.sense)
            else:
                yield (
                    block.index,
                    ShellLaw(
                        rows, constants, stiffness[block.index][rows], part.axes(geometry.places)[2][rows]
                    ),
                )
