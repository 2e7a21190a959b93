"""Imperfections in the shape of buckling modes."""

from collections.abc import Sequence

import numpy as np

from pathfollow.arrays import Array
from pathfollow.continuation.branching.nullspace import canonical_mixture
from pathfollow.errors import InputError
from pathfollow.linalg.pencil import repeated
from pathfollow.structure.equilibrium.linear import LinearTheory
from pathfollow.structure.equilibrium.problem import StructureProblem
from pathfollow.structure.equilibrium.quantities import landmarks
from pathfollow.structure.mesh.layout import Imperfection

SPARE_MODES = 5  # so that a repeated factor is found whole


def buckling_modes(perfect: StructureProblem, count: int) -> list[Array]:
    """At most `count`, each for every freedom, with a largest translation of 1."""
    if perfect.zero_energy_mode:
        raise perfect.zero_energy_mode.error(" An imperfection needs a structure that has buckling modes.")
    perfect.check_traceable()
    theory = LinearTheory(perfect).at_buckling(1)
    pencil = theory.pencil()
    if not pencil.starts_stable():
        raise InputError(
            "imperfection: the constant loads alone buckle the structure, so it has no modes. Lower them."
        )
    modes = []
    for group in repeated(pencil.lowest(count + SPARE_MODES, theory.ceiling())):
        every = np.array([perfect.every_freedom(mode) for mode in group.T])
        # The modes of a repeated factor are told apart at places that every mesh has.
        mixture = (
            canonical_mixture(np.array([landmarks(perfect, mode).ravel() for mode in every]).T)
            if len(every) > 1
            else np.eye(1)
        )
        modes += [mode / perfect.largest(mode) for mode in mixture.T @ every]
    return modes[:count]


def shapes_of(
    perfect: StructureProblem, imperfection: Imperfection, modes: Sequence[Array]
) -> list[tuple[Array, int]]:
    """Each shape, with the slot of its amplitude."""
    if len(modes) < max(imperfection.modes):
        raise InputError(
            f"imperfection.mode: the structure has only {len(modes)} buckling modes. Choose among them."
        )
    chosen = [
        weight * modes[number - 1]
        for number, weight in zip(imperfection.modes, imperfection.weights, strict=True)
    ]
    if len(imperfection.amplitudes) == 1 < len(chosen):
        total = np.sum(chosen, axis=0)
        chosen = [total / abs(perfect.largest(total))]
    return list(zip(chosen, imperfection.amplitudes, strict=True))
