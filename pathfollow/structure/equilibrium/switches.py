"""A structure's one-sided bars and contacts, as the engine's switches."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.core.system import Switches
from pathfollow.linalg.eigen import is_singular
from pathfollow.linalg.factorization import Symmetric
from pathfollow.structure.mesh.assembly import State
from pathfollow.structure.parts.obstacles import Obstacles

if TYPE_CHECKING:
    from pathfollow.structure.equilibrium.system import StructureSystem

LEAST_LENGTH = 1e-7  # of the structure's size, so that what counts as zero stays above round-off
LEAST_FORCE = 1e-100
MOST_ENTRIES = 4_000_000  # of a dense matrix of constraints


@dataclass(frozen=True)
class OneSidedParts:
    """Each is *engaged* or *released*, which is its state 0 or 1."""

    system: "StructureSystem"

    @cached_property
    def switches(self) -> Switches:
        mesh = self.system.mesh
        return Switches(mesh.size + mesh.switch_states, mesh.size + mesh.switch_values, self._sizes)

    @cached_property
    def _parts(self) -> list:
        return [block.part for block in self.system.mesh.blocks if block.element.is_one_sided]

    @cached_property
    def is_contact(self) -> Array:
        return np.concatenate([np.full(len(part.nodes), isinstance(part, Obstacles)) for part in self._parts])

    @cached_property
    def names(self) -> list[str]:
        nodes = self.system.mesh.layout.nodes.names
        return [part.name(index, nodes) for part in self._parts for index in range(len(part.nodes))]

    def at_rest(self, released: Array) -> State:
        mesh = self.system.mesh
        carried = np.zeros(mesh.carried_count)
        carried[mesh.switch_states] = released
        return State(self.system.assembly, np.zeros(mesh.total), carried, self.system.mesh_data)

    def is_mechanism(self, matrix: Symmetric) -> bool:
        try:
            return is_singular(matrix.diagonal(), matrix.factorize(), self.system.lengths)
        except np.linalg.LinAlgError:
            return True

    @cached_property
    def first_states(self) -> Array:
        """A bar is engaged unless its prestress leaves it slack, and a contact only if the structure needs it."""
        values = self.at_rest(self.is_contact).strains()[self.system.mesh.switch_values]
        released, touching = self.is_contact | (values < 0), self.is_contact & (values == 0)
        if touching.any() and self.is_mechanism(self.at_rest(released).tangent()):
            return released & ~self._independent(touching)
        return released

    def _independent(self, contacts: Array) -> Array:
        """As many of these as can be engaged together. A rigid body's other feet could share its weight in any way."""
        from scipy.linalg import qr

        mesh = self.system.mesh
        forces = np.concatenate([block.freedoms[:, -1] for _, block in mesh.blocks_of(Obstacles)])
        others = np.setdiff1d(np.flatnonzero(mesh.multipliers), forces)
        matrix = self.at_rest(np.zeros(len(contacts))).tangent().to_sparse()[:, ~self.system.multipliers]
        rows, fixed = matrix[forces[contacts[self.is_contact]]], matrix[others]
        used = np.unique(np.append(rows.indices, fixed.indices))
        if (rows.shape[0] + fixed.shape[0]) * len(used) > MOST_ENTRIES:
            return contacts
        rows, fixed = (each[:, used].toarray() for each in (rows, fixed))
        basis = np.linalg.qr(fixed.T).Q
        triangle, order = qr((rows - rows @ basis @ basis.T).T, mode="r", pivoting=True)
        kept = np.zeros_like(contacts)
        kept[np.flatnonzero(contacts)[order[: np.count_nonzero(np.abs(triangle.diagonal()) > 1e-9)]]] = True
        return kept

    @cached_property
    def _force_per_strain(self) -> tuple[Array, float]:
        """Roughly the nodal force that a unit of each carried strain makes, and the largest prestress."""
        mesh, rest = self.system.mesh, self.at_rest(np.zeros(len(self.is_contact)))
        rates = []
        for each in rest.block_states:
            levers = np.abs(each.B * mesh.translations[each.block.freedoms][:, None]).max(axis=2)
            rates.append(
                np.abs(np.einsum("eii->ei", each.C)) * levers * (not each.block.element.is_one_sided)
            )
        prestress = np.abs(rest.strains()[mesh.switch_values[~self.is_contact]]).max(initial=0)
        return np.concatenate([each.ravel() for each in rates]), float(prestress)

    def _sizes(self, point: Array) -> Array:
        """The largest force in the structure for one that is engaged, and the largest movement for one that is released."""
        system, mesh = self.system, self.system.mesh
        (rates, prestress), released = self._force_per_strain, point[self.switches.states] > 0.5
        factors = np.abs(system.factors + point[-1] * system.growth)
        force = max(
            np.abs(rates * point[mesh.size :][: len(rates)]).max(),
            np.abs(point[self.switches.values[~released]]).max(initial=prestress),
            (factors @ np.abs(system.mesh_data.applied * mesh.translations)).max(),
            LEAST_FORCE,
        )
        moves = np.append(point[: mesh.size], factors @ system.mesh_data.movements)[mesh.translations]
        return np.where(released, max(np.abs(moves).max(), LEAST_LENGTH * mesh.layout.nodes.size), force)
