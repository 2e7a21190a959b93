"""How far a shell's mesh, which is the user's, may be out in a buckling load."""

import numpy as np

from pathfollow.arrays import Array
from pathfollow.structure.faces import area_vectors
from pathfollow.structure.linear import LinearTheory

# The error is this times the square of the change in the mode's rotation across a face, against that rotation.
# On plates and cylinders with 4 to 20 faces to a half wave, that is right to within a factor of about two.
PER_SQUARED_PHASE = 0.12
TOO_COARSE = 0.05


def shell_error(theory: LinearTheory, factor: float, mode: Array) -> float | None:
    """The relative error of a linear buckling factor, from its mode; None if there is no shell."""
    problem, mesh = theory.problem, theory.mesh
    mode = problem.every_freedom(mode)
    groups = [index for index, group in enumerate(mesh.groups) if group.kind == "shells"]
    if not groups:
        return None
    energies = [
        np.einsum("ej,ej->", mode[each.group.freedoms], each.force_changes(mode[:, None])[..., 0])
        for each in theory.rest.responses
    ]
    strains = theory.rest.strain_changes(theory.first_order(factor))
    changes = sizes = panel = 0.0
    for index, faces in zip(groups, mesh.layout.faces, strict=True):
        corners, response = problem.dimensions.places[faces], theory.rest.responses[index]
        normals = area_vectors(corners)
        areas = np.linalg.norm(normals, axis=1)
        normals /= areas[:, None]
        turns = mode[mesh.numbering[faces, 3:6]]
        turns = turns - normals[:, None] * np.einsum("fkj,fj->fk", turns, normals)[..., None]
        changes += areas @ (np.sum((turns - np.roll(turns, 1, axis=1)) ** 2, axis=(1, 2)) / 2)
        sizes += areas @ np.sum(turns.mean(axis=1) ** 2, axis=1)
        stresses = response.C @ strains[response.group.strains].reshape(len(faces), -1, 1)
        panel = max(
            panel,
            _panel_share(stresses[:, :3, 0] / areas[:, None], corners, problem.dimensions.properties[index]),
        )
    share = sum(energies[index] for index in groups) / sum(energies)
    return float(max(PER_SQUARED_PHASE * share * changes / (sizes or np.inf), panel - 1))


def _panel_share(membrane: Array, corners: Array, properties: Array) -> float:
    """The largest compression of any face, against that at which it would buckle alone, with its edges clamped.

    No mode of the mesh can show such a buckle.
    """
    nx, ny, nxy = membrane.T
    compression = np.hypot((nx - ny) / 2, nxy) - (nx + ny) / 2
    E, nu, thickness, _ = properties[:, -4:].T
    widths = np.linalg.norm(area_vectors(corners), axis=1) / np.linalg.norm(
        corners - np.roll(corners, 1, axis=1), axis=2
    ).max(axis=1)
    return float((compression * widths**2 / (10 * np.pi**2 * E * thickness**3 / (12 * (1 - nu**2)))).max())


def coarse_mesh_warnings(error: float | None) -> list[str]:
    if error is None or error <= TOO_COARSE:
        return []
    size = f"about {100 * error:.0f} %" if error < 0.5 else "50 % or more"
    times = min(int(np.ceil(np.sqrt(error / (TOO_COARSE / 2)))), 6)
    return [
        f"shells: the mesh is too coarse for the buckling mode, so the load may be too high by {size}. "
        f"Use at least {times} times as many divisions each way."
    ]
