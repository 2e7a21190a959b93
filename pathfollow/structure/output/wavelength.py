"""How finely each beam must be divided to buckle at a given load."""

import numpy as np

from pathfollow.arrays import Array, Indices
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.output.forces import Equilibrium

# A cubic element that spans this much of a buckle's phase errs in the load by its fourth power over 720.
LONGEST_PHASE = 0.6  # radians
SHEAR_ERROR = 5e-4  # with shear flexibility it errs by N/GAₛ times the square of the phase over 12 as well
MOST_DIVISIONS = 32  # more would serve a taut member, which halving serves better
FEW_ELEMENTS = 300  # so small a mesh can afford twice as many


def enough_divisions(theory: LinearTheory, factor: float) -> Indices:
    """For each beam member, from its wave number k, where k² = N/EI + M²/(EI GJ) under its largest forces.

    It is 0 where that does not tell, as for a curved, tapered or founded member, or one whose ends restrain its warping.
    """
    mesh = theory.mesh
    beams = mesh.layout.beams
    if not len(beams.ends):
        return beams.divisions
    constants = beams.constants(mesh.layout.numbers.at())
    inertia = constants["Iz"] if mesh.dimension == 2 else np.minimum(constants["Iy"], constants["Iz"])
    bending = constants["E"] * inertia
    lengths = np.linalg.norm(beams.chords(mesh.layout.nodes.places), axis=1)

    def forces_at(load: float) -> Array:
        return Equilibrium.linear(theory, theory.first_order(load)).end_forces()[: len(lengths)]

    # No member carries more than its load with both ends clamped, however coarse the mesh that gave the factor.
    held, forces = forces_at(0), forces_at(factor)
    compression = ((forces - held)[:, 0, 0] - (forces - held)[:, 1, 0]) / 2
    reserve = 4 * np.pi**2 * bending / lengths**2 - np.minimum(held[:, 0, 0], 0)
    forces = held + (forces - held) / max((compression / reserve).max(), 1)
    squares = np.abs(forces[..., 0]).max(axis=1) / bending
    if mesh.dimension == 3:
        moments = (
            np.linalg.norm(forces[..., 3:], axis=2)
            + np.linalg.norm(forces[..., 1:3], axis=2) * lengths[:, None] / 4
        )
        squares += moments.max(axis=1) ** 2 / (bending * constants["G"] * constants["J"])
    areas = np.array([constants[key] for key in ("Ay", "Az")])
    shear = constants["G"] * np.where(areas > 0, areas, np.inf).min(axis=0)
    flexibility = np.nan_to_num(np.abs(forces[..., 0]).max(axis=1) / shear)
    phase = 1 / np.maximum(1 / LONGEST_PHASE, np.sqrt(flexibility / (12 * SHEAR_ERROR)))
    enough = np.maximum(np.ceil(np.sqrt(squares) * lengths / phase), 1)
    plain = (
        (beams.curved == 0) & ((constants["Cw"] == 0) | (mesh.dimension == 2)) & (enough <= MOST_DIVISIONS)
    )
    plain &= ~(beams.tapered | beams.bowed | beams.founded) & theory.problem.conservative
    enough = np.where(plain & (not mesh.imperfection), enough, 0).astype(int)
    return enough * (2 if enough.sum() < FEW_ELEMENTS else 1)
