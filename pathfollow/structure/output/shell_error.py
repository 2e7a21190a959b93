"""How far a shell's mesh, which is the user's, may be out in a buckling load."""

import numpy as np

from pathfollow.arrays import Array
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.input.faces import area_vectors
from pathfollow.structure.parts.shells import Shells

# A strip of faces whose rotation changes by the phase φ across each is too stiff in bending by φ²/6.
PER_SQUARED_PHASE = 1 / 6
TOO_COARSE = 0.05


def shell_error(theory: LinearTheory, factor: float, mode: Array) -> float | None:
    """The relative error of a linear buckling factor, from its mode; None if there is no shell."""
    problem, mesh = theory.problem, theory.mesh
    mode = problem.every_freedom(mode)
    blocks = mesh.blocks_of(Shells)
    if not blocks:
        return None
    whole = sum(
        np.sum(mode[each.block.freedoms] * each.force_changes(mode[:, None])[..., 0])
        for each in theory.rest.block_states
    )
    loaded, buckled = (theory.rest.strain_changes(each) for each in (theory.first_order(factor), mode))
    changes = sizes = bending = panel = 0.0
    for part, block in blocks:
        faces, index = part.nodes, block.index
        corners, block_state = problem.mesh_data.places[faces], theory.rest.block_states[index]
        areas = np.linalg.norm(area_vectors(corners), axis=1)
        normals, turns = q.unit(area_vectors(corners))[:, None], mode[mesh.numbering[faces, 3:6]]
        across = np.cross(normals, q.unit(np.roll(corners, -1, axis=1) - corners))
        changes += (
            areas @ np.sum(np.sum((np.roll(turns, -1, axis=1) - turns) * across, axis=2) ** 2, axis=1) / 2
        )
        sizes += areas @ np.sum(np.cross(normals[:, 0], turns.mean(axis=1)) ** 2, axis=1)
        under_load, in_mode = (
            each[block_state.block.strains].reshape(len(faces), -1, 1) for each in (loaded, buckled)
        )
        bending += np.sum((in_mode * (block_state.C @ in_mode))[:, 3:])
        membrane = (block_state.C @ under_load)[:, :3, 0] / areas[:, None]
        panel = max(
            panel, _panel_share(membrane, corners, part.constants(problem.mesh_data.properties[index]))
        )
    # The share of bending counts twice: where stretching takes the rest, as in a cylinder, its error offsets this one.
    return float(max(PER_SQUARED_PHASE * (bending / whole) ** 2 * changes / (sizes or np.inf), panel - 1))


def _panel_share(membrane: Array, corners: Array, constants: dict[str, Array]) -> float:
    """The largest compression of any face, against that at which it would buckle alone, with its edges clamped.

    No mode of the mesh can show such a buckle.
    """
    nx, ny, nxy = membrane.T
    compression = np.hypot((nx - ny) / 2, nxy) - (nx + ny) / 2
    E, nu, thickness = (constants[key] for key in ("E", "nu", "thickness"))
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
