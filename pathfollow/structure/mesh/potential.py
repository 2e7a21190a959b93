"""Whether the following loads, taken together, have a potential once the supports are applied.

They have if their stiffness is symmetric in every motion that is allowed. A pressure's is, on a closed ring,
between held ends, or up to a plane of symmetry.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import sparse

from pathfollow.arrays import Array
from pathfollow.continuation.core.linearization import OutsideDomain
from pathfollow.linalg.eigen import chirps
from pathfollow.structure.elements.element import compiled
from pathfollow.structure.input.numbers import PARAMETER
from pathfollow.structure.loads.load import CASES, FACTORS
from pathfollow.structure.mesh.assembly import BlockState, strain_rows
from pathfollow.structure.mesh.blocks import MeshData
from pathfollow.structure.mesh.configuration import Configuration
from pathfollow.structure.mesh.mesh import Mesh
from pathfollow.structure.parts.ties import Constraints, Rollers

SKEW = 1e-9  # of the largest work of any one element: less is round-off
TRIAL_MOVE = 1e-3  # of the natural scales


def has_potential(mesh: Mesh, mesh_data: MeshData) -> bool:
    if all(block.element.has_potential for block in mesh.blocks):
        return True
    return all(
        _is_symmetric(mesh, each, factors)
        for each in _trial_data(mesh, mesh_data)
        for factors in np.eye(CASES)
    )


def _trial_data(mesh: Mesh, mesh_data: MeshData) -> Iterator[MeshData]:
    """A load that a traced parameter scales may be zero at first."""
    yield mesh_data
    if mesh.is_traced:
        start = mesh.layout.numbers.start[PARAMETER]
        with suppress(OutsideDomain):
            yield mesh.mesh_data(start + 0.037 * (abs(start) or 1))


def _is_symmetric(mesh: Mesh, mesh_data: MeshData, factors: Array) -> bool:
    state, first, second = _allowed_motions(mesh, mesh_data).T
    state[FACTORS] = factors
    configuration, carried = (
        Configuration(mesh, mesh_data, state, np.zeros(4 * len(mesh.rotors))),
        np.zeros(mesh.strain_count),
    )
    works = []
    for block in (block for block in mesh.blocks if not block.element.has_potential):
        each = BlockState(block, compiled(block.element), configuration, carried)
        one, other = (each.B @ motion[block.freedoms][..., None] for motion in (first, second))
        works.append(np.column_stack([(one.mT @ each.C @ other).ravel(), (other.mT @ each.C @ one).ravel()]))
    forth, back = np.vstack(works).T
    return bool(abs(np.sum(forth - back)) <= SKEW * np.abs([forth, back]).max())


def _allowed_motions(mesh: Mesh, mesh_data: MeshData) -> Array:
    """Three unrelated ones, which keep to the supports, the rollers and the linear constraints."""
    free = (np.arange(mesh.total) < mesh.size) * mesh.lengths
    motions, rows = TRIAL_MOVE * chirps(mesh.total, 3), []
    rest = Configuration(mesh, mesh_data, mesh.multipliers.astype(float), np.zeros(4 * len(mesh.rotors)))
    for block in (block for block in mesh.blocks if isinstance(block.part, Constraints | Rollers)):
        each = BlockState(block, compiled(block.element), rest, np.zeros(mesh.strain_count))
        rows.append(strain_rows(each.B * free[block.freedoms][:, None], block.freedoms, mesh.total))
    if rows:
        from scipy.sparse.linalg import splu

        constraints = sparse.vstack(rows, format="csr")
        motions -= constraints.T @ splu((constraints @ constraints.T).tocsc()).solve(constraints @ motions)
    return motions * free[:, None]
