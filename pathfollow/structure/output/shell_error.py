"""How far a shell's mesh, which is the user's, may be out in a buckling load."""

import numpy as np

from pathfollow.arrays import Array
from pathfollow.results.records.sketch import BEYOND_ESTIMATE
from pathfollow.structure.elements import quaternions as q
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.input.faces import area_vectors
from pathfollow.structure.mesh.blocks import ElementBlock
from pathfollow.structure.parts.shells import Shells

# A strip of faces whose rotation changes by the phase φ across each is too stiff in bending by φ²/6.
PER_SQUARED_PHASE = 1 / 6
CLAMPED_PANEL = 10  # the buckling coefficient k of a clamped square plate
TOO_COARSE = 0.05


def shell_error(theory: LinearTheory, factor: float, mode: Array) -> float | None:
    """The relative error of a linear buckling factor, from its mode; None if there is no shell."""
    problem, mesh = theory.problem, theory.mesh
    mode = problem.every_freedom(mode)
    blocks = _bending(theory)
    if not blocks:
        return None
    whole = sum(
        np.sum(mode[each.block.freedoms] * each.force_changes(mode[:, None])[..., 0])
        for each in theory.rest.block_states
    )
    buckled = theory.rest.strain_changes(mode)
    changes = sizes = bending = 0.0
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
        in_mode = buckled[block.strains].reshape(len(faces), -1, 1)
        bending += np.sum((in_mode * (block_state.C @ in_mode))[:, 3:])
    # The share of bending counts twice: where stretching takes the rest, as in a cylinder, its error offsets this one.
    waves = PER_SQUARED_PHASE * (bending / whole) ** 2 * changes / (sizes or np.inf)
    return float(max(waves, _panel_share(theory, factor) - 1))


def _bending(theory: LinearTheory) -> list[tuple[Shells, ElementBlock]]:
    """The shells that are no membranes."""
    return [(part, block) for part, block in theory.mesh.blocks_of(Shells) if part.turns_nodes]


def _panel_share(theory: LinearTheory, factor: float) -> float:
    """The largest compression of any face, against that at which it would buckle alone, with its edges clamped.

    No mode of the mesh can show such a buckle.
    """
    mesh_data, loaded, largest = (
        theory.problem.mesh_data,
        theory.rest.strain_changes(theory.first_order(factor)),
        0.0,
    )
    for part, block in _bending(theory):
        corners, constants = mesh_data.places[part.nodes], part.constants(mesh_data.properties[block.index])
        stresses = theory.rest.block_states[block.index].C @ loaded[block.strains].reshape(
            len(corners), -1, 1
        )
        nx, ny, nxy = stresses[:, :3, 0].T / constants["area"]
        compression = np.hypot((nx - ny) / 2, nxy) - (nx + ny) / 2
        bending = part.bending_stiffness(mesh_data.properties[block.index])
        widths = constants["area"] / np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        critical = CLAMPED_PANEL * np.pi**2 * bending / widths**2
        largest = max(largest, float((compression / critical).max()))
    return largest


def panel_buckling(theory: LinearTheory, sign: int) -> float | None:
    """For a mesh that shows no buckle: about the load at which one face would buckle alone, if any would."""
    if not _bending(theory):
        return None
    ceiling = sign * theory.ceiling()
    share = _panel_share(theory, ceiling)
    return ceiling / share if share > 1 else None


def hidden_buckle_warnings(panel_load: float | None) -> list[str]:
    if panel_load is None:
        return []
    return [
        "shells: the mesh shows no buckling load, but is too coarse to show one. A single face would buckle "
        f"by load {panel_load:.2g}, and the shell perhaps far sooner. Use at least 4 times as many divisions each way."
    ]


def coarse_mesh_warnings(error: float | None) -> list[str]:
    if error is None or error <= TOO_COARSE:
        return []
    size = f"about {100 * error:.0f} %" if error < BEYOND_ESTIMATE else "50 % or more"
    times = min(int(np.ceil(np.sqrt(error / (TOO_COARSE / 2)))), 6)
    return [
        f"shells: the mesh is too coarse for the buckling mode, so the load may be too high by {size}. "
        f"Use at least {times} times as many divisions each way."
    ]
