"""A structure's yielding, as the engine's history."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.system import Commit
from pathfollow.structure.loads.load import FACTORS
from pathfollow.structure.mesh.assembly import State
from pathfollow.structure.mesh.histories import Committed, Memories

if TYPE_CHECKING:
    from pathfollow.structure.equilibrium.system import StructureSystem


@dataclass(frozen=True)
class Yielding:
    system: "StructureSystem"

    @property
    def position(self) -> int:
        """Where a point has the number of its history."""
        return self.system.mesh.size + self.system.mesh.strain_count - 1

    def _state(self, point: Array, increment: Array) -> tuple[State, Array]:
        """With the increment for every freedom, as a column."""
        system = self.system
        every = np.append(increment[:-1], increment[-1] * system.known_rate)
        return system.state(point, system.load_state(point[-1]), yields=True), every[:, None]

    def commit(self, point: Array, slope: Array) -> Commit:
        (state, every), histories = self._state(point, slope), self.system.assembly.histories
        before, blocks = histories[state.history], {each.block.index: each for each in state.yielding}
        error = max(
            each.law.missed(each.response, each.changes(every)[each.law.rows, :, 0], before[k])
            for k, each in blocks.items()
        )
        step = Committed(
            state.history,
            {k: each.total for k, each in blocks.items()},
            state.configuration.freedoms[FACTORS],
        )
        point = point.copy()
        point[self.position] = number = histories.commit(
            step, {k: each.response.points for k, each in blocks.items()}
        )
        flows = any(
            (memory.limit > before[k].limit * (1 + 1e-13)).any() for k, memory in histories[number].items()
        )
        return Commit(point, error, flows)

    def elastic_reach(self, point: Array, tangent: Array) -> float:
        state, every = self._state(point, tangent)
        rates = [
            np.abs(each.law.point_rates(each.response, each.changes(every)[each.law.rows, :, 0])).T
            / each.law.yield_strain.T
            for each in state.yielding
        ]
        return 1 / max(*(float(each.max()) for each in rates), 1e-300)

    def memories(self, point: Array) -> Memories:
        """What the material remembers once it has reached a point."""
        committed = self.commit(point, np.zeros(len(self.system.scales) + 1)).point
        return self.system.assembly.histories[round(float(committed[self.position]))]
