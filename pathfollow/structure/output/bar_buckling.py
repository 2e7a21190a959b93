"""The Euler load of each bar. A bar is one straight element, so no analysis of the structure shows it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.results.buckling import MemberBuckling
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.system import StructureSystem
from pathfollow.structure.mesh.blocks import ElementBlock
from pathfollow.structure.parts.bars import Bars

UNLOADED = 1e-9  # of the largest strain: less is round-off


@dataclass(frozen=True)
class BarCheck:
    system: StructureSystem

    @cached_property
    def _blocks(self) -> list[tuple[Bars, ElementBlock]]:
        return [(part, block) for part, block in self.system.mesh.blocks_of(Bars) if part.sense <= 0]

    def __bool__(self) -> bool:
        return bool(self._blocks)

    @cached_property
    def _ends(self) -> Indices:
        return np.vstack([part.nodes for part, _ in self._blocks])

    def name(self, bar: int) -> str:
        return "-".join(self.system.mesh.layout.nodes.names[node] for node in self._ends[bar])

    def _constants(self, parameter: float) -> tuple[Array, Array, Array]:
        """Each bar's length, its strain from prestress, and its strain at its Euler load."""
        mesh, properties = self.system.mesh, self.system.load_state(parameter).mesh_data.properties
        constants = [part.constants(properties[block.index]) for part, block in self._blocks]
        lengths, Iy, Iz, A, E, prestress = (
            np.concatenate([each[key] for each in constants])
            for key in ("L", "Iy", "Iz", "A", "E", "prestress")
        )
        Iy, Iz = (np.where(each > 0, each, np.inf) for each in (Iy, Iz))
        inertia = Iz if mesh.dimension == 2 else np.minimum(Iy, Iz)
        return lengths, prestress / (E * A), np.pi**2 * inertia / (A * lengths**2)

    @cached_property
    def _fixed_constants(self) -> tuple[Array, Array, Array]:
        return self._constants(0.0)

    def strains(self, point: Array) -> tuple[Array, Array]:
        """Each bar's compressive strain, and that at its Euler load, π²I/AL²; infinite where I is not given."""
        lengths, held, limits = (
            self._constants(point[-1]) if self.system.dimension_scale else self._fixed_constants
        )
        size = self.system.mesh.size
        stretch = np.concatenate([point[size + block.strain_positions[:, 0]] for _, block in self._blocks])
        return -stretch / lengths - held, limits

    def utilisation(self, points: Array) -> Array:
        """For rows of points, the largest share of its Euler load that any bar carries."""
        return np.array([[np.divide(*self.strains(point)).max()] for point in points])

    def governing(self, point: Array) -> MemberBuckling:
        return MemberBuckling(float(point[-1]), self.name(int(np.divide(*self.strains(point)).argmax())))

    def unchecked(self, points: list[Array]) -> int | None:
        """How many bars without an I are in compression at any of the points, if any is."""
        strains, limits = np.array([self.strains(point) for point in points]).transpose(1, 0, 2)
        compressed = (strains > UNLOADED * np.abs(strains).max()) & np.isinf(limits)
        return int(compressed.any(axis=0).sum()) or None


def by_linear_theory(theory: LinearTheory, sign: int = 1) -> tuple[MemberBuckling | None, int | None]:
    """The load of that sign at which a bar first buckles, and the number of compressed bars that are not checked."""
    if not (bars := BarCheck(theory.problem)):
        return None, None
    points = [theory.point(theory.first_order(load)) for load in (0, sign)]
    (held, limits), (unit, _) = map(bars.strains, points)
    rates = unit - held
    growing = rates > UNLOADED * np.abs(rates).max()
    loads = np.where(
        held >= limits, 0, np.where(growing, (limits - held) / np.where(growing, rates, 1), np.inf)
    )
    first = int(np.argmax(loads <= (1 + UNLOADED) * loads.min()))
    found = (
        MemberBuckling(
            sign * float(loads[first]), bars.name(first), bool(held[first] >= limits[first]) or None
        )
        if np.isfinite(loads[first])
        else None
    )
    return found, int((np.isinf(limits) & (growing | (held > UNLOADED * np.abs(held).max()))).sum()) or None
